#include "run/initialization.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/format.h>

#include "run/sweep.hpp"

namespace muwarp::cosim {
namespace {

bool differ(Type type, Word one, Word other) {
    if (one == other || !is_real(type)) return one != other;
    return !(std::abs(real_of(one) - real_of(other)) <= 1e-9 * std::abs(real_of(one)));
}

/// Every rank has all samples and makes the same decisions. It calls only its own simulators.
class Initialization final : Exchange {
public:
    Initialization(const RunPlan& plan, const std::vector<Simulator*>& own, const ShareReports& share)
        : plan_(plan), share_(share), own_(plan.wirings.size()), has_left_(plan.wirings.size()) {
        for (Simulator* simulator : own) own_[simulator->id()] = simulator;
        const Network network = network_of(plan, false);
        Block all{{}, {network.outputs.begin(), network.outputs.end()}};
        for (const auto& [input, sources] : network.inputs) all.inputs.push_back(input);
        wholes_ = visits_of(plan, all);
        for (const Wiring& wiring : plan.wirings) samples_.push_back(wiring.blank_sample);
    }

    std::vector<Values> run() {
        const bool is_libcosims = plan_.libcosim_passes > 0 && !plan_.settings.solve_loops;
        for_all([](Simulator& simulator) { simulator.enter_initialization(); });
        std::vector<const Visit*> unsettled;
        if (is_libcosims) {
            unsettled = pass_as_libcosim();
        } else {
            follow_dependencies();
        }
        const std::vector<Values> passed = samples_;
        for_all([this](Simulator& simulator) {
            fill(simulator, simulator.wiring().all_inputs);
            simulator.exit_initialization();
        });
        if (is_libcosims) warn_of_libcosims_result(passed, unsettled);
        // Under ecco, libcosim's first step has the inputs with which initialisation ended.
        for (Simulator* simulator : own_) {
            if (simulator != nullptr && !plan_.settings.ecco)
                fill(*simulator, simulator->wiring().all_inputs);
        }
        return std::move(samples_);
    }

private:
    [[nodiscard]] bool is_fmi1(InstanceId id) const { return plan_.wirings[id].description().version == 1; }
    /// FMI 1 has no outputs before it is initialised.
    [[nodiscard]] bool is_mute(InstanceId id) const {
        return waits_for_fmi1_ && is_fmi1(id) && !has_left_[id];
    }

    void fill(Simulator& simulator, const InputGroup& group) {
        for (const Feed& feed : group.feeds) {
            if (!is_mute(feed.source)) feed.copy(view_of(samples_[feed.source]), simulator.inputs());
        }
    }

    static InitialReport report_of(Simulator& simulator) {
        InitialReport report{simulator.id(), {}, simulator.halt().failure};
        simulator.history().copy_out(0, report.sample);
        return report;
    }

    void publish(std::vector<InitialReport> reports) {
        if (share_) share_(reports);
        std::ranges::sort(reports, {}, &InitialReport::instance);
        for (InitialReport& report : reports) {
            if (!report.failure.empty()) throw RunError(report.failure);
            samples_[report.instance] = std::move(report.sample);
        }
    }

    template <class Act>
    void for_all(const Act& act) {
        std::vector<InitialReport> reports;
        for (Simulator* simulator : own_) {
            if (simulator == nullptr) continue;
            act(*simulator);
            reports.push_back(report_of(*simulator));
        }
        publish(std::move(reports));
    }

    Cells sample(InstanceId id) override { return cells_of(samples_[id]); }

    // A local of FMI 2 that is in a loop is read too early, since only then can the loop be solved.
    [[nodiscard]] bool leaves_initialization(const Visit& visit) const {
        const Description& description = plan_.wirings[visit.instance].description();
        const auto is_late = [&](const OutputPlan* output) {
            return is_read_late(description, output->variable);
        };
        return !has_left_[visit.instance] && (visit.is_final || is_mute(visit.instance)) &&
               std::ranges::any_of(visit.output_plans, is_late);
    }

    [[nodiscard]] bool takes_part(InstanceId id) const override { return !has_left_[id] || is_fmi1(id); }

    void make(std::span<const Visit* const> visits) override {
        std::vector<InitialReport> reports;
        std::vector<InstanceId> leaving;
        for (const Visit* visit : visits) {
            const bool leaves = leaves_initialization(*visit);
            if (leaves) leaving.push_back(visit->instance);
            Simulator* const simulator = own_[visit->instance];
            if (simulator == nullptr || !takes_part(visit->instance)) continue;
            simulator->history().copy_in(0, samples_[visit->instance]);
            fill(*simulator, leaves ? simulator->wiring().all_inputs : visit->inputs);
            if (leaves) {
                simulator->exit_initialization();
            } else {
                simulator->exchange(visit->inputs, visit->outputs);
            }
            reports.push_back(report_of(*simulator));
        }
        for (const InstanceId id : leaving) has_left_[id] = true;
        publish(std::move(reports));
    }

    void only_read(std::span<const Visit* const> visits) {
        std::vector<Visit> readings;
        for (const Visit* visit : visits) {
            if (!is_mute(visit->instance))
                readings.push_back({.instance = visit->instance, .outputs = visit->outputs});
        }
        make(addresses_of(readings));
    }

