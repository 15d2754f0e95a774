#include "results/statistic_format.hpp"

#include <algorithm>
#include <cmath>
#include <map>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "statistics/findings.hpp"

namespace muwarp::detail {
namespace {

bool is_whole_count(const std::string& figure, double value) {
    return figure == "count" && std::abs(value) < 0x1p63 && value == std::floor(value);
}

/// The figures that a glance needs, with the standard deviation in place of the variance.
std::string figures_as_text(const Statistic& statistic) {
    std::vector<std::string> parts;
    for (const auto& [name, value] : statistic.figures) {
        if (std::isnan(value) || name == "sum" || name == "p95" || name == "p999") continue;
        if (is_whole_count(name, value)) {
            parts.push_back(fmt::format("count {:.0f}", value));
        } else if (name == "variance") {
            parts.push_back(fmt::format("sd {:.4g}", std::sqrt(value)));
        } else {
            parts.push_back(fmt::format("{} {:.{}g}", name, value, name.starts_with('p') ? 3 : 6));
        }
    }
    return fmt::to_string(fmt::join(parts, ", "));
}

struct BinRow {
    std::uint64_t statistic;
    double value;
    std::uint64_t count;

    static std::vector<hdf5::Column> columns() {
        using hdf5::Column;
        return {{"statistic", Column::count}, {"value", Column::number}, {"count", Column::count}};
    }
};

void write_figures(const hdf5::Handle& group, const std::vector<Statistic>& statistics) {
    std::vector<hdf5::Column> columns;
    std::map<std::string_view, std::size_t> places;
    std::map<std::string, std::string> by_kind;
    for (const Statistic& statistic : statistics) {
        const auto [listed, is_new] = by_kind.try_emplace(statistic.kind);
        for (const auto& [name, value] : statistic.figures) {
            if (places.try_emplace(name, columns.size()).second)
                columns.push_back({name.c_str(), hdf5::Column::number});
            if (is_new) listed->second += (listed->second.empty() ? "" : " ") + name;
        }
    }
    for (const auto& [kind, names] : by_kind) group.set(kind, names);

    std::vector<double> cells(statistics.size() * columns.size(), NAN);
    for (std::size_t row = 0; row < statistics.size(); ++row) {
        for (const auto& [name, value] : statistics[row].figures)
            cells[(row * columns.size()) + places[name]] = value;
    }
    hdf5::Array figures = hdf5::Array::create(group, "figures", columns);
    figures.append(cells.data(), columns.empty() ? 0 : statistics.size());
    figures.close();
}

}  // namespace

// The whole model's come before those of groups and processes, when not all can be shown.
std::string statistics_as_text(const std::vector<Statistic>& statistics) {
    constexpr std::size_t most = 40;
    std::vector<const Statistic*> shown;
    for (const auto& is_wanted :
         {+[](const std::string& /*name*/) { return true; },
          +[](const std::string& name) { return name.find("[process ") == std::string::npos; },
          +[](const std::string& name) { return !Subject::is_reserved(name); }}) {
        shown.clear();
        for (const Statistic& each : statistics) {
            if (is_wanted(each.name)) shown.push_back(&each);
        }
        if (shown.size() <= most) break;
    }
    shown.resize(std::min(shown.size(), most));

    std::size_t width = 17;
    for (const Statistic* const each : shown) width = std::max(width, each->name.size());
    std::string text = shown.empty() ? "" : "statistics\n";
    for (const Statistic* const each : shown)
        text += fmt::format("  {:<{}} {:<9}  {}\n", each->name, width, each->kind, figures_as_text(*each));
    if (shown.size() < statistics.size())
        text += fmt::format("  and {} more, which --summary and --output hold\n",
                            statistics.size() - shown.size());
    return text;
}

nlohmann::ordered_json statistics_as_json(const std::vector<Statistic>& statistics) {
    // Adding to an ordered object by name would search it each time.
    std::vector<std::pair<std::string, nlohmann::ordered_json>> all;
    for (const Statistic& statistic : statistics) {
        nlohmann::ordered_json entry{{"kind", statistic.kind}};
        for (const auto& [name, value] : statistic.figures) {
            if (is_whole_count(name, value)) {
                entry[name] = static_cast<std::int64_t>(value);
            } else {
                entry[name] = value;
            }
        }
        all.emplace_back(statistic.name, std::move(entry));
    }
    return nlohmann::ordered_json::object_t(std::make_move_iterator(all.begin()),
                                            std::make_move_iterator(all.end()));
}

void write_statistics(const hdf5::Handle& parent, const std::vector<Statistic>& statistics) {
    if (statistics.empty()) return;
    const hdf5::Handle group = hdf5::create_group(parent, "statistics");
    std::vector<std::string> names;
    std::vector<std::string> kinds;
    hdf5::Table<BinRow> bins(group, "bins");
    for (const Statistic& statistic : statistics) {
        for (const auto& [value, count] : statistic.bins) bins.add({names.size(), value, count});
        names.push_back(statistic.name);
        kinds.push_back(statistic.kind);
    }
    bins.close();
    hdf5::write_strings(group, "names", names);
    hdf5::write_strings(group, "kinds", kinds);
    write_figures(group, statistics);
}

}  // namespace muwarp::detail
