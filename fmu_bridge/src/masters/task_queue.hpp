#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <optional>
#include <vector>

#include "masters/crew.hpp"

namespace muwarp::cosim {

/// A queue of numbers for any threads, with no lock. It must never hold more than its capacity.
class TaskQueue {
public:
    explicit TaskQueue(std::size_t capacity) : places_(std::bit_ceil(capacity + 1)) {
        for (std::size_t i = 0; i < places_.size(); ++i) places_[i].turn = 2 * i;
    }

    void push(std::uint32_t task) {
        const std::uint64_t position = tail_.fetch_add(1, std::memory_order_relaxed);
        Place& place = places_[position & (places_.size() - 1)];
        // Only a thread that stalls in the middle of `pop` for a whole lap can hold this up.
        spin_until([&] { return place.turn.load(std::memory_order_acquire) == 2 * position; });
        place.task = task;
        place.turn.store(2 * position + 1, std::memory_order_release);
    }

    /// Nothing if it is empty, or another thread was quicker.
    std::optional<std::uint32_t> pop() {
        std::uint64_t position = head_.load(std::memory_order_relaxed);
        Place& place = places_[position & (places_.size() - 1)];
        if (place.turn.load(std::memory_order_acquire) != 2 * position + 1 ||
            !head_.compare_exchange_strong(position, position + 1, std::memory_order_relaxed))
            return std::nullopt;
        const std::uint32_t task = place.task;
        place.turn.store(2 * (position + places_.size()), std::memory_order_release);
        return task;
    }

private:
    struct Place {
        /// Twice the position that it is free for, and one more once it is filled.
        std::atomic<std::uint64_t> turn;
        std::uint32_t task = 0;
    };

    std::vector<Place> places_;
    alignas(apart) std::atomic<std::uint64_t> head_{0};
    alignas(apart) std::atomic<std::uint64_t> tail_{0};
};

}  // namespace muwarp::cosim