    // The guess is what the start values give. An FMI 1 member has to be initialised with it, and those whose
    // parameters are in the loop come last, since they cannot change afterwards.
    void enter_loop(std::span<const Visit* const> visits) override {
        only_read(visits);
        for (const bool with_parameters : {false, true}) {
            for (const Visit* visit : visits) {
                const bool has_parameters = std::ranges::any_of(visit->inputs.rules, &Rule::only_at_start);
                if (is_mute(visit->instance) && has_parameters == with_parameters) make({&visit, 1});
            }
        }
    }

    /// The connected outputs that are no longer as they were.
    [[nodiscard]] std::vector<Port> changes_since(const std::vector<Values>& before) const {
        std::vector<Port> changed;
        for (const Visit& whole : wholes_) {
            const Values& then = before[whole.instance];
            const Values& now = samples_[whole.instance];
            for (const OutputPlan* output : whole.output_plans) {
                const Slot slot = output->slot;
                bool differs = false;
                for (std::uint32_t cell = slot.first; cell < slot.first + slot.count; ++cell) {
                    differs |= is_text(slot.type) ? then.texts[cell] != now.texts[cell]
                                                  : differ(slot.type, then.words[cell], now.words[cell]);
                }
                if (differs) changed.push_back({whole.instance, output->variable});
            }
        }
        return changed;
    }

    // What an FMU declares is often incomplete, so one more pass tests the result.
    void follow_dependencies() {
        waits_for_fmi1_ = true;
        if (const auto failure = Sweep(plan_, Dependence::initial).run(*this, plan_.timing.start))
            throw RunError(fmt::format("the system cannot be initialised: {}", *failure));
        std::vector<const Visit*> both_ways = addresses_of(wholes_);
        std::erase_if(both_ways, [this](const Visit* whole) {
            return whole->input_plans.empty() || whole->output_plans.empty() || has_left_[whole->instance];
        });
        const std::vector<Values> swept = samples_;
        make(both_ways);
        const std::vector<Port> changed = changes_since(swept);
        samples_ = swept;
        if (changed.empty()) return;
        // An FMU may also give other values each time that it is asked, and that is no reason to fail.
        if (const auto failure = Sweep(plan_, Dependence::total).run(*this, plan_.timing.start))
            warn(changed.front().instance,
                 fmt::format("the initial values do not settle, although the FMUs declare no such loop: {}",
                             *failure));
    }

    /// Returns the visits that one more pass would have made.
    std::vector<const Visit*> pass_as_libcosim() {
        std::vector<const Visit*> due = addresses_of(wholes_);
        only_read(due);
        for (std::size_t passes = 1; passes < plan_.libcosim_passes && !due.empty(); ++passes) {
            std::vector<Values> before;
            before.reserve(due.size());
            for (const Visit* whole : due) before.push_back(samples_[whole->instance]);
            make(due);
            std::set<InstanceId> with_news;
            for (std::size_t i = 0; i < due.size(); ++i) {
                if (samples_[due[i]->instance] == before[i]) continue;
                for (const auto& [successor, feed] : plan_.wirings[due[i]->instance].successors)
                    with_news.insert(successor);
            }
            due.clear();
            for (const InstanceId id : with_news)
                due.push_back(&*std::ranges::lower_bound(wholes_, id, {}, &Visit::instance));
        }
        return due;
    }

    void warn_of_libcosims_result(const std::vector<Values>& passed, const std::vector<const Visit*>& due) {
        std::vector<Port> early;
        std::vector<Port> unsettled;
        for (const Port port : changes_since(passed)) {
            if (is_fmi1(port.instance)) {
                early.push_back(port);
            } else if (std::ranges::binary_search(due, port.instance, {}, &Visit::instance)) {
                unsettled.push_back(port);
            }
        }
        const auto warn_of = [this](const std::vector<Port>& ports, std::string_view when) {
            if (ports.empty()) return;
            warn(ports.front().instance,
                 fmt::format("initialisation passed on {} {}, as libcosim does for an OSP system; with "
                             "--solve-loops it follows the dependencies",
                             list_of(plan_, ports), when));
        };
        warn_of(early, "before FMI 1 had computed the values");
        warn_of(unsettled, "before the values had settled");
    }

    void warn(InstanceId id, const std::string& text) {
        if (own_[id] != nullptr) own_[id]->alarms().push_back({plan_.timing.start, "warning: " + text});
    }

    const RunPlan& plan_;
    const ShareReports& share_;
    /// By instance. Null for one on another rank.
    std::vector<Simulator*> own_;
    std::vector<bool> has_left_;
    std::vector<Values> samples_;
    /// Each sets all inputs of an instance, and reads all outputs that are connected.
    std::vector<Visit> wholes_;
    bool waits_for_fmi1_ = false;
};

}  // namespace

std::vector<Values> initialize(const RunPlan& plan, const std::vector<Simulator*>& own,
                               const ShareReports& share) {
    return Initialization(plan, own, share).run();
}

}  // namespace muwarp::cosim
