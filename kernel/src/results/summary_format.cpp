#include "results/summary_format.hpp"

#include <algorithm>
#include <functional>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "results/statistic_format.hpp"

namespace muwarp::detail {
namespace {

std::string grouped(std::uint64_t count) {
    std::string text = std::to_string(count);
    for (auto end = text.size(); end > 3; end -= 3) text.insert(end - 3, 1, ',');
    return text;
}

double percent(std::uint64_t part, std::uint64_t whole) {
    return whole == 0 ? 0 : 100 * static_cast<double>(part) / static_cast<double>(whole);
}

std::string counted(std::uint32_t count, const char* noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

/// A long list is cut short, and left to the JSON summary.
std::string as_lines(std::vector<std::string> lines) {
    constexpr std::size_t most = 8;
    if (lines.size() > most) {
        lines[most - 1] = fmt::format("and {} more", lines.size() - most + 1);
        lines.resize(most);
    }
    return fmt::to_string(fmt::join(lines, "\n" + std::string(20, ' ')));
}

std::string time_reached(const Summary& summary) {
    if (summary.ended_by != "no_events" || summary.last_event_time == summary.time)
        return to_string(summary.time);
    return fmt::format("{} of {}", to_string(summary.last_event_time), to_string(summary.time));
}

std::string cause_of_end(const Summary& summary) {
    if (summary.ended_by == "end") return "reaching the end";
    if (summary.ended_by == "no_events") return "running out of events";
    return "a " + summary.ended_by;
}

struct FieldAsText {
    std::string operator()(std::uint64_t count) const { return grouped(count); }
    std::string operator()(double number) const { return fmt::format("{:.6g}", number); }
    std::string operator()(const std::string& text) const { return text; }
    std::string operator()(const std::vector<std::string>& list) const { return as_lines(list); }
    std::string operator()(Summary::Figures figures) const {
        std::ranges::stable_sort(figures, std::greater{}, &Summary::Figures::value_type::second);
        std::vector<std::string> lines;
        for (const auto& [name, figure] : figures) lines.push_back(fmt::format("{:<10.3g}{}", figure, name));
        return as_lines(lines);
    }
};

struct FieldAsJson {
    nlohmann::ordered_json operator()(const auto& value) const { return value; }
    nlohmann::ordered_json operator()(const Summary::Figures& figures) const {
        return nlohmann::ordered_json::object_t(figures.begin(), figures.end());
    }
};

}  // namespace

std::string summary_as_text(const Summary& summary) {
    std::string text;
    const auto row = [&](std::string_view name, const std::string& value) {
        text += fmt::format("{:<19} {}\n", name, value);
    };
    row("layout",
        fmt::format("{} of {}", counted(summary.ranks, "rank"), counted(summary.threads, "thread")));
    row("time reached", time_reached(summary));
    if (!summary.ended_by.empty()) row("ended by", cause_of_end(summary));
    row("committed events", grouped(summary.committed_events));
    row("tied events", fmt::format("{} ({:.2f}% of those committed)", grouped(summary.tied_events),
                                   percent(summary.tied_events, summary.committed_events)));
    row("rolled back", fmt::format("{} ({:.2f}% of those processed)", grouped(summary.rolled_back_events),
                                   percent(summary.rolled_back_events, summary.processed_events)));
    row("remote events", grouped(summary.remote_events));
    row("anti-messages", fmt::format("{} ({} between ranks)", grouped(summary.anti_messages),
                                     grouped(summary.anti_messages_between_ranks)));
    row("LBTS rounds", grouped(summary.lbts_rounds));
    row("wall time", fmt::format("{:.3f} s", summary.wall_seconds));
    row("events per second", grouped(static_cast<std::uint64_t>(summary.events_per_second)));
    row("peak memory", fmt::format("{:.1f} MiB on the largest rank",
                                   static_cast<double>(summary.peak_rss_bytes) / (1 << 20)));
    std::vector<std::string> shares;
    for (auto [use, share] : summary.time_shares) {
        std::ranges::replace(use, '_', ' ');
        shares.push_back(fmt::format("{} {:.0f}%", use, 100 * share));
    }
    if (!shares.empty()) row("workers' time", fmt::to_string(fmt::join(shares, ", ")));
    if (!summary.choices.empty()) row("choices", as_lines(summary.choices));
    if (!summary.advice.empty()) row("advice", summary.advice);
    for (Summary::Field field : summary.fields) {
        std::ranges::replace(field.name, '_', ' ');
        row(field.name, std::visit(FieldAsText{}, field.value));
    }
    text += statistics_as_text(summary.statistics);
    if (!summary.state_digest.empty()) row("state hash", summary.state_digest);
    row("digest", summary.digest);
    return text;
}

std::vector<Summary::Field> fields_of(const Summary& summary) {
    std::vector<Summary::Field> fields{
        {"committed_events", summary.committed_events},
        {"processed_events", summary.processed_events},
        {"rolled_back_events", summary.rolled_back_events},
        {"remote_events", summary.remote_events},
        {"anti_messages", summary.anti_messages},
        {"anti_messages_between_ranks", summary.anti_messages_between_ranks},
        {"lbts_rounds", summary.lbts_rounds},
        {"migrations", summary.migrations},
        {"wall_seconds", summary.wall_seconds},
        {"events_per_second", summary.events_per_second},
        {"peak_rss_bytes", summary.peak_rss_bytes},
        {"digest", summary.digest},
        {"time", summary.time.seconds()},
        {"ranks", std::uint64_t{summary.ranks}},
        {"threads", std::uint64_t{summary.threads}},
        {"tied_events", summary.tied_events},
    };
    if (!summary.ended_by.empty()) fields.push_back({"ended_by", summary.ended_by});
    if (summary.ended_by == "no_events")
        fields.push_back({"last_event_time", summary.last_event_time.seconds()});
    if (!summary.state_digest.empty()) fields.push_back({"state_digest", summary.state_digest});
    if (!summary.time_shares.empty()) fields.push_back({"time_shares", summary.time_shares});
    if (!summary.choices.empty()) fields.push_back({"choices", summary.choices});
    if (!summary.advice.empty()) fields.push_back({"advice", summary.advice});
    for (const Summary::Field& own : summary.fields) {
        const auto same = std::ranges::find(fields, own.name, &Summary::Field::name);
        (same != fields.end() ? *same : fields.emplace_back()) = own;
    }
    return fields;
}

std::string summary_as_json(const Summary& summary) {
    nlohmann::ordered_json fields;
    for (const Summary::Field& field : fields_of(summary))
        fields[field.name] = std::visit(FieldAsJson{}, field.value);
    if (!fields.contains("statistics")) fields["statistics"] = statistics_as_json(summary.statistics);
    return fields.dump(2, ' ', false, nlohmann::ordered_json::error_handler_t::replace) + "\n";
}

}  // namespace muwarp::detail
