#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "library.hpp"

namespace muwarp::detail::parts {

/// A scenario that has been checked and wired.
struct Scenario {
    std::optional<Time> end;
    std::optional<std::uint64_t> seed;
    Plan plan;
    /// By group, the value of each parameter of its component.
    std::vector<std::vector<Value>> values;
    /// By group, what an adapter has read in place of those.
    std::vector<std::string> adapted;
    std::vector<std::shared_ptr<Adapter>> adapters;
    Where where;
};

/// Applies a --set GROUP.KEY=VALUE.
void override_setting(Setting& file, const std::string& assignment);
/// Loads its plug-ins into `library`. Paths are relative to `folder`.
Scenario read_scenario(const Setting& file, const std::filesystem::path& folder, Library& library);
/// Gives ports the scenario's classes, and fills in where each output leads.
void connect_ports(const Setting& file, Plan& plan);
/// `simulation` must have no processes yet.
void declare(Scenario scenario, Simulation& simulation);

std::string show(const Value& value, const Plan* plan = nullptr);
std::string list_components(const Library& library);
std::string describe(const Library::Entry& component);
std::string describe(const Scenario& scenario);

}  // namespace muwarp::detail::parts
