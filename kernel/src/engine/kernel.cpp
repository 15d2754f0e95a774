#include "engine/kernel.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "muwarp/errors.hpp"
#include "site/clone_events.hpp"
#include "site/sending.hpp"
#include "values/resolution_scope.hpp"

namespace muwarp::detail {
namespace {

/// What the workers of one operating-system process know after a phase.
struct Outcome {
    std::vector<Request> requests;
    bool failed = false;
    Failure failure;
    std::vector<Warning> warnings;
    std::vector<FirstUse> first_uses{};

    void merge(const Outcome& other) {
        for (const Request& request : other.requests) add_request(requests, request);
        if (other.failed && (!failed || other.failure < failure)) failure = other.failure;
        failed |= other.failed;
        warnings.insert(warnings.end(), other.warnings.begin(), other.warnings.end());
        first_uses.insert(first_uses.end(), other.first_uses.begin(), other.first_uses.end());
    }
};

}  // namespace

Kernel::Kernel(const Model& model, std::shared_ptr<World> world, std::unique_ptr<Fabric> fabric)
    : model_(model),
      world_(std::move(world)),
      fabric_(std::move(fabric)),
      merger_([this](const Output& output) {
          for (Observer* const observer : observers_) observer->take(output);
      }),
      end_{model.ticks(model.options().end, "--end")} {
    if (const Options& options = model.options(); options.realtime > 0)
        supervisor_.pacer = &pacer_.emplace(options, model.ticks(options.realtime_from, "--realtime-from"));
    supervisor_.progress = [this](Progress progress) {
        progress.processed += absent_.processed;
        progress.rolled_back += absent_.rolled_back;
        for (Observer* const observer : observers_) observer->note(progress);
    };
    supervisor_.wants_cut = [this](const Site& site) {
        return !site.warnings.empty() || site.observations.wants_cut(site.counters.rounds) || wants_stop_() ||
               std::ranges::any_of(services_, [&](const auto& service) { return service->wants_cut(site); });
    };
}

void Kernel::attach(std::unique_ptr<CutService> service) {
    if (service) services_.push_back(std::move(service));
}

// Times `work`, and leaves the simulation unusable if it throws.
template <class Work>
void Kernel::guarded(const Work& work) {
    if (unusable_) throw RunError(*unusable_);
    if (driving_) throw InputError("the simulation cannot be run from one of its own callbacks");
    const auto started = std::chrono::steady_clock::now();
    const FaultHandlers handlers(Watchdog::on_tick);
    const ResolutionScope resolution(model_.options().time_digits);
    driving_ = true;
    try {
        work();
    } catch (const std::exception& error) {
        unusable_ = error.what();
        for (const auto& service : services_) service->abandon();
        throw;
    }
    driving_ = false;
    wall_time_ += std::chrono::steady_clock::now() - started;
}

void Kernel::start(const std::function<void()>& assemble) {
    if (unusable_) throw RunError(*unusable_);
    if (!placement_) guarded(assemble);
}

std::uint64_t Kernel::memory_limit() const {
    const std::uint64_t given = model_.options().memory_limit;
    return given > 0 ? given : world_->share().memory / 5 * 4;
}

void Kernel::make_workers(Placement placement) {
    placement_ = std::make_unique<Placement>(std::move(placement));
    for (Endpoint* endpoint : fabric_->endpoints()) {
        OutputMerger* const merger = endpoint->id() == 0 ? &merger_ : nullptr;
        workers_.push_back(
            std::make_unique<Worker>(model_, *placement_, *endpoint, merger, supervisor_, memory_limit()));
        if (fabric_->is_simulated()) workers_.back()->order().fixed = false;
    }
}

bool Kernel::run_until(const Key& target) {
    guarded([&] {
        const bool goes_on = std::exchange(has_run_, true);
        if (!goes_on) begin_services();
        position_.driver_acted |= target > position_.cut;
        // A driver that is asked to stop before its last stretch ends where it stands.
        if (goes_on && target == Key::never() && position_.cut == Key{position_.arrived} && !is_over() &&
            !interrupted_ && any_rank(*world_, wants_stop_()))
            run_to_next_cut(position_.cut);
        while (position_.cut < std::min(target, end()) && !interrupted_) run_to_next_cut(target);
    });
    return !is_over() && !interrupted_;
}

// A run of no length still passes a cut, so that the services see its end.
void Kernel::begin_services() {
    anchor_pacer();
    bool wants_cut = false;
    for (const auto& service : services_) wants_cut |= service->begin();
    if (wants_cut || is_over()) run_to_next_cut(position_.cut);
}

void Kernel::run_to_next_cut(const Key& goal) {
    Key limit = std::min(goal, end());
    const bool warms_up = pacer_ && position_.cut.time < pacer_->from();
    if (warms_up) limit = std::min(limit, Key{pacer_->from()});
    for (const auto& service : services_) limit = std::min(limit, service->next_cut());
    const Stopwatch stopwatch;
    run_phase(Worker::Phase::events, position_.cut, std::max(limit, position_.cut));
    event_seconds_ += stopwatch.seconds();
    if (warms_up) anchor_pacer();

    const Key reached = limit_reached();
    position_.driver_acted &= position_.cut == reached;
    position_.cut = reached;
    if (position_.cut >= std::min(goal, end()) && position_.cut != Key::never())
        position_.arrived = position_.cut.time;
    if (position_.cut == Key::never())
        position_.last_event = time_of_last_event(position_.clones.running(), position_.arrived);

    for (const auto& service : services_) service->act();
    // A signal that comes once a service has been told that the run goes on waits for the next cut. Otherwise
    // the run would end behind that service's back.
    const bool last = is_ending();
    for (const auto& service : services_) service->at_cut(last);
    for (const auto& service : services_) {
        if (interrupted_) service->abandon();
    }
}

bool Kernel::is_ending() {
    interrupted_ |= !is_over() && any_rank(*world_, wants_stop_());
    return interrupted_ || is_over();
}

// A rank outside the crew has taken part in no round.
Key Kernel::limit_reached() const {
    const Key own = workers_.front()->limit();
    return placement_->crew().ranks < world_->ranks() ? broadcast(*world_, own) : own;
}

bool Kernel::run() {
    run_until(Key::never());
    if (std::exchange(closed_, true)) return !interrupted_;
    if (!interrupted_) guarded([this] { finish(); });
    for (const auto& service : services_) service->close();
    return !interrupted_;
}

// Each clone finishes at the time at which it would alone.
void Kernel::finish() {
    std::map<Ticks, CloneSet> by_time;
    for (const CloneTree::Node& node : position_.clones.nodes) {
        if (node.bit != 0) by_time[time_in(node)] |= node.bit;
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
    pacer_->anchor(model_.ticks(now(), "a time"));
}

void Kernel::describe(Summary& summary) const {
    for (const auto& service : services_) service->describe(summary);
    for (const std::uint32_t type : warned_of_) {
        if (type != Warning::rounding)
            summary.choices.push_back(
                fmt::format("{} stopped speculating after a fault", model_.types()[type]->value.name()));
    }
    driver_.amend(summary);
}

void Kernel::for_first_of_each_group(const std::function<void(Site&, Record&, const Group&)>& visit) {
    together(*world_, [&] {
        for (const Group& group : model_.groups()) {
            if (!model_.is_declared(group)) continue;
            const Location at = placement_->locate(static_cast<Address>(group.range.first));
            if (Worker* const owner = worker(at.worker))
                visit(owner->site(), owner->site().processes[at.slot], group);
        }
    });
}

Time Kernel::now() const {
    return model_.time(position_.cut == Key::never() ? position_.last_event : position_.cut.time);
}

Ticks Kernel::time_in(const CloneTree::Node& node) {
    const bool runs = node.clone.status == Clone::Status::running;
    return runs && position_.cut == Key::never() ? time_of_last_event(node.bit, position_.arrived)
                                                 : model_.ticks(runs ? now() : node.clone.ended_at, "a time");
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
        Site& site = worker->site();
        own.merge({site.commits.take_requests(), failure.has_value(), failure.value_or(Failure{}),
                   std::exchange(site.warnings, {}),
                   site.observations.take_first_uses(site.log, site.counters.rounds)});
    }
    Outcome all;
    if (any_rank(*world_,
                 own.failed || !own.requests.empty() || !own.warnings.empty() || !own.first_uses.empty())) {
        for (const Outcome& each : all_gather(*world_, own)) all.merge(each);
    }
    if (const auto conflict = statistics_.admit(std::move(all.first_uses)))
        all.merge({{}, true, *conflict, {}});

    for (const Request& request : all.requests) add_request(position_.requests, request);
    // What a failed handler logged may tell why. For a failure of no process the id wraps to 0.
    on_rank_zero(*world_, [&] {
        merger_.emit_before(all.failed ? all.failure.key : Key::never(), all.failure.process + 1);
    });
    if (all.failed) world_->common_error = all.failure.message;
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

Ticks Kernel::time_of_last_event(CloneSet clones, Ticks least) {
    Ticks last = least;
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
    struct Moved {
        std::uint64_t movers;
        Counters absent;
    };
    Moved own{movers, {}};
    for (const auto& worker : workers_) {
        if (!worker->site().router.endpoint().takes_part()) own.absent.add(worker->site().counters);
    }
    absent_ = {};
    for (const Moved& each : all_gather(*world_, own)) {
        migrations_ += each.movers;
        absent_.add(each.absent);
    }
}

Worker* Kernel::worker(WorkerId id) const {
    const WorkerId index = id - workers_.front()->site().router.self();
    return index < workers_.size() ? workers_[index].get() : nullptr;
}

void Kernel::inject(ProcessId to, Time time, void* event, const ValueType& type, Priority priority) {
    const auto address = model_.address_of(to);
    const std::uint32_t number = model_.type_number(type);
    const auto refusal = [&](const std::string& why) {
        return InputError(fmt::format("a send to process {} for time {}: {}", to, to_string(time), why));
    };
    const CloneSet clone = position_.clones.bit_of(driver_.selected());
    if (is_over() || (clone & position_.clones.running()) == 0) throw refusal("the simulation is over");
    if (!address) throw refusal("there is no such process");
    if (number == Model::unknown_type) throw refusal(fmt::format("no process type handles {}", type.name()));
    if (time > model_.time(last_tick)) throw refusal("that is past the range of time");
    if (time < now()) throw refusal(fmt::format("the simulation has reached {}", to_string(now())));

    const Ticks ticks = model_.ticks(time, "a time");
    const Key plain =
        Key::make(ticks, ticks == position_.cut.time ? position_.cut.depth() : 0, priority,
                  Model::outside_address, position_.clones.nodes[driver_.selected()].outside_sequence++);
    const Key key = model_.ties().key_for(plain, no_process, *address);
    const Location at = placement_->locate(*address);
    if (Worker* const owner = worker(at.worker)) {
        Site& site = owner->site();
        const Event sent = boxed_event(key, at.slot, box_value(site, no_process, to, number, event));
        site.pending.push(site.families ? with_clones(site, sent, no_process, clone) : sent);
    }
}

}  // namespace muwarp::detail
