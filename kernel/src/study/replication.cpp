#include "study/replication.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <stdexcept>

#include <nlohmann/json.hpp>

namespace muwarp::detail::study {
namespace {

using nlohmann::ordered_json;

constexpr std::array counts{std::pair("committed_events", &Summary::committed_events),
                            std::pair("processed_events", &Summary::processed_events),
                            std::pair("rolled_back_events", &Summary::rolled_back_events),
                            std::pair("remote_events", &Summary::remote_events),
                            std::pair("anti_messages", &Summary::anti_messages),
                            std::pair("lbts_rounds", &Summary::lbts_rounds),
                            std::pair("migrations", &Summary::migrations),
                            std::pair("tied_events", &Summary::tied_events)};

ordered_json figures_to_json(const Summary::Figures& figures) {
    return ordered_json::object_t(figures.begin(), figures.end());
}

Summary::Figures figures_from_json(const ordered_json& object) {
    Summary::Figures figures;
    for (const auto& [name, value] : object.get_ref<const ordered_json::object_t&>())
        figures.emplace_back(name, value.is_null() ? NAN : value.get<double>());
    return figures;
}

Summary::Figures numbers_among(const std::vector<Summary::Field>& fields) {
    Summary::Figures numbers;
    for (const auto& [name, value] : fields) {
        std::erase_if(numbers, [&same = name](const auto& earlier) { return earlier.first == same; });
        if (const auto* count = std::get_if<std::uint64_t>(&value))
            numbers.emplace_back(name, static_cast<double>(*count));
        if (const auto* number = std::get_if<double>(&value)) numbers.emplace_back(name, *number);
    }
    return numbers;
}

Time time_from_text(const std::string& text) {
    return text == to_string(Time::never()) ? Time::never() : Time::parse(text);
}

}  // namespace

// The statistics are a list, since an ordered object is searched for every key that it reads.
std::string Replication::to_line() const {
    ordered_json line{{"seed", seed},
                      {"digest", summary.digest},
                      {"state_digest", summary.state_digest},
                      {"ended_by", summary.ended_by},
                      {"time", to_string(summary.time)},
                      {"last_event_time", to_string(summary.last_event_time)},
                      {"process_count", process_count},
                      {"time_digits", time_digits},
                      {"wall_seconds", summary.wall_seconds},
                      {"peak_rss_bytes", summary.peak_rss_bytes},
                      {"time_shares", figures_to_json(summary.time_shares)},
                      {"fields", figures_to_json(numbers_among(summary.fields))}};
    for (const auto& [name, member] : counts) line[name] = summary.*member;
    ordered_json& list = line["statistics"] = ordered_json::array();
    for (const Statistic& each : summary.statistics)
        list.push_back(
            {{"name", each.name}, {"kind", each.kind}, {"figures", figures_to_json(each.figures)}});
    return line.dump(-1, ' ', false, ordered_json::error_handler_t::replace);
}

Replication Replication::from_line(std::string_view line) {
    const ordered_json all = ordered_json::parse(line);
    Replication read{all.at("seed"), all.at("process_count"), all.at("time_digits")};
    Summary& summary = read.summary;
    summary.digest = all.at("digest");
    summary.state_digest = all.at("state_digest");
    summary.ended_by = all.at("ended_by");
    summary.time = time_from_text(all.at("time"));
    summary.last_event_time = time_from_text(all.at("last_event_time"));
    summary.wall_seconds = all.at("wall_seconds");
    summary.peak_rss_bytes = all.at("peak_rss_bytes");
    summary.time_shares = figures_from_json(all.at("time_shares"));
    for (const auto& [name, value] : figures_from_json(all.at("fields")))
        summary.fields.push_back({name, value});
    for (const auto& [name, member] : counts) summary.*member = all.at(name);
    for (const ordered_json& each : all.at("statistics"))
        summary.statistics.push_back(
            {each.at("name"), each.at("kind"), figures_from_json(each.at("figures"))});
    std::ranges::stable_sort(summary.statistics, {}, &Statistic::name);
    return read;
}

const Statistic* Replication::statistic(std::string_view name) const {
    const auto found = std::ranges::lower_bound(summary.statistics, name, std::less<>{}, &Statistic::name);
    return found != summary.statistics.end() && found->name == name ? &*found : nullptr;
}

double Replication::field(std::string_view name) const {
    const auto found = std::ranges::find(summary.fields, name, &Summary::Field::name);
    return found != summary.fields.end() ? std::get<double>(found->value) : NAN;
}

bool Replication::repeats(const Replication& earlier) const {
    const auto agrees = [](Statistic own, const Statistic& stored) {
        own.figures.resize(stored.figures.size());
        return own == stored;
    };
    return summary.digest == earlier.summary.digest && summary.state_digest == earlier.summary.state_digest &&
           std::ranges::equal(summary.statistics, earlier.summary.statistics, agrees);
}

void add_counts(Summary& total, const Summary& more) {
    for (const auto& [name, member] : counts) total.*member += more.*member;
}

}  // namespace muwarp::detail::study
