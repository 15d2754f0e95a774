#include "core/kernel.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "cloning/branching.hpp"
#include "cloning/clone_events.hpp"
#include "control/steering.hpp"
#include "core/collectives.hpp"
#include "core/sending.hpp"
#include "muwarp/errors.hpp"
#include "muwarp/simulation.hpp"
#include "persistence/checkpoint.hpp"
#include "placement/balancer.hpp"
#include "placement/first_placement.hpp"
#include "program/layout_advice.hpp"
#include "program/option_checks.hpp"
#include "results/statistics.hpp"
#include "tuning/tuner.hpp"
#include "values/resolution_scope.hpp"

namespace muwarp::detail {
namespace {

/// What the workers of one operating-system process know after a phase.
struct Outcome {
    std::vector<Request> requests;
    bool failed = false;
    Failure failure;
    std::vector<Warning> warnings;

    void merge(const Outcome& other) {
        for (const Request& request : other.requests) add_request(requests, request);
        if (other.failed && (!failed || other.failure < failure)) failure = other.failure;
        failed |= other.failed;
        warnings.insert(warnings.end(), other.warnings.begin(), other.warnings.end());
    }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& requests& failed;
        archive& failure.key.time& failure.key.order& failure.key.rest& failure.process& failure.message;
        archive& failure.signal& warnings;
    }
};

}  // namespace

Kernel::Kernel(const Options& options, std::shared_ptr<World> world, std::unique_ptr<Fabric> fabric)
    : model(with_resumed_settings(options, *world)),
      recorder(model, position_.clones),
      world_(std::move(world)),
      fabric_(std::move(fabric)),
      merger_([this](const Output& output) { recorder.add(output); }),
      end_{model.ticks(options.end, "--end")},
      retracing_(!options.resume.empty()),
      is_simulated_(fabric_ != nullptr) {
    on_rank_zero(*world_, [&] { check_options(model.options()); });
    if (!fabric_) fabric_ = make_thread_fabric(world_, choose_threads(options, *world_));
    if (options.realtime > 0) {
        pacer_.emplace(options, model.ticks(options.realtime_from, "--realtime-from")).awaits_input =
            is_steerable(options);
        observers_.pacer = &*pacer_;
    }
    observers_.progress = [this](Progress progress) {
        progress.processed += absent_.processed;
        progress.rolled_back += absent_.rolled_back;
        recorder.note(progress);
        if (on_progress) on_progress(progress);
    };
    observers_.wants_cut = [this](const Site& site) {
        return !site.warnings.empty() || (wants_stop && wants_stop()) ||
               std::ranges::any_of(services, [&](const auto& service) { return service->wants_cut(site); });
    };
}

// Times `work`, and leaves the simulation unusable if it throws.
template <class Work>
void Kernel::guarded(const Work& work) {
    if (unusable_) throw RunError(*unusable_);
    if (driving_) throw InputError("the simulation cannot be run from one of its own callbacks");
    const auto started = std::chrono::steady_clock::now();
    const FaultHandlers handlers;
    const ResolutionScope resolution(model.options().time_digits);
    driving_ = true;
    try {
        work();
    } catch (const std::exception& error) {
        unusable_ = error.what();
        for (const auto& service : services) service->abandon();
        throw;
    }
    driving_ = false;
    wall_time_ += std::chrono::steady_clock::now() - started;
}

void Kernel::start() {
    if (unusable_) throw RunError(*unusable_);
    if (placement_) return;
    guarded([this] {
        model.seal();
        const Options& options = model.options();
        if (auto steering = make_steering(*this)) services.push_back(std::move(steering));
        if (!options.checkpoint.empty()) services.push_back(make_checkpointer(*this));
        placement_ = std::make_unique<Placement>(first_placement(model, layout(), *world_));
        const std::uint64_t memory =
            options.memory_limit > 0 ? options.memory_limit : world_->share().memory / 5 * 4;
        for (Endpoint* endpoint : fabric_->endpoints()) {
            OutputMerger* const merger = endpoint->id() == 0 ? &merger_ : nullptr;
            workers_.push_back(
                std::make_unique<Worker>(model, *placement_, *endpoint, merger, observers_, memory));
            if (is_simulated_) workers_.back()->order().fixed = false;
        }
        if (auto balancer = make_balancer(*this)) services.push_back(std::move(balancer));
        if (auto tuner = is_simulated_ ? nullptr : make_tuner(*this, memory))
            services.push_back(std::move(tuner));

        on_rank_zero(*world_, [this] { recorder.open(origin, layout()); });
        if (!options.resume.empty()) {
            resume();
            return;
        }
        recorder.keep();
        run_phase(Worker::Phase::init, {}, {});
    });
}

void Kernel::resume() {
    restore_checkpoint(*this);
    on_rank_zero(*world_, [this] {
        if (recorder.file() != nullptr) recorder.file()->note_resumed_at(now());
    });
    recorder.keep();
}

