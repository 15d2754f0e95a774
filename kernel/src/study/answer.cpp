#include "study/answer.hpp"

#include <algorithm>
#include <map>
#include <ostream>

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "muwarp/detail/mix.hpp"
#include "results/statistic_format.hpp"
#include "results/summary_format.hpp"

namespace muwarp::detail::study {
namespace {

using nlohmann::ordered_json;

/// One replication's hash stays as it is.
std::string hash_of_all(const std::vector<Replication>& replications, std::string Summary::*hash) {
    if (replications.size() == 1) return replications.front().summary.*hash;
    std::uint64_t all = 0;
    for (const Replication& each : replications) {
        for (const char digit : each.summary.*hash)
            all = mix(all + golden_gamma, static_cast<unsigned char>(digit));
    }
    return fmt::format("{:016x}", all);
}

std::map<std::string, std::uint64_t> count_endings(const std::vector<Replication>& replications) {
    std::map<std::string, std::uint64_t> counts;
    for (const Replication& each : replications) ++counts[each.summary.ended_by];
    return counts;
}

Summary::Figures mean_time_shares(const std::vector<Replication>& replications) {
    Summary::Figures shares = replications.front().summary.time_shares;
    for (auto& [use, share] : shares) {
        Estimate estimate;
        for (const Replication& each : replications) {
            for (const auto& [name, value] : each.summary.time_shares)
                estimate.add(name == use ? value : NAN);
        }
        share = estimate.mean();
    }
    return shares;
}

Summary total_of(const Findings& findings) {
    Summary total{.wall_seconds = findings.wall_seconds,
                  .events_per_second = static_cast<double>(findings.new_events) / findings.wall_seconds,
                  .digest = hash_of_all(findings.replications, &Summary::digest),
                  .time = Time::never(),
                  .ranks = findings.layout.ranks,
                  .threads = findings.layout.threads,
                  .time_shares = mean_time_shares(findings.replications),
                  .state_digest = hash_of_all(findings.replications, &Summary::state_digest),
                  .last_event_time = Time::never()};
    for (const Replication& each : findings.replications) {
        add_counts(total, each.summary);
        total.peak_rss_bytes = std::max(total.peak_rss_bytes, each.summary.peak_rss_bytes);
        total.time = std::min(total.time, each.summary.time);
        if (each.summary.ended_by == "no_events")
            total.last_event_time = std::min(total.last_event_time, each.summary.last_event_time);
    }
    const auto endings = count_endings(findings.replications);
    if (!findings.mishap) {
        total.ended_by = std::ranges::max_element(endings, {}, &decltype(endings)::value_type::second)->first;
    } else if (findings.mishap->kind == Fate::Kind::interrupted) {
        total.ended_by = "signal";
    }
    total.choices.push_back(fmt::format(
        "{} at a time, {}",
        findings.at_once == 1 ? "1 replication" : fmt::format("{} replications", findings.at_once),
        findings.threads_each == 1 ? "on 1 thread"
                                   : fmt::format("on up to {} threads", findings.threads_each)));
    return total;
}

/// As far as the second digit of the margin.
std::string rounded(double value, double margin) {
    if (margin >= 1e-6 && std::abs(value) < 1e12)
        return fmt::format("{:.{}f}", value,
                           std::max(0, 1 - static_cast<int>(std::floor(std::log10(margin)))));
    return std::abs(value) >= 1e6 && std::abs(value) < 1e12 ? fmt::format("{:.0f}", value)
                                                            : fmt::format("{:.6g}", value);
}

std::string estimate_as_text(const Estimate& estimate, std::size_t replications) {
    if (estimate.count() == 0) return "not defined in any replication";
    const double mean = estimate.mean();
    const double margin = estimate.margin();
    const auto shown = [margin](double value) { return rounded(value, margin); };
    std::string text = shown(mean);
    if (estimate.count() > 1)
        text = fmt::format("{:<11} {} to {}", text, shown(estimate.low()), shown(estimate.high()));
    if (const double percent = 100 * margin / std::abs(mean); percent > 0 && percent < 100)
        text = fmt::format("{:<35} ±{}%", text, rounded(percent, percent));
    if (estimate.count() < replications)
        text += fmt::format("  (from {} of the replications)", estimate.count());
    return text;
}

ordered_json interval_as_json(const Estimate& estimate) {
    return estimate.count() > 1 ? ordered_json::array({estimate.low(), estimate.high()}) : ordered_json();
}

ordered_json replication_as_json(const Replication& replication) {
    const Summary& summary = replication.summary;
    ordered_json entry{{"seed", replication.seed},
                       {"digest", summary.digest},
                       {"state_digest", summary.state_digest},
                       {"committed_events", summary.committed_events},
                       {"time", summary.time.seconds()},
                       {"ended_by", summary.ended_by}};
    if (summary.ended_by == "no_events") entry["last_event_time"] = summary.last_event_time.seconds();
    entry["statistics"] = statistics_as_json(summary.statistics);
    return entry;
}

}  // namespace

Answer::Answer(const Findings& findings)
    : findings_(findings),
      total_(total_of(findings)),
      estimated_(estimate_statistics(findings.replications)),
      fields_(estimate_fields(findings.replications)) {}

std::string_view Answer::status() const {
    if (!findings_.mishap) return "complete";
    return findings_.mishap->kind == Fate::Kind::interrupted ? "interrupted" : "incomplete";
}

std::vector<Statistic> Answer::statistics(double (Estimate::*of)() const) const {
    std::vector<Statistic> all;
    for (const Estimated& each : estimated_) {
        Statistic& statistic = all.emplace_back(Statistic{each.name, each.kind, {}});
        for (const auto& [figure, estimate] : each.figures)
            statistic.figures.emplace_back(figure, (estimate.*of)());
    }
    return all;
}

void Answer::describe_precision(Summary& summary) const {
    std::vector<std::string> lines(findings_.precision.size());
    std::ranges::transform(findings_.precision, lines.begin(), &Precision::describe);
    if (!lines.empty()) summary.fields.push_back({"precision", lines});
}

std::string Answer::as_text() const {
    const std::vector<Replication>& all = findings_.replications;
    Summary summary = total_;
    summary.fields.push_back({"replications", all.size() == 1
                                                  ? fmt::format("1, with seed {}", all.front().seed)
                                                  : fmt::format("{}, with seeds {} to {}", all.size(),
                                                                all.front().seed, all.back().seed)});
    std::vector<std::string> lines;
    for (const auto& [cause, count] : count_endings(all))
        lines.push_back(fmt::format("{} by {}", count, cause));
    if (lines.size() > 1) summary.fields.push_back({"endings", fmt::to_string(fmt::join(lines, ", "))});
    describe_precision(summary);

    std::vector<std::pair<std::string, const Estimate*>> rows;
    const std::vector<Statistic> means = statistics(&Estimate::mean);
    const std::vector<const Statistic*> shown = worth_showing(means);
    for (const Statistic* const statistic : shown) {
        const Estimated& each = estimated_[static_cast<std::size_t>(statistic - means.data())];
        rows.emplace_back(each.name, each.find("mean"));
        for (const auto& [figure, estimate] : each.figures) {
            const auto is_it = [&, &name = figure](const Precision& wish) {
                return wish.statistic() == each.name && wish.figure() == name && name != "mean";
            };
            if (figure == "p50" || figure == "p99" || std::ranges::any_of(findings_.precision, is_it))
                rows.emplace_back(each.name + '.' + figure, &estimate);
        }
    }
    for (const EstimatedField& field : fields_) rows.emplace_back(field.name, &field.estimate);

    std::size_t width = 17;
    for (const auto& row : rows) width = std::max(width, row.first.size());
    std::string text = summary_as_text(summary);
    if (!rows.empty()) {
        text += fmt::format("{:<{}} {}\n", "statistics", width + 2,
                            all.size() > 1 ? "mean        95% confidence interval"
                                           : "value (an interval takes 2 replications)");
    }
    for (const auto& [name, estimate] : rows)
        text += fmt::format("  {:<{}} {}\n", name, width, estimate_as_text(*estimate, all.size()));
    if (shown.size() < means.size())
        text +=
            fmt::format("  and {} more, which --summary and --output hold\n", means.size() - shown.size());
    return text;
}

void Answer::write_json(const std::string& path) const {
    ordered_json all = ordered_json::parse(summary_as_json(total_));
    all["status"] = status();
    for (const Precision& each : findings_.precision) {
        all["precision"].push_back({{"statistic", each.statistic()},
                                    {"figure", each.figure()},
                                    {"target", each.target()},
                                    {"relative", each.is_relative()},
                                    {"reached", each.is_reached()}});
    }
    auto estimated = estimated_.begin();
    for (ordered_json& entry : all["statistics"] = statistics_as_json(statistics(&Estimate::mean))) {
        const Estimate& main = *estimated->find("mean");
        entry["ci95"] = interval_as_json(main);
        entry["replications"] = main.count();
        for (const auto& [figure, estimate] : (estimated++)->figures)
            entry["intervals"][figure] = interval_as_json(estimate);
    }
    for (const auto& [name, estimate, values] : fields_)
        all["fields"][name] = {
            {"mean", estimate.mean()}, {"ci95", interval_as_json(estimate)}, {"values", values}};
    ordered_json& list = all["replications"];
    for (const Replication& each : findings_.replications) list.push_back(replication_as_json(each));

    write_file(
        path, "--summary",
        [&](std::ostream& file) {
            file << all.dump(2, ' ', false, ordered_json::error_handler_t::replace) << '\n';
        },
        !findings_.mishap);
}

}  // namespace muwarp::detail::study
