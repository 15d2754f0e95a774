#pragma once

#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

#include "muwarp/context.hpp"

namespace muwarp::detail {

/// Rollback::periodic on one worker. A process's history is cut into segments, each a copy of the state
/// and the events that followed it. To undo, it restores the copy and coasts forward: it runs the
/// remaining events again, muted.
class PeriodicSaver {
public:
    /// Wraps a handler call.
    void run(Context& context, void* state, const void* payload);

    /// Brings the process that was just rolled back, if it is one of these, to its proper state.
    void coast_forward(Context& context) {
        if (stale_ != nullptr) replay(context);
    }

    /// Forgets every process's present segment. Needed whenever a state changes other than by an event.
    void clear() { current_.clear(); }

private:
    class Segment;

    /// Finds the interval n that minimises copy / n + rollbacks * event * n / 2, from measured costs.
    class Tuner {
    public:
        [[nodiscard]] std::size_t interval() const { return interval_; }
        /// Counts an event, and says whether to time it.
        bool samples_event();
        bool samples_copy() { return copies_++ % 16 == 0; }
        void note_event(double seconds) { average(event_seconds_, seconds); }
        void note_copy(double seconds) { average(copy_seconds_, seconds); }
        void note_rollback() { ++rollbacks_; }

    private:
        static void average(double& mean, double sample);

        std::size_t interval_ = 4;
        std::uint64_t events_ = 0;
        std::uint64_t copies_ = 0;
        double rollbacks_ = 0;
        double event_seconds_ = 0;
        double copy_seconds_ = 0;
    };

    void replay(Context& context);

    std::vector<std::shared_ptr<Segment>> current_;  // by slot
    std::unordered_map<const Group*, Tuner> tuners_;
    Segment* stale_ = nullptr;
};

}  // namespace muwarp::detail
