#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "muwarp/detail/event.hpp"
#include "site/counters.hpp"

namespace muwarp::detail {

/// How far past LBTS one worker may speculate. Unless it is fixed, it widens while it holds the worker
/// back and little is rolled back, and narrows when much is, or when the log outgrows the cache
/// without need: where nearly all events are speculative, it has to last for a few rounds.
class OptimismWindow {
public:
    explicit OptimismWindow(std::optional<Ticks> fixed) : width_(fixed.value_or(0)), adapts_(!fixed) {}

    [[nodiscard]] Ticks width() const { return width_; }
    [[nodiscard]] bool adapts() const { return adapts_; }
    /// Speculation stays below this key.
    [[nodiscard]] Key edge(const Key& lbts) const {
        return lbts.time > last_tick || width_ >= last_tick - lbts.time ? Key::never()
                                                                        : Key{lbts.time + width_ + 1, 0, 0};
    }

    /// `events` ran speculatively, and the next one is `ahead` ticks past LBTS.
    void note(std::uint32_t events, Ticks ahead);
    /// Once a round. The worker's log `is_long` if it has outgrown the cache.
    void adapt(const Key& lbts, const Counters& counters, bool is_long);

private:
    void resize(double width);

    Ticks width_;
    bool adapts_;
    /// LBTS after the last round, and after the one before.
    std::array<Ticks, 2> earlier_lbts_{};
    std::uint64_t ever_speculated_ = 0;
    // Since the last change.
    Ticks reach_ = 0;
    Ticks blocked_at_ = 0;
    std::uint64_t speculated_ = 0;
    std::uint64_t rounds_ = 0;
    std::uint64_t rolled_back_before_ = 0;
};

}  // namespace muwarp::detail
