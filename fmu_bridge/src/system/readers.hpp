#pragma once

#include <filesystem>
#include <string>
#include <string_view>

#include "system/sources.hpp"
#include "system/system.hpp"

/// Each adds what one kind of file says to a System, or throws an InputError with all that is wrong in it.
namespace muwarp::cosim {

/// An FMU, packed or not, an OSP or SSP file, or a folder that holds one. Returns the file.
std::filesystem::path read_system(const std::filesystem::path& path, Sources& sources, System& system);

void read_osp(const std::filesystem::path& path, Sources& sources, System& system);
/// An .ssd, or an .ssp.
void read_ssp(const std::filesystem::path& path, Sources& sources, System& system);
void read_scenario(std::string_view bytes, const std::string& file, System& system);
void read_log_config(std::string_view bytes, const std::string& file, System& system);
void read_inputs(std::string_view bytes, const std::string& file, System& system);
void add_inputs(const std::shared_ptr<const Table>& table, System& system);
/// NAME=VALUE, for each variable that the name stands for.
std::vector<std::pair<Port, Literal>> read_assignment(std::string_view text, const Where& where,
                                                      System& system);

}  // namespace muwarp::cosim
