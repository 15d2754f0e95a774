#include "results/summary_format.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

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

}  // namespace

std::string summary_as_text(const Summary& summary) {
    std::string text;
    const auto row = [&](const char* name, const std::string& value) {
        text += fmt::format("{:<20}{}\n", name, value);
    };
    row("layout",
        fmt::format("{} of {}", counted(summary.ranks, "rank"), counted(summary.threads, "thread")));
    row("time reached", to_string(summary.time));
    row("committed events", grouped(summary.committed_events));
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
    row("digest", summary.digest);
    return text;
}

std::vector<SummaryField> fields_of(const Summary& summary) {
    return {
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
    };
}

std::string summary_as_json(const Summary& summary) {
    nlohmann::ordered_json fields;
    for (const SummaryField& field : fields_of(summary)) {
        std::visit([&](const auto& value) { fields[field.name] = value; }, field.value);
    }
    return fields.dump(2) + "\n";
}

}  // namespace muwarp::detail