bool Kernel::run_until(Time time) {
    start();
    const Key target{time >= model.time(last_tick) ? Key::never().time
                                                   : model.ticks(std::max(time, Time{}), "a time")};
    retracing_ &= target < position_.cut || (target == position_.cut && position_.driver_acted);
    if (retracing_ && target < end()) return true;
    retracing_ = false;
    guarded([&] {
        if (!std::exchange(has_run_, true)) {
            anchor_pacer();
            settle_requests(*this);
            // A run of no length still passes a cut, so that its checkpoint is written. So does a resumed
            // replay, for the commands that came before the driver's turn.
            const Options& options = model.options();
            if (is_over() || (!options.resume.empty() && !options.replay.empty() && !position_.driver_acted))
                run_to_next_cut(position_.cut);
        }
        position_.driver_acted |= target > position_.cut;
        while (position_.cut < std::min(target, end()) && !interrupted_) run_to_next_cut(target);
    });
    return !is_over() && !interrupted_;
}

void Kernel::run_to_next_cut(const Key& goal) {
    Key limit = std::min(goal, end());
    if (!position_.requests.empty()) limit = std::min(limit, position_.requests.front().at);
    const bool warms_up = pacer_ && position_.cut.time < pacer_->from();
    if (warms_up) limit = std::min(limit, Key{pacer_->from()});
    for (const auto& service : services) limit = std::min(limit, service->next_cut());
    const Stopwatch stopwatch;
    run_phase(Worker::Phase::events, position_.cut, std::max(limit, position_.cut));
    event_seconds_ += stopwatch.seconds();
    if (warms_up) anchor_pacer();

    const Key reached = limit_reached();
    position_.driver_acted &= position_.cut == reached;
    position_.cut = reached;
    if (position_.cut >= std::min(goal, end()) && position_.cut != Key::never())
        position_.arrived = position_.cut.time;
    if (position_.cut == Key::never()) position_.last_event = time_of_last_event(position_.clones.running());
    settle_requests(*this);

    // A signal that comes once a service has been told that the run goes on waits for the next cut. Otherwise
    // the run would end without its checkpoint.
    const auto is_last = [this] {
        interrupted_ |= !is_over() && any_rank(*world_, wants_stop && wants_stop());
        return interrupted_ || is_over();
    };
    bool last = is_last();
    for (const auto& service : services) {
        service->at_cut(last);
        if (service->may_end_run() && service != services.back()) last = is_last();
    }
    for (const auto& service : services) {
        if (interrupted_) service->abandon();
    }
}

// A rank outside the crew has taken part in no round.
Key Kernel::limit_reached() const {
    const Key own = workers_.front()->limit();
    return placement_->crew().ranks < world_->ranks() ? broadcast(*world_, own) : own;
}

bool Kernel::run() {
    run_until(Time::never());
    if (std::exchange(closed_, true)) return !interrupted_;
    if (!interrupted_) guarded([this] { finish(); });
    if (!model.options().output.empty()) close_results(*this);
    save_placement_files(*this);
    return !interrupted_;
}

// Each clone finishes at the time at which it would alone.
void Kernel::finish() {
    std::map<Ticks, CloneSet> by_time;
    for (const CloneTree::Node& node : position_.clones.nodes) {
        if (node.bit == 0) continue;
        const bool runs = node.clone.status == Clone::Status::running;
        by_time[runs && position_.cut == Key::never()
                    ? time_of_last_event(node.bit)
                    : model.ticks(runs ? now() : node.clone.ended_at, "a time")] |= node.bit;
    }
    for (const auto& [time, clones] : by_time) {
        for (const auto& worker : workers_) {
            if (worker->site().families) worker->site().families->finishing = clones;
        }
        run_phase(Worker::Phase::finish, {time}, {time});
    }
}

void Kernel::anchor_pacer() {
    if (!pacer_) return;
    world_->barrier();
    pacer_->anchor(model.ticks(now(), "a time"));
}

CloneId Kernel::branch(CloneId parent, std::string name) {
    start();
    if (!retracing_) return detail::branch(*this, parent, std::move(name), !driving_);
    const std::vector<CloneTree::Node>& nodes = position_.clones.nodes;
    const auto next = std::find_if(nodes.begin() + retraced_ + 1, nodes.end(),
                                   [](const CloneTree::Node& node) { return node.by_driver; });
    if (next == nodes.end() || next->clone.parent != parent)
        throw InputError(
            fmt::format("--resume: the run in '{}' did not branch as this one does", model.options().resume));
    return retraced_ = next->clone.id;
}

void Kernel::for_first_of_each_group(const std::function<void(Site&, Record&, const Group&)>& visit) {
    together(*world_, [&] {
        for (const Group& group : model.groups()) {
            if (!model.is_declared(group)) continue;
            const Location at = placement_->locate(static_cast<Address>(group.range.first));
            if (Worker* const owner = worker(at.worker))
                visit(owner->site(), owner->site().processes[at.slot], group);
        }
    });
}

Time Kernel::now() const {
    return model.time(position_.cut == Key::never() ? position_.last_event : position_.cut.time);
}

