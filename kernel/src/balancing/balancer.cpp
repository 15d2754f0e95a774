#include "balancing/balancer.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "balancing/balance_policy.hpp"
#include "balancing/load_meter.hpp"
#include "balancing/migration.hpp"
#include "balancing/planning.hpp"
#include "engine/collectives.hpp"
#include "engine/packing.hpp"
#include "values/stopwatch.hpp"

namespace muwarp::detail {
namespace {

class Balancer final : public CutService {
public:
    Balancer(Kernel& kernel, bool opening)
        : kernel_(kernel),
          options_(kernel.model().options()),
          opening_(opening),
          meter_(kernel),
          policy_(options_.balance_threshold) {
        require_packable(kernel.model(), opening ? "--partition metis" : "--balance");
        for (const auto& worker : kernel.workers()) {
            worker->site().profile.enable(0, opening || options_.balance == Balance::metis);
            worker->site().profile.sample_every_event(opening);
        }
        const double size = kernel.model().address_count();
        plan_seconds_ = 1e-4 + (size * (options_.balance == Balance::metis ? 5e-6 : 2e-7));
        move_seconds_ = 1e-4 + (size * 3e-7);
    }

    bool begin() override {
        try_packing(kernel_, opening_ ? "--partition metis" : "--balance");
        restart();
        return false;
    }

    // The opening lasts until a process has been seen to get a few events from others, or has had many.
    [[nodiscard]] bool wants_cut(const Site& site) const override {
        if (!opening_)
            return options_.balance != Balance::off && site.router.self() == 0 &&
                   since_.seconds() >= policy_.interval();
        const std::uint64_t workers = kernel_.placement().workers();
        const std::uint64_t share = std::max<std::uint64_t>(kernel_.model().process_count() / workers, 64);
        // What is sent shows as well as what has run, and in a deep queue much sooner.
        const std::uint64_t from_others =
            std::max(site.profile.edges_seen(), site.counters.remote * workers / (workers - 1));
        return from_others >= 4 * share || site.counters.processed >= 64 * share;
    }

    void at_cut(bool last) override {
        const bool due = std::ranges::any_of(
            kernel_.workers(), [this](const auto& worker) { return wants_cut(worker->site()); });
        if (last || !any_rank(kernel_.world(), due)) return;
        if (opening_) {
            end_opening();
        } else {
            check();
        }
        restart();
    }

private:
    void restart() {
        meter_.restart();
        since_ = {};
        since_tick_ = kernel_.position().cut.time;
    }

    void end_opening() {
        opening_ = false;
        for (const auto& worker : kernel_.workers()) worker->site().profile.sample_every_event(false);
        GraphShare measured = meter_.measurements(true);
        // Costs from so few events are rough, and no reason to cut through a community.
        measured.add_prior(kernel_.world(), kernel_.model().process_count(), 0.25);
        migrate(kernel_, by_metis(std::move(measured), 0.05));
    }

    [[nodiscard]] Assignment by_metis(GraphShare measured, double tolerance) const {
        Assignment planned = plan_with_metis(kernel_.world(), std::move(measured), kernel_.model().links(),
                                             kernel_.layout(), tolerance);
        relabel(planned, kernel_.placement());
        return planned;
    }

    // Only rank 0's policy and clock decide.
    void check() {
        World& world = kernel_.world();
        const double period = since_.seconds();
        const double remaining = remaining_seconds(kernel_, since_tick_, period);
        const Stopwatch start;
        const std::vector<double> loads = meter_.loads();

        // Even loads may still cut much traffic. That is worth a look when a look costs next to nothing.
        unplanned_seconds_ += period;
        const bool is_cheap = options_.balance == Balance::metis && !options_.balance_threshold &&
                              unplanned_seconds_ > 200 * plan_seconds_;
        const bool plans = broadcast(
            world, policy_.should_plan(loads, remaining, plan_seconds_ + move_seconds_) || is_cheap);
        if (plans) rebalance(remaining);
        policy_.end_check(start.seconds(), plans);
    }

