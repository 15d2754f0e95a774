#include "system/readers.hpp"

#include <algorithm>
#include <numeric>

#include <fmt/format.h>

#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

std::string kind_of_file(const std::filesystem::path& path) {
    return lower_case(path.extension().string());
}

std::filesystem::path system_file_in(const std::filesystem::path& folder, const Sources& sources) {
    for (const char* usual : {"OspSystemStructure.xml", "SystemStructure.ssd"}) {
        if (sources.exists(folder / usual)) return folder / usual;
    }
    if (sources.is_unpacked_fmu(folder)) return folder;
    for (const char* kind : {".ssd", ".ssp", ".fmu"}) {
        std::vector<std::string> found;
        std::error_code ignored;
        for (const auto& entry : std::filesystem::directory_iterator(folder, ignored)) {
            if (kind_of_file(entry.path()) == kind) found.push_back(entry.path().filename());
        }
        std::ranges::sort(found);
        if (found.size() > 1)
            Where{folder}.refuse("the folder holds {}; name one of them", fmt::join(found, ", "));
        if (!found.empty()) return folder / found.front();
    }
    Where{folder}.refuse(
        "the folder holds no OspSystemStructure.xml or modelDescription.xml, and no .ssd, .ssp or .fmu");
}

void read_fmu(const std::filesystem::path& file, Sources& sources, System& system) {
    const std::filesystem::path whole =
        (std::filesystem::absolute(file) / "").lexically_normal().parent_path();
    const std::filesystem::path name = kind_of_file(whole) == ".fmu" ? whole.stem() : whole.filename();
    system.single = true;
    const InstanceId id = system.add(Component{name.string(), sources.fmu(file, {}), {system.file}});
    system.start = system.description(id).start;
    system.end = system.description(id).stop;
}

/// What cannot be recorded does not change the rest.
template <class Choose>
void choose_or_warn(System& system, const Choose& choose) {
    try {
        choose();
    } catch (const InputError& error) {
        system.warnings.push_back(fmt::format("{} (left out of the results)", error.what()));
    }
}

void warn_of_others(const Element& element, std::string_view known, System& system) {
    for (const Element& child : element.children()) {
        if (child.name() != known && child.name() != "configuration")
            system.warnings.push_back(
                child.where().say("<{}> in <{}> is ignored", child.name(), element.name()));
    }
}

}  // namespace

std::filesystem::path read_system(const std::filesystem::path& path, Sources& sources, System& system) {
    std::error_code error;
    const bool is_folder = std::filesystem::is_directory(path, error);
    if (error) Where{path}.refuse("cannot read it: {}", error.message());
    std::filesystem::path file = is_folder ? system_file_in(path, sources) : path;
    if (file.filename() == "modelDescription.xml") file = file.has_parent_path() ? file.parent_path() : ".";
    const std::string kind = kind_of_file(file);
    system.file = file.string();
    if (kind == ".fmu" || sources.is_unpacked_fmu(file)) {
        read_fmu(file, sources, system);
    } else if (kind == ".ssd" || kind == ".ssp") {
        read_ssp(file, sources, system);
    } else if (kind == ".xml") {
        read_osp(file, sources, system);
    } else {
        Where{file}.refuse(
            "a system is an .fmu, an .ssp, an .ssd, an OspSystemStructure.xml, or a folder that holds one");
    }
    if (system.components().empty()) Where{file}.refuse("the system has no FMU");
    return file;
}

// One table holds all that is chosen, so it has a row as often as any simulator asks.
void read_log_config(std::string_view bytes, const std::string& file, System& system) {
    const XmlFile xml(bytes, file);
    const Element list =
        xml.top().child("simulators") ? xml.top().child("simulators") : xml.root("simulators");
    warn_of_others(list, "simulator", system);
    if (!system.recorded) system.recorded.emplace();
    std::uint64_t decimation = 0;
    const auto read_simulator = [&](const Element& simulator) {
        warn_of_others(simulator, "variable", system);
        const auto factor = simulator.number<std::uint32_t>("decimationFactor", 1);
        if (factor == 0) simulator.where().refuse("decimationFactor must be at least 1");
        choose_or_warn(system, [&] {
            const InstanceId id = system.instance(simulator.get("name"), simulator.where());
            decimation = std::gcd(decimation, factor);
            for (const Element& each : simulator.children("variable"))
                choose_or_warn(system, [&] {
                    system.record(system.port(id, each.get("name"), each.where()), each.where());
                });
            if (simulator.children("variable").empty()) system.record_all(id, "*");
        });
    };
    for (const Element& simulator : list.children("simulator"))
        system.faults.gather([&] { read_simulator(simulator); });
    system.raise_faults();
    system.decimation = std::max<std::uint64_t>(decimation, 1);
}

// A name may hold an equals sign, and so may a value.
std::vector<std::pair<Port, Literal>> read_assignment(std::string_view text, const Where& where,
                                                      System& system) {
    const std::size_t first = text.find('=');
    if (first == std::string_view::npos) where.refuse("'{}' is not NAME=VALUE", text);
    std::size_t sign = first;
    while (sign != std::string_view::npos && !system.knows(trimmed(text.substr(0, sign))))
        sign = text.find('=', sign + 1);
    if (sign == std::string_view::npos) sign = first;
    return system.assignment(trimmed(text.substr(0, sign)), text.substr(sign + 1), where);
}

}  // namespace muwarp::cosim
