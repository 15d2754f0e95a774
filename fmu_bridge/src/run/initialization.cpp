#include "run/initialization.hpp"

#include <algorithm>
#include <utility>

namespace muwarp::cosim {

std::vector<Values> initialize(const RunPlan& plan, const std::vector<Simulator*>& own,
                               const ShareReports& share) {
    std::vector<Values> samples(plan.wirings.size());
    std::vector<bool> has_news(plan.wirings.size(), true);
    const auto take_inputs = [&](Simulator& simulator) {
        for (const Feed& feed : simulator.wiring().all_inputs.feeds)
            feed.copy(view_of(samples[feed.source]), simulator.inputs());
    };
    const auto take_report = [&](InitialReport& report) {
        if (!report.failure.empty()) throw RunError(report.failure);
        samples[report.instance] = std::move(report.sample);
        for (const auto& [successor, feed] : plan.wirings[report.instance].successors)
            has_news[successor] = true;
    };
    // Returns whether any sample has changed.
    const auto round = [&](bool for_all, const auto& act) {
        std::vector<InitialReport> reports;
        for (Simulator* simulator : own) {
            if (!for_all && !has_news[simulator->id()]) continue;
            act(*simulator);
            InitialReport report{simulator->id(), {}, simulator->halt().failure};
            simulator->history().copy_out(0, report.sample);
            if (report.sample != samples[report.instance] || simulator->is_halted())
                reports.push_back(std::move(report));
        }
        if (share) share(reports);
        std::ranges::sort(reports, {}, &InitialReport::instance);
        if (!for_all) has_news.assign(has_news.size(), false);
        for (InitialReport& report : reports) take_report(report);
        return !reports.empty();
    };

    round(true, [](Simulator& simulator) { simulator.enter_initialization(); });
    const auto pass_on = [&](Simulator& simulator) {
        take_inputs(simulator);
        simulator.pass_initial_inputs();
    };
    for (std::size_t passes = 1; passes < plan.wirings.size() && round(false, pass_on);) ++passes;
    round(true, [&](Simulator& simulator) {
        take_inputs(simulator);
        simulator.exit_initialization();
    });
    for (Simulator* simulator : own) take_inputs(*simulator);
    return samples;
}

}  // namespace muwarp::cosim
