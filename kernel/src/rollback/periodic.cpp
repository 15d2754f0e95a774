#include "rollback/periodic.hpp"

#include <algorithm>
#include <chrono>
#include <cmath>
#include <utility>

#include "core/site.hpp"

namespace muwarp::detail {
namespace {

constexpr std::uint64_t tuning_period = 1024;
constexpr double longest_interval = 256;

template <class Work, class Note>
void run_timed(bool timed, const Work& work, const Note& note) {
    if (!timed) {
        work();
        return;
    }
    const auto start = std::chrono::steady_clock::now();
    work();
    note(std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
}

}  // namespace

class PeriodicSaver::Segment {
public:
    /// What a handler call depends on, besides the state.
    struct Call {
        Event event;
        ProcessId sender;
        std::uint64_t random;
        std::uint32_t sequence;
        std::uint32_t type;
    };

    explicit Segment(const Frame& frame)
        : pool(frame.site->pool),
          group(*frame.group),
          record(*frame.record),
          copy(Object::copy_of(pool, group.type->value, frame.state)) {}
    Segment(const Segment&) = delete;
    Segment& operator=(const Segment&) = delete;
    ~Segment() {
        while (!calls.empty()) drop_last();
    }

    void drop_last() {
        release(pool, calls.back().event);
        calls.pop_back();
    }

    Pool& pool;
    const Group& group;
    Record record;
    Object copy;
    std::vector<Call> calls;
};

void PeriodicSaver::Tuner::average(double& mean, double sample) {
    // A sample that includes a pause of the thread must not count for much.
    mean = mean == 0 ? sample : mean + ((std::min(sample, 4 * mean) - mean) / 8);
}

bool PeriodicSaver::Tuner::samples_event() {
    if (++events_ % tuning_period == 0 && event_seconds_ > 0) {
        // With this decay `rollbacks_` covers two periods.
        const double chance = (rollbacks_ + 0.5) / (2 * tuning_period);
        const double best = std::sqrt(2 * copy_seconds_ / (chance * event_seconds_));
        interval_ = static_cast<std::size_t>(std::clamp(best, 1.0, longest_interval));
        rollbacks_ /= 2;
    }
    return events_ % 64 == 0;
}

void PeriodicSaver::run(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    const Slot slot = frame.event.target();
    current_.resize(frame.site->processes.size());
    std::shared_ptr<Segment>& segment = current_[slot];
    Tuner& tuner = tuners_[frame.group];

    // A safe event extends a segment, so that the next speculative one needs no copy, but starts none.
    if (segment && segment->calls.size() >= tuner.interval()) segment.reset();
    if (!segment && frame.undoable) {
        run_timed(
            tuner.samples_copy(), [&] { segment = std::make_shared<Segment>(frame); },
            [&](double seconds) { tuner.note_copy(seconds); });
    }
    if (segment) {
        segment->calls.push_back(
            {frame.event, frame.sender, Access::counter(frame.random), frame.record->sequence, frame.type});
        retain(frame.event);
    }
    if (frame.undoable) {
        frame.on_rollback([this, slot, size = current_.size(), own = segment] {
            own->drop_last();
            current_.resize(size);
            current_[slot] = own;
            stale_ = own.get();
        });
    }
    run_timed(
        tuner.samples_event(), [&] { frame.group->handlers[frame.type](context, state, payload); },
        [&](double seconds) { tuner.note_event(seconds); });
}

void PeriodicSaver::replay(Context& context) {
    Segment& segment = *std::exchange(stale_, nullptr);
    tuners_[&segment.group].note_rollback();
    Record scratch = segment.record;
    void* const state = scratch.state_of(segment.group);
    Object::copy_of(segment.pool, segment.group.type->value, segment.copy.get()).move_over(state);

    Frame& frame = Access::frame(context);
    const Frame interrupted = frame;
    frame.record = &scratch;
    frame.group = &segment.group;
    frame.state = state;
    frame.self = scratch.address;
    frame.undoable = false;
    frame.muted = true;
    for (const Segment::Call& call : segment.calls) {
        frame.event = call.event;
        frame.sender = call.sender;
        frame.type = call.type;
        scratch.sequence = call.sequence;
        Access::resume_random(frame, call.random, scratch.address);
        segment.group.handlers[call.type](context, state, payload_of(frame));
    }
    frame = interrupted;
}

}  // namespace muwarp::detail
