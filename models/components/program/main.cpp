#include <algorithm>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "../bundled/bundled.hpp"
#include "scenario.hpp"
#include "text/encoding.hpp"

namespace muwarp::detail::parts {
namespace {

struct Flags {
    std::string scenario;
    std::vector<std::string> assignments;
    std::vector<std::string> plugins;
    bool list = false;
    bool describe = false;
};

Library library_for(const Flags& flags) {
    components::Catalog catalog;
    bundled::add_agents(catalog);
    bundled::add_epidemic(catalog);
    bundled::add_signals(catalog);
    Library library;
    library.add(std::move(catalog));
    for (const auto extend : extensions()) extend(library);
    for (const std::string& plugin : flags.plugins) {
        const Where where{"--plugin"};
        library.load(Setting{where.file, where, Setting::Kind::text, plugin}.path({}), where);
    }
    return library;
}

Scenario load(const Flags& flags, Library& library) {
    std::filesystem::path path = flags.scenario;
    std::error_code error;
    if (std::filesystem::is_directory(path, error)) path /= "scenario.toml";
    Setting file = parse_toml(cosim::read_file(path, std::uint64_t{64} << 20), path);
    for (const std::string& assignment : flags.assignments) override_setting(file, assignment);
    return read_scenario(file, path.parent_path(), library);
}

std::string explain(const Flags& flags, Library& library) {
    const std::string& subject = flags.scenario;
    std::error_code error;
    const bool is_known = std::ranges::count(library.entries(), subject, &Library::Entry::name) > 0;
    const bool is_file = subject.ends_with(".toml") || subject.find('/') != std::string::npos ||
                         (!is_known && std::filesystem::exists(subject, error));
    if (flags.describe && !subject.empty() && !is_file)
        return describe(library.find(subject, {"--describe"}));

    const Scenario scenario = subject.empty() ? Scenario{} : load(flags, library);
    std::string text = flags.list ? list_components(library) : "";
    if (!flags.describe) return text;
    for (const Library::Entry& entry : library.entries()) {
        if (subject.empty() || std::ranges::count(scenario.plan.groups, entry.type, &GroupPlan::type) > 0)
            text += describe(entry) + '\n';
    }
    return text + describe(scenario);
}

void run(const Flags& flags, Launch& launch) {
    Library library = library_for(flags);
    if (flags.list || flags.describe) {
        const std::string text = explain(flags, library);
        if (launch.rank() == 0) fmt::print("{}", text);
        return;
    }
    if (flags.scenario.empty()) throw InputError("SCENARIO is missing; see --help");
    Scenario scenario = load(flags, library);
    if (Options& options = launch.options(); options.resume.empty()) {
        if (scenario.end && !launch.given("--end")) options.end = *scenario.end;
        if (scenario.seed && !launch.given("--seed")) options.seed = *scenario.seed;
    }
    declare(std::move(scenario), launch.simulation());
}

}  // namespace
}  // namespace muwarp::detail::parts

int main(int argc, char** argv) {
    muwarp::Program program("Assembles components, bundled or from plug-ins, and runs them.");
    muwarp::detail::parts::Flags flags;
    program.argument("SCENARIO", flags.scenario, "A .toml file, or a folder with a scenario.toml", false);
    program.flag("--set", flags.assignments,
                 "GROUP.PARAMETER=VALUE, or GROUP.count=N, in place of the file's");
    program.flag("--plugin", flags.plugins, "A plug-in to load beside the scenario's");
    program.section("Looking without running", false);
    program.flag("--list", flags.list, "Name the components, with those of the scenario's plug-ins");
    program.flag("--describe", flags.describe,
                 "Show parameters, ports and statistics: of all components, of the one named in place of "
                 "SCENARIO, or of the scenario's, with its connections");
    program.example("build/examples/epidemic/scenario.toml --set towns.contact_rate=0.3 --output ill.csv");
    program.example("--describe town");
    return program.launch(argc, argv,
                          [&](muwarp::Launch& launch) { muwarp::detail::parts::run(flags, launch); });
}
