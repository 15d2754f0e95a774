#pragma once

#include <cstdint>
#include <optional>

namespace muwarp::detail {

/// Decides whether one worker runs safe events by time or process by process. Now and then it runs a spell in
/// the other order between two in the chosen one, and compares what an event has cost.
class RunOrder {
public:
    [[nodiscard]] bool by_process() const { return fixed.value_or(by_process_ != (stage_ == Stage::trial)); }

    /// Whether this spell is long enough after `events` more. It ends where a sorted run does, since that is
    /// paid for at its start.
    [[nodiscard]] bool is_ripe(std::uint32_t events) const {
        return !fixed && events_ + events >= least_events;
    }
    /// Of each step in which events ran.
    void note(std::uint64_t events, double seconds, bool ends_a_run);

    std::optional<bool> fixed;

private:
    static constexpr std::uint64_t least_events = 8192;
    enum class Stage : std::uint8_t { settled, trial, after_trial };

    void judge(double cost_after);

    bool by_process_ = true;
    Stage stage_ = Stage::settled;
    std::uint64_t events_ = 0;
    double seconds_ = 0;
    double cost_before_ = 0;
    double trial_cost_ = 0;
    /// The logarithm of how many times faster the chosen order has lately been. One spell cannot overturn the
    /// first.
    double lead_ = 0.25;
    /// In spells. The first pays for cold memory.
    std::uint32_t until_trial_ = 2;
    std::uint32_t patience_ = 1;
};

}  // namespace muwarp::detail