void Kernel::run_phase(Worker::Phase phase, const Key& from, const Key& limit) {
    unusable_ = "the simulation is running";
    std::vector<Task*> tasks;
    for (const auto& worker : workers_) {
        if (!worker->site().router.endpoint().takes_part()) continue;
        worker->begin(phase, from, limit);
        tasks.push_back(worker.get());
    }
    try {
        fabric_->run(tasks);
    } catch (const std::exception& error) {
        // Not a handler's, so the other ranks know nothing of it and would wait for ever.
        if (world_->ranks() > 1) fmt::print(stderr, "muwarp: rank {}: {}\n", world_->rank(), error.what());
        world_->abort(1);
        throw;
    }
    agree_on_outcome();
    unusable_.reset();
}

void Kernel::agree_on_outcome() {
    Outcome own;
    for (const auto& worker : workers_) {
        const std::optional<Failure>& failure = worker->executor().failure();
        own.merge({worker->site().commits.take_requests(), failure.has_value(), failure.value_or(Failure{}),
                   std::exchange(worker->site().warnings, {})});
    }
    Outcome all;
    if (any_rank(*world_, own.failed || !own.requests.empty() || !own.warnings.empty())) {
        for (const Outcome& each : all_gather(*world_, own)) all.merge(each);
    }

    for (const Request& request : all.requests) add_request(position_.requests, request);
    // What a failed handler logged may tell why. For a failure of no process the id wraps to 0.
    on_rank_zero(*world_, [&] {
        merger_.emit_before(all.failed ? all.failure.key : Key::never(), all.failure.process + 1);
    });
    if (all.failed && all.failure.signal != 0) throw FatalFault(all.failure.message, all.failure.signal);
    if (all.failed) throw RunError(all.failure.message);
    for (const Warning& warning : all.warnings) heed(warning);
}

void Kernel::heed(const Warning& warning) {
    if (!warned_of_.insert(warning.subject).second) return;
    if (world_->rank() == 0) fmt::print(stderr, "warning: {}\n", warning.text);
    for (const auto& worker : workers_) {
        if (warning.subject == Warning::rounding) {
            worker->site().watches_rounding = false;
        } else {
            worker->site().pending.bar_for_good(warning.subject);
        }
    }
}

Ticks Kernel::time_of_next_event() {
    Ticks next = Key::never().time;
    for (const auto& worker : workers_) next = std::min(next, worker->site().pending.least_live_time());
    return world_->least(next);
}

Ticks Kernel::time_of_last_event(CloneSet clones) {
    Ticks last = position_.arrived;
    for (const auto& worker : workers_) {
        Site& site = worker->site();
        for (CloneSet left = clones; left != 0; left &= left - 1) {
            for (Slot slot = 0; slot < site.processes.size(); ++slot)
                last = std::max(last, site.record_of(slot, left & -left).time);
        }
    }
    return ~world_->least(~last);
}

void Kernel::note_migration(std::uint64_t movers) {
    for (const std::uint64_t each : all_gather(*world_, movers)) migrations_ += each;
    Counters own;
    for (const auto& worker : workers_) {
        if (!worker->site().router.endpoint().takes_part()) own.add(worker->site().counters);
    }
    absent_ = {};
    for (const Counters& each : all_gather(*world_, own)) absent_.add(each);
}

Worker* Kernel::worker(WorkerId id) const {
    const WorkerId index = id - workers_.front()->site().router.self();
    return index < workers_.size() ? workers_[index].get() : nullptr;
}

void Kernel::inject(ProcessId to, Time time, void* event, const ValueType& type, Priority priority) {
    start();
    if (retracing()) return;
    const auto address = address_of(model, to);
    const std::uint32_t number = model.type_number(type);
    const auto refusal = [&](const std::string& why) {
        return InputError(fmt::format("a send to process {} for time {}: {}", to, to_string(time), why));
    };
    const CloneSet clone = position_.clones.bit_of(selected);
    if (is_over() || (clone & position_.clones.running()) == 0) throw refusal("the simulation is over");
    if (!address) throw refusal("there is no such process");
    if (number == Model::unknown_type) throw refusal(fmt::format("no process type handles {}", type.name()));
    if (time > model.time(last_tick)) throw refusal("that is past the range of time");
    if (time < now()) throw refusal(fmt::format("the simulation has reached {}", to_string(now())));

    const Ticks ticks = model.ticks(time, "a time");
    const Key key = Key::make(ticks, ticks == position_.cut.time ? position_.cut.depth() : 0, priority,
                              Model::outside_address, position_.clones.nodes[selected].outside_sequence++);
    const Location at = placement_->locate(*address);
    if (Worker* const owner = worker(at.worker)) {
        Site& site = owner->site();
        const Event sent = boxed_event(key, at.slot, box_value(site, no_process, to, number, event));
        site.pending.push(site.families ? with_clones(site, sent, clone) : sent);
    }
}

}  // namespace muwarp::detail