    void rebalance(double remaining) {
        const Stopwatch start;
        unplanned_seconds_ = 0;
        const Assignment owners = plan(remaining);
        plan_seconds_ = start.seconds();
        if (owners.empty()) return;
        migrate(kernel_, owners);
        move_seconds_ = start.seconds() - plan_seconds_;
    }

    /// Empty if no move is worth its cost.
    [[nodiscard]] Assignment plan(double remaining) const {
        World& world = kernel_.world();
        const Placement& present = kernel_.placement();
        const GraphShare measured = meter_.measurements();
        // Samples that did not make the plan judge it, or one that merely fits their chance would pass.
        GraphShare training{measured.size, measured.costs, {}};
        std::vector<Edge> held_out;
        for (std::size_t i = 0; i < measured.edges.size(); ++i)
            (i % 4 == 0 ? held_out : training.edges).push_back(measured.edges[i]);
        meter_.prefer_declared_edges(training);
        training.add_prior(world, kernel_.model().process_count(), 0.02);

        const auto loads_under = [&](const Assignment& owners) {
            std::vector<double> loads(present.workers());
            for (const Cost& cost : measured.costs) loads[owners[cost.address]] += cost.seconds;
            return sum_over_ranks(world, std::move(loads));
        };
        const auto time_under = [&](const Assignment& owners, const std::vector<double>& loads) {
            return std::ranges::max(loads) * (1 + crossing_cost(held_out, owners));
        };
        const Assignment owners = present.owners();
        const std::vector<double> loads = loads_under(owners);
        const double before = time_under(owners, loads);
        const double mean = std::accumulate(loads.begin(), loads.end(), 0.0) / present.workers();
        Assignment planned =
            options_.balance == Balance::metis
                ? by_metis(std::move(training), 0.01)
                : plan_by_min_max(world, measured.costs, present, policy_.threshold() * mean);
        const double after = time_under(planned, loads_under(planned));
        const bool pays = policy_.should_move(before, after, remaining, move_seconds_);
        return broadcast(world, pays) ? std::move(planned) : Assignment{};
    }

    /// What events between workers add to the time of an event, as a share of it.
    [[nodiscard]] double crossing_cost(const std::vector<Edge>& edges, const Assignment& owners) const {
        constexpr double seconds_between_threads = 15e-9;
        constexpr double seconds_between_ranks = 40e-9;
        const Layout layout = kernel_.layout();
        double seconds = 0;
        double traffic = 0;
        for (const Edge& edge : edges) {
            const WorkerId one = owners[edge.one];
            const WorkerId other = owners[edge.other];
            traffic += edge.traffic;
            if (one != other)
                seconds +=
                    edge.traffic * (layout.rank_of(one) == layout.rank_of(other) ? seconds_between_threads
                                                                                 : seconds_between_ranks);
        }
        seconds = sum_over_ranks(kernel_.world(), seconds);
        traffic = sum_over_ranks(kernel_.world(), traffic);
        const Profile& profile = kernel_.workers().front()->site().profile;
        if (traffic == 0 || profile.seconds_per_event() == 0) return 0;
        return seconds / traffic * profile.share_from_others() / profile.seconds_per_event();
    }

    Kernel& kernel_;
    const Options& options_;
    bool opening_;
    LoadMeter meter_;
    BalancePolicy policy_;
    Stopwatch since_;
    Ticks since_tick_ = 0;
    double unplanned_seconds_ = 0;
    // Guesses, until each has been measured.
    double plan_seconds_;
    double move_seconds_;
};

}  // namespace

std::unique_ptr<CutService> make_balancer(Kernel& kernel) {
    const Options& options = kernel.model().options();
    const bool opening = options.partition == "metis" && kernel.model().declared_graph().costs.empty();
    if (kernel.placement().workers() == 1 || (!opening && options.balance == Balance::off)) return nullptr;
    return std::make_unique<Balancer>(kernel, opening);
}

}  // namespace muwarp::detail
