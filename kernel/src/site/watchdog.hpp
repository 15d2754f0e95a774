#pragma once

#include <atomic>
#include <cstdint>

#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

class Landing;

/// Notices that one of a worker's calls goes on and on. It looks in from a timer's signal, so a call costs it
/// nothing. Safe calls teach it how much the model's handlers can need.
class Watchdog {
public:
    struct Use {
        double processor_seconds = 0;
        /// By which the resident memory has grown meanwhile.
        double bytes = 0;
    };

    /// What a speculative call may use.
    Use patience{0.5, 64 << 20};

    /// Starts the calling thread's ticks.
    void start() const;

    /// From the signal handler. It does not return if it gives up the call at once.
    static void on_tick(Landing& landing, const void* signal_context);
    /// Whether safe calls have since shown that the last one that it gave up may have been merely slow.
    [[nodiscard]] bool was_hasty() const { return was_hasty_.load(std::memory_order_relaxed); }

private:
    void look_at(Landing& landing, const void* signal_context);
    Use use_by(std::uint64_t call);
    void learn(const Key& event, const Use& use);

    std::uint64_t call_ = 0;
    Use at_first_sight_;
    Key given_up_;
    double given_up_after_ = 0;
    std::atomic<bool> was_hasty_{false};
    bool has_warned_ = false;
};

}  // namespace muwarp::detail
