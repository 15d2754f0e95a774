#include "tuning/tuner.hpp"

#include <algorithm>
#include <ctime>
#include <map>

#include "balancing/load_meter.hpp"
#include "balancing/migration.hpp"
#include "balancing/planning.hpp"
#include "engine/collectives.hpp"
#include "muwarp/comm/machine.hpp"
#include "tuning/mobility.hpp"
#include "tuning/trials.hpp"
#include "values/stopwatch.hpp"

namespace muwarp::detail {
namespace {

/// Past this share of its memory limit, a rank shares its processes with all again, while it still can.
constexpr double crowded_rank = 0.3;

Trials::Freedom freedom_under(const Options& options, const Model& model, Layout layout) {
    const bool is_paced = options.realtime > 0;
    const bool chooses_sync = options.sync == Sync::automatic && !options.window && !is_paced &&
                              options.send_policy.limit() == SendPolicy::optimistic().limit();
    const bool places = options.partition == "auto" && options.balance == Balance::off && !is_paced &&
                        options.sync != Sync::sequential && options.save_graph.empty();
    const bool shrinks = chooses_sync && places && !options.keep_threads && options.save_partition.empty();
    Trials::Freedom freedom{layout, {}, places, shrinks, shrinks, static_cast<double>(model.address_count())};
    for (const Group& group : model.groups()) {
        if (!chooses_sync || group.mode != Mode::optimistic || group.type_index == 0) continue;
        freedom.optimistic.resize(model.types().size());
        freedom.optimistic[group.type_index] = true;
    }
    return freedom;
}

// Only rank 0's clock and Trials decide.
class Tuner final : public CutService {
public:
    Tuner(Kernel& kernel, Trials::Freedom freedom)
        : kernel_(kernel), mobility_(kernel), trials_(fit(std::move(freedom))), choice_(trials_.choice()) {
        bar(choice_.barred);
        if (!kernel.model().links().empty())
            plans_[{choice_.crew.workers(), 0}] = kernel.placement().owners();
    }

    bool begin() override {
        restart();
        return false;
    }

    Key next_cut() override {
        leg_began_ = {};
        processor_before_ = processor_time();
        return Key::never();
    }

    [[nodiscard]] bool wants_cut(const Site& site) const override {
        if (site.router.self() != 0) return false;
        if (meter_) return site.counters.processed >= sampled_until_ || leg_began_.seconds() > seconds_left_;
        return leg_began_.seconds() >= seconds_left_;
    }

    void at_cut(bool last) override {
        if (last) return;
        const Stopwatch stopwatch;
        World& world = kernel_.world();
        if (kernel_.placement().employs(kernel_.workers().front()->site().router.self()))
            processor_seconds_ += processor_time() - processor_before_;
        const bool is_due = wants_cut(kernel_.workers().front()->site());
        seconds_left_ -= leg_began_.seconds();
        if (!any_rank(world, is_due)) return;
        if (meter_) {
            end_sampling();
        } else if (const std::optional<Leg> leg = finished_leg()) {
            // The pace may fall, so the whole run's counts too.
            const double remaining = std::max(remaining_seconds(kernel_, began_at_, leg->seconds),
                                              remaining_seconds(kernel_, 0, kernel_.event_seconds()));
            if (world.rank() == 0) trials_.note(*leg, remaining, move_seconds());
            trials_.cut_seconds = std::min(stopwatch.seconds(), 1.25 * trials_.cut_seconds);
            if (choice_.crew.ranks < kernel_.layout().ranks && holds_over(crowded_rank))
                trials_.keep_all_ranks();
            follow_trials();
        }
    }

    void describe(Summary& summary) const override {
        std::vector<std::string>& choices = summary.choices;
        if (choice_.spread == Spread::stripes) choices.emplace_back("processes placed in stripes");
        if (choice_.spread == Spread::measured)
            choices.emplace_back("processes placed by measured load and traffic");
    }

private:
    [[nodiscard]] Trials::Freedom fit(Trials::Freedom freedom) const {
        freedom.fewer_ranks &= mobility_.covers_all();
        return freedom;
    }

