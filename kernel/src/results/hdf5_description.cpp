#include "results/hdf5_description.hpp"

#include <algorithm>
#include <map>
#include <variant>

#include "results/summary_format.hpp"
#include "values/option_text.hpp"

namespace muwarp::detail {
namespace {

constexpr std::uint64_t results_version = 1;

void write_field(const hdf5::Handle& summary, const std::string& name, const auto& value) {
    summary.set(name, value);
}

void write_field(const hdf5::Handle& summary, const std::string& name, const std::vector<std::string>& list) {
    hdf5::write_strings(summary, name, list);
}

void write_field(const hdf5::Handle& summary, const std::string& name, const Summary::Figures& figures) {
    const hdf5::Handle group = hdf5::create_group(summary, name);
    // A name may stand twice, and an attribute may not.
    for (const auto& [key, figure] : std::map(figures.rbegin(), figures.rend())) group.set(key, figure);
}

}  // namespace

void write_configuration(const hdf5::Handle& file, const Options& options, const Origin& origin,
                         std::uint64_t process_count, Layout layout) {
    file.set("format", "muwarp-results");
    file.set("format_version", results_version);
    file.set("program", origin.program);
    file.set("program_version", MUWARP_VERSION);
    file.set("seed", options.seed);
    file.set("time_digits", static_cast<std::uint64_t>(options.time_digits));
    file.set("process_count", process_count);
    file.set("ranks", std::uint64_t{layout.ranks});
    file.set("threads", std::uint64_t{layout.threads});

    const hdf5::Handle configuration = hdf5::create_group(file, "configuration");
    std::map<std::string, std::string> flags = origin.flags;
    flags.merge(flags_of(options));
    for (const auto& [flag, value] : flags)
        configuration.set(flag.substr(flag.find_first_not_of('-')), value);
}

void write_summary(const hdf5::Handle& file, const Summary& summary) {
    const hdf5::Handle group = hdf5::create_group(file, "summary");
    for (const Summary::Field& field : fields_of(summary))
        std::visit([&](const auto& value) { write_field(group, field.name, value); }, field.value);
    // The group has every name that the JSON has.
    if (std::ranges::count(summary.fields, "statistics", &Summary::Field::name) > 0) return;
    if (summary.statistics.empty()) {
        hdf5::create_group(group, "statistics");
    } else {
        hdf5::link_if_any(file, group, "statistics");
    }
}

}  // namespace muwarp::detail
