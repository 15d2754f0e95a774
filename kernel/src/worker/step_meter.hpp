#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <utility>

#include "worker/safe_events.hpp"

namespace muwarp::detail {

/// Learns from each of a worker's steps: where its time goes, and whether prefetching pays.
class StepMeter {
public:
    explicit StepMeter(Site& site)
        : site_(site), has_states_apart_(std::ranges::any_of(site.model.groups(), [&](const Group& group) {
              return (site.model.is_declared(group) && !group.in_record) || group.spawnable;
          })) {}

    /// The time since the last step is no one's.
    void pause() { began_ = {}; }

    void begin_step(std::chrono::steady_clock::time_point now, SafeEvents& safe) {
        const auto began = std::exchange(began_, now);
        const std::uint64_t events =
            site_.counters.processed - std::exchange(processed_, site_.counters.processed);
        if (began == decltype(began){}) return;
        const double seconds = std::chrono::duration<double>(now - began).count();
        (ran_ ? site_.counters.busy_seconds : site_.counters.waiting_seconds) += seconds;
        if (ran_) safe.note_step(events, seconds);
    }
    void end_step(bool ran) { ran_ = ran; }

    /// Once a step. Whether events or records point to memory that is not in the cache.
    bool is_indirect() {
        constexpr std::size_t cached_items = 512;
        const bool makes_boxes = std::exchange(serial_, site_.serial) != site_.serial;
        return (has_states_apart_ || makes_boxes) &&
               site_.pending.size() + site_.processes.size() > cached_items;
    }

private:
    Site& site_;
    bool has_states_apart_;
    bool ran_ = false;
    // As of the start of the last step.
    std::chrono::steady_clock::time_point began_;
    std::uint64_t processed_ = 0;
    std::uint64_t serial_ = 0;
};

}  // namespace muwarp::detail
