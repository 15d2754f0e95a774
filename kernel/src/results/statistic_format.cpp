#include "results/statistic_format.hpp"

#include <algorithm>
#include <cmath>
#include <set>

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

std::vector<std::string> figures_among(const std::vector<Statistic>& statistics) {
    std::vector<std::string> names;
    for (const Statistic& statistic : statistics) {
        for (const auto& [name, value] : statistic.figures) {
            if (std::ranges::count(names, name) == 0) names.push_back(name);
        }
    }
    return names;
}

std::vector<hdf5::Column> columns_of_numbers(const std::vector<std::string>& names) {
    std::vector<hdf5::Column> columns;
    columns.reserve(names.size());
    for (const std::string& name : names) columns.push_back({name.c_str(), hdf5::Column::number});
    return columns;
}

void list_figures_by_kind(const hdf5::Handle& group, const std::vector<Statistic>& statistics) {
    std::set<std::string> kinds;
    for (const Statistic& statistic : statistics) {
        if (kinds.insert(statistic.kind).second)
            group.set(statistic.kind, fmt::to_string(fmt::join(figures_among({statistic}), " ")));
    }
}

}  // namespace

FigureTable::FigureTable(const hdf5::Handle& parent, const std::string& name,
                         const std::vector<Statistic>& models)
    : columns_(figures_among(models)),
      array_(hdf5::Array::create(parent, name, columns_of_numbers(columns_))) {}

void FigureTable::add(const Statistic* statistic) {
    cells_.resize(cells_.size() + columns_.size(), NAN);
    if (statistic == nullptr) return;
    for (const auto& [name, value] : statistic->figures) {
        const auto column = std::ranges::find(columns_, name);
        if (column != columns_.end()) cells_.end()[column - columns_.end()] = value;
    }
}

void FigureTable::close() {
    if (!cells_.empty()) array_.append(cells_.data(), cells_.size() / columns_.size());
    array_.close();
}

void write_figures(const hdf5::Handle& parent, const std::string& name,
                   const std::vector<Statistic>& statistics) {
    FigureTable table(parent, name, statistics);
    for (const Statistic& statistic : statistics) table.add(&statistic);
    table.close();
}

// The whole model's come before those of groups and processes, when not all can be shown.
std::vector<const Statistic*> worth_showing(const std::vector<Statistic>& statistics) {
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
    return shown;
}

std::string statistics_as_text(const std::vector<Statistic>& statistics) {
    const std::vector<const Statistic*> shown = worth_showing(statistics);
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
    list_figures_by_kind(group, statistics);
    write_figures(group, "figures", statistics);
}

}  // namespace muwarp::detail
