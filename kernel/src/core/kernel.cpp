#include "core/kernel.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "core/sending.hpp"
#include "muwarp/errors.hpp"
#include "program/layout_advice.hpp"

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
    : model(options),
      log_sink([](Time time, ProcessId process, std::string_view text) {
          fmt::print("{} [{}] {}\n", to_string(time), process, text);
      }),
      world_(std::move(world)),
      fabric_(std::move(fabric)),
      merger_([this](const Output& output) { emit(output); }),
      end_{model.ticks(options.end, "--end")} {
    Placement::check(options.partition);
    if (!fabric_) fabric_ = make_thread_fabric(world_, choose_threads(options, *world_));
}

void Kernel::start() {
    if (unusable_) throw RunError(*unusable_);
    if (placement_) return;
    model.seal();
    const Options& options = model.options();
    placement_ = std::make_unique<Placement>(options.partition, model.process_count(), model.address_count(),
                                             options.sync == Sync::sequential ? 1 : layout().workers());
    const std::uint64_t memory =
        options.memory_limit > 0 ? options.memory_limit : world_->share().memory / 5 * 4;
    for (Endpoint* endpoint : fabric_->endpoints()) {
        OutputMerger* const merger = endpoint->id() == 0 ? &merger_ : nullptr;
        workers_.push_back(
            std::make_unique<Worker>(model, *placement_, *endpoint, merger, observers, memory));
    }
    run_phase(Worker::Phase::init, cut_);
}

bool Kernel::run_until(Time time) {
    start();
    const Key target{time >= model.time(last_tick) ? Key::never().time
                                                   : model.ticks(std::max(time, Time{}), "a time")};
    interrupted_ = false;
    if (cut_ >= std::min(target, end_)) return cut_ < end_;

    run_phase(Worker::Phase::events, std::min(target, end_));
    cut_ = workers_.front()->limit();
    interrupted_ = cut_ < std::min(target, end_);
    now_ = cut_ == Key::never() ? time_of_last_event() : cut_.time;
    // With no end time, a queue that has run dry ends the simulation.
    return cut_ < end_ && !interrupted_;
}

void Kernel::finish() {
    start();
    if (std::exchange(finished_, true)) return;
    const Key cut = std::exchange(cut_, Key{now_});
    run_phase(Worker::Phase::finish, cut_);
    cut_ = cut;
}

void Kernel::run_phase(Worker::Phase phase, const Key& limit) {
    const auto started = std::chrono::steady_clock::now();
    std::vector<Task*> tasks;
    for (const auto& worker : workers_) {
        worker->begin(phase, cut_, limit);
        tasks.push_back(worker.get());
    }
    unusable_ = "the simulation is running, or an exception has ended its run";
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
    wall_time_ += std::chrono::steady_clock::now() - started;
}

void Kernel::agree_on_outcome() {
    Outcome own;
    for (const auto& worker : workers_) {
        const std::optional<Failure>& failure = worker->executor().failure();
        own.merge(
            {worker->site().commits.committed_stop(), failure.has_value(), failure.value_or(Failure{})});
    }
    Outcome all;
    for (const Outcome& each : all_gather_values(own)) all.merge(each);

    end_ = std::min(end_, all.stop);
    if (!all.failed) {
        merger_.emit_before(Key::never());
        return;
    }
    // What the failed handler logged may tell why. For a failure of no process the id wraps to 0.
    merger_.emit_before(all.failure.key, all.failure.process + 1);
    throw RunError(unusable_.emplace(all.failure.message));
}

void Kernel::emit(const Output& output) const {
    const Output::Head& head = output.head;
    if (head.kind == Output::Kind::log && log_sink)
        log_sink(model.time(head.key.time), head.process, output.text);
    if (head.kind == Output::Kind::record && record_sink) {
        record_sink(model.time(head.key.time), head.process, output.text, head.value);
    }
}

Ticks Kernel::time_of_last_event() {
    Ticks last = now_;
    for (const auto& worker : workers_) {
        ProcessTable& processes = worker->site().processes;
        for (Slot slot = 0; slot < processes.size(); ++slot) last = std::max(last, processes[slot].time);
    }
    return std::ranges::max(all_gather_values(last));
}

Worker* Kernel::worker(WorkerId id) const {
    const WorkerId index = id - workers_.front()->site().router.self();
    return index < workers_.size() ? workers_[index].get() : nullptr;
}

void Kernel::inject(ProcessId to, Time time, void* event, const ValueType& type, Priority priority) {
    start();
    const auto address = address_of(model, to);
    const std::uint32_t number = model.type_number(type);
    const auto refusal = [&](const std::string& why) {
        return InputError(fmt::format("a send to process {} for time {}: {}", to, to_string(time), why));
    };
    if (cut_ >= end_) throw refusal("the simulation is over");
    if (!address) throw refusal("there is no such process");
    if (number == Model::unknown_type) throw refusal(fmt::format("no process type handles {}", type.name()));
    if (time > model.time(last_tick)) throw refusal("that is past the range of time");
    if (time < now()) throw refusal(fmt::format("the simulation has reached {}", to_string(now())));

    const Ticks ticks = model.ticks(time, "a time");
    const Key key = Key::make(ticks, ticks == cut_.time ? cut_.depth() : 0, priority, Model::outside_address,
                              outside_sequence_++);
    const Location at = placement_->locate(*address);
    if (Worker* const owner = worker(at.worker)) {
        Site& site = owner->site();
        site.pending.push(boxed_event(key, at.slot, box_value(site, no_process, to, number, event)));
    }
}

}  // namespace muwarp::detail
