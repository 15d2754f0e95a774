#include "core/kernel.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/collectives.hpp"
#include "core/sending.hpp"
#include "muwarp/errors.hpp"
#include "persistence/checkpoint.hpp"
#include "placement/balancer.hpp"
#include "placement/first_placement.hpp"
#include "program/layout_advice.hpp"
#include "program/option_checks.hpp"
#include "results/statistics.hpp"

namespace muwarp::detail {
namespace {

/// What the workers of one operating-system process know after a phase.
struct Outcome {
    Key stop = Key::never();
    bool failed = false;
    Failure failure;

    void merge(const Outcome& other) {
        stop = std::min(stop, other.stop);
        if (other.failed && (!failed || other.failure < failure)) failure = other.failure;
        failed |= other.failed;
    }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& stop.time& stop.order& failed;
        archive& failure.key.time& failure.key.order& failure.key.rest& failure.process& failure.message;
    }
};

}  // namespace

Kernel::Kernel(const Options& options, std::shared_ptr<World> world, std::unique_ptr<Fabric> fabric)
    : model(with_resumed_settings(options, *world)),
      recorder(model),
      world_(std::move(world)),
      fabric_(std::move(fabric)),
      merger_([this](const Output& output) { recorder.add(output); }),
      end_{model.ticks(options.end, "--end")},
      retracing_(!options.resume.empty()) {
    on_rank_zero(*world_, [&] { check_options(model.options()); });
    if (!fabric_) fabric_ = make_thread_fabric(world_, choose_threads(options, *world_));
    observers_.progress = [this](const Progress& progress) {
        recorder.note(progress);
        if (on_progress) on_progress(progress);
    };
    observers_.wants_cut = [this](const Site& site) {
        return (wants_stop && wants_stop()) ||
               std::ranges::any_of(services, [&](const auto& service) { return service->wants_cut(site); });
    };
}

// Times `work`, and leaves the simulation unusable if it throws.
template <class Work>
void Kernel::guarded(const Work& work) {
    if (unusable_) throw RunError(*unusable_);
    const auto started = std::chrono::steady_clock::now();
    unusable_ = "the simulation is running";
    try {
        work();
    } catch (const std::exception& error) {
        unusable_ = error.what();
        throw;
    }
    unusable_.reset();
    wall_time_ += std::chrono::steady_clock::now() - started;
}

void Kernel::start() {
    if (unusable_) throw RunError(*unusable_);
    if (placement_) return;
    guarded([this] {
        model.seal();
        const Options& options = model.options();
        if (!options.checkpoint.empty()) services.push_back(make_checkpointer(*this));
        placement_ = std::make_unique<Placement>(first_placement(model, layout(), *world_));
        const std::uint64_t memory =
            options.memory_limit > 0 ? options.memory_limit : world_->share().memory / 5 * 4;
        for (Endpoint* endpoint : fabric_->endpoints()) {
            OutputMerger* const merger = endpoint->id() == 0 ? &merger_ : nullptr;
            workers_.push_back(
                std::make_unique<Worker>(model, *placement_, *endpoint, merger, observers_, memory));
        }
        if (auto balancer = make_balancer(*this)) services.push_back(std::move(balancer));

        on_rank_zero(*world_, [this] { recorder.open(origin, layout()); });
        if (!options.resume.empty()) return resume();
        recorder.keep();
        run_phase(Worker::Phase::init, {}, {});
    });
}

void Kernel::resume() {
    position_ = restore_checkpoint(*this);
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
    position_.driver_acted |= target > position_.cut;
    guarded([&] {
        // A run of no length still passes a cut, so that its checkpoint is written.
        if (!std::exchange(has_run_, true) && position_.cut >= end()) run_to_next_cut(position_.cut);
        while (position_.cut < std::min(target, end()) && !interrupted_) run_to_next_cut(target);
    });
    return position_.cut < end() && !interrupted_;
}

void Kernel::run_to_next_cut(const Key& goal) {
    Key limit = std::max(std::min(goal, end()), position_.cut);
    if (!services.empty()) {
        const Ticks next_event = time_of_next_event();
        for (const auto& service : services) limit = std::min(limit, service->next_cut(next_event));
    }
    run_phase(Worker::Phase::events, position_.cut, limit);

    position_.driver_acted &= position_.cut == workers_.front()->limit();
    position_.cut = workers_.front()->limit();
    if (position_.cut >= std::min(goal, end())) {
        position_.arrived = position_.cut == Key::never() ? time_of_last_event() : position_.cut.time;
    }
    interrupted_ = position_.cut < end() && any_rank(*world_, wants_stop && wants_stop());
    for (const auto& service : services) service->at_cut(interrupted_ || position_.cut >= end());
}

bool Kernel::run(const std::function<Summary()>& summary) {
    run_until(Time::never());
    if (std::exchange(closed_, true)) return !interrupted_;
    if (!interrupted_)
        guarded([this] { run_phase(Worker::Phase::finish, {position_.arrived}, {position_.arrived}); });
    if (!model.options().output.empty()) close_results(*this, summary());
    save_placement_files(*this);
    return !interrupted_;
}

Time Kernel::now() const {
    return model.time(position_.cut == Key::never() ? position_.arrived : position_.cut.time);
}

void Kernel::run_phase(Worker::Phase phase, const Key& from, const Key& limit) {
    std::vector<Task*> tasks;
    for (const auto& worker : workers_) {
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
}

void Kernel::agree_on_outcome() {
    Outcome own;
    for (const auto& worker : workers_) {
        const std::optional<Failure>& failure = worker->executor().failure();
        own.merge(
            {worker->site().commits.committed_stop(), failure.has_value(), failure.value_or(Failure{})});
    }
    Outcome all;
    for (const Outcome& each : all_gather(*world_, own)) all.merge(each);

    position_.stop = std::min(position_.stop, all.stop);
    // What a failed handler logged may tell why. For a failure of no process the id wraps to 0.
    on_rank_zero(*world_, [&] {
        merger_.emit_before(all.failed ? all.failure.key : Key::never(), all.failure.process + 1);
    });
    if (all.failed) throw RunError(all.failure.message);
}

Ticks Kernel::time_of_next_event() {
    Ticks next = Key::never().time;
    for (const auto& worker : workers_) next = std::min(next, worker->site().pending.least().front().time());
    return std::ranges::min(all_gather(*world_, next));
}

Ticks Kernel::time_of_last_event() {
    Ticks last = position_.arrived;
    for (const auto& worker : workers_) {
        ProcessTable& processes = worker->site().processes;
        for (Slot slot = 0; slot < processes.size(); ++slot) last = std::max(last, processes[slot].time);
    }
    return std::ranges::max(all_gather(*world_, last));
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
    if (position_.cut >= end()) throw refusal("the simulation is over");
    if (!address) throw refusal("there is no such process");
    if (number == Model::unknown_type) throw refusal(fmt::format("no process type handles {}", type.name()));
    if (time > model.time(last_tick)) throw refusal("that is past the range of time");
    if (time < now()) throw refusal(fmt::format("the simulation has reached {}", to_string(now())));

    const Ticks ticks = model.ticks(time, "a time");
    const Key key = Key::make(ticks, ticks == position_.cut.time ? position_.cut.depth() : 0, priority,
                              Model::outside_address, position_.outside_sequence++);
    const Location at = placement_->locate(*address);
    if (Worker* const owner = worker(at.worker)) {
        Site& site = owner->site();
        site.pending.push(boxed_event(key, at.slot, box_value(site, no_process, to, number, event)));
    }
}

}  // namespace muwarp::detail