    void bar(const TypeSet& barred) const {
        for (const auto& worker : kernel_.workers()) {
            worker->site().pending.bar(barred);
            worker->site().saver.clear();
        }
    }

    [[nodiscard]] double processor_time() const {
        return (static_cast<double>(std::clock()) / CLOCKS_PER_SEC) + kernel_.fabric().slept_seconds();
    }

    void restart() {
        before_ = read_workers(kernel_);
        processor_seconds_ = 0;
        preemptions_before_ = preemptions();
        began_at_ = kernel_.position().cut.time;
        seconds_left_ = trials_.leg_seconds();
    }

    /// Nothing, and the leg goes on, if events take so long that it has had too few to tell by.
    std::optional<Leg> finished_leg() {
        Leg own = read_workers(kernel_);
        own.add(before_, -1);
        own.processor_seconds = processor_seconds_;
        own.preemptions = static_cast<double>(preemptions() - preemptions_before_);
        Leg all;
        for (const Leg& each : all_gather(kernel_.world(), own)) all.add(each);
        all.seconds = broadcast(kernel_.world(), own.seconds);
        if (choice_.crew.threads < kernel_.layout().threads) all.spare_cores = spare_cores();
        all.lookaheads =
            static_cast<double>(kernel_.position().cut.time - began_at_ + 1) /
            std::max(static_cast<double>(kernel_.workers().front()->site().pending.least_crossing()), 1e-9);
        const bool events_are_long =
            all.counters.busy_seconds > 100e-6 * all.events() && all.counters.busy_seconds > all.seconds / 2;
        if (!events_are_long || all.events() >= 32 * choice_.crew.workers() || all.seconds > 1) return all;
        seconds_left_ = all.seconds;
        return std::nullopt;
    }

    /// A guess, until it has been measured.
    [[nodiscard]] double move_seconds() const {
        if (move_seconds_ > 0) return move_seconds_;
        double items = 0;
        for (const auto& worker : kernel_.workers())
            items += static_cast<double>(worker->site().processes.size() + worker->site().pending.size());
        return 50e-6 + (items * (kernel_.layout().ranks > 1 ? 200e-9 : 40e-9));
    }

    void follow_trials() {
        for (;;) {
            const Choice wanted = broadcast(kernel_.world(), trials_.choice());
            if (wanted.spread == Spread::measured && !plans_.contains(key_of(wanted))) {
                begin_sampling();
                return;
            }
            const Stopwatch stopwatch;
            const bool is_done = carry_out(wanted);
            if (kernel_.world().rank() == 0) trials_.charge(stopwatch.seconds());
            if (is_done) break;
            if (kernel_.world().rank() == 0) trials_.refuse(choice_);
        }
        restart();
    }

    bool carry_out(const Choice& wanted) {
        if (!wanted.places_as(choice_)) {
            if (kernel_.world().rank() < wanted.crew.ranks) kernel_.fabric().stand_by(wanted.crew.threads);
            const Stopwatch stopwatch;
            std::optional<Placement> next =
                has_room_for(wanted.crew) ? mobility_.nearest_to(placement_for(wanted)) : std::nullopt;
            if (!next) return false;
            migrate(kernel_, std::move(*next));
            move_seconds_ = stopwatch.seconds();
        }
        if (wanted.barred != choice_.barred || wanted.crew != choice_.crew) bar(wanted.barred);
        choice_ = wanted;
        return true;
    }

    /// For a moment a migration holds all twice, and fewer ranks must hold more.
    [[nodiscard]] bool has_room_for(Layout crew) const {
        if (crew.ranks > choice_.crew.ranks) return true;
        const std::uint64_t growth = (choice_.crew.ranks + crew.ranks - 1) / crew.ranks;
        return !holds_over(growth > 1 ? crowded_rank / static_cast<double>(growth + 1) : 0.5);
    }

    /// Whether any rank does, as a share of its limit.
    [[nodiscard]] bool holds_over(double share) const {
        return any_rank(kernel_.world(), static_cast<double>(resident_bytes()) >
                                             share * static_cast<double>(kernel_.memory_limit()));
    }

    static std::pair<WorkerId, std::uint32_t> key_of(const Choice& choice) {
        return {choice.crew.workers(), choice.plan};
    }

    Placement placement_for(const Choice& choice) {
        const Model& model = kernel_.model();
        Placement placement(
            choice.spread == Spread::stripes ? Placement::Shape::stripes : Placement::Shape::blocks,
            model.process_count(), model.address_count(), kernel_.layout(), choice.crew);
        const bool by_links =
            choice.spread == Spread::first && !model.links().empty() && choice.crew.workers() > 1;
        if (by_links && !plans_.contains(key_of(choice)))
            plan(choice, GraphShare::of(model.declared_graph(), kernel_.world()));
        if (by_links || choice.spread == Spread::measured) placement.assign(plans_.at(key_of(choice)));
        return placement;
    }

    void plan(const Choice& choice, GraphShare measured) {
        Assignment& owners = plans_[key_of(choice)] =
            plan_with_metis(kernel_.world(), std::move(measured), kernel_.model().links(), choice.crew, 0.02);
        if (choice.crew == choice_.crew) relabel(owners, kernel_.placement());
    }

    // Until a process has had a few events.
    void begin_sampling() {
        for (const auto& worker : kernel_.workers()) {
            worker->site().profile.enable(worker->site().processes.size(), true);
            worker->site().profile.sample_every_event(true);
        }
        meter_.emplace(kernel_).restart();
        const Site& site = kernel_.workers().front()->site();
        sampled_until_ = site.counters.processed + (8 * std::uint64_t{site.processes.size()}) + 256;
        restart();
        seconds_left_ = 4 * seconds_left_ + (2e-6 * site.processes.size());
    }

    void end_sampling() {
        const Stopwatch stopwatch;
        for (const auto& worker : kernel_.workers()) worker->site().profile.sample_every_event(false);
        GraphShare measured = meter_->measurements(true);
        meter_->prefer_declared_edges(measured);
        meter_.reset();
        measured.add_prior(kernel_.world(), kernel_.model().process_count(), 0.1);
        const Choice wanted = broadcast(kernel_.world(), trials_.choice());
        std::erase_if(plans_, [&](const auto& entry) {
            const auto [workers, number] = entry.first;
            return workers == wanted.crew.workers() && number != 0 && number != choice_.plan;
        });
        plan(wanted, std::move(measured));
        const double sampling = (kernel_.event_seconds() - before_.seconds) / 2;
        if (kernel_.world().rank() == 0) trials_.charge(sampling + stopwatch.seconds());
        follow_trials();
    }

    Kernel& kernel_;
    Mobility mobility_;
    Trials trials_;
    /// The one in force.
    Choice choice_;
    /// By the size of the crew, and Choice::plan.
    std::map<std::pair<WorkerId, std::uint32_t>, Assignment> plans_;
    /// While every event is sampled for a plan.
    std::optional<LoadMeter> meter_;
    std::uint64_t sampled_until_ = 0;

    // A leg may span other cuts, and the time at those does not count.
    Leg before_;
    Ticks began_at_ = 0;
    Stopwatch leg_began_;
    double seconds_left_ = 0;
    double processor_before_ = 0;
    double processor_seconds_ = 0;
    std::uint64_t preemptions_before_ = 0;
    double move_seconds_ = 0;
};

}  // namespace

std::unique_ptr<CutService> make_tuner(Kernel& kernel) {
    if (kernel.fabric().is_simulated()) return nullptr;
    Trials::Freedom freedom = freedom_under(kernel.model().options(), kernel.model(), kernel.layout());
    if (kernel.placement().workers() == 1 || (freedom.optimistic.empty() && !freedom.spread)) return nullptr;
    return std::make_unique<Tuner>(kernel, std::move(freedom));
}

Leg read_workers(const Kernel& kernel) {
    Leg leg;
    for (const auto& worker : kernel.workers()) leg.add({0, worker->site().counters, worker->site().costs});
    leg.seconds = kernel.event_seconds();
    return leg;
}

}  // namespace muwarp::detail
