#pragma once

#include <chrono>
#include <cstdint>
#include <string>

namespace muwarp::detail {

/// Keeps a rank's resident memory under its limit by bounding one worker's uncommitted events. It
/// reads what the system reports, since a copied state may own any amount of memory.
class MemoryGovernor {
public:
    /// What a worker tells all others in a round: another rank's speculation can fill this one too.
    struct Report {
        /// Memory is tight, and has grown.
        bool growing = false;
        bool over = false;
    };

    MemoryGovernor(std::uint64_t limit, std::uint32_t threads) : limit_(limit), threads_(threads) {}

    /// The worker's part of the limit, in bytes.
    [[nodiscard]] double share() const { return static_cast<double>(limit_) / threads_; }
    /// How many entries the log may hold.
    [[nodiscard]] std::uint32_t allowance() const { return allowance_; }

    /// Call at each step. It reads the more often, the nearer the limit is.
    void watch(std::chrono::steady_clock::time_point now, std::uint32_t logged);
    Report report();
    /// Reacts to all workers' reports. `logged_anywhere` is whether any had uncommitted events.
    void heed(const Report& all, std::uint32_t logged, bool logged_anywhere);

    /// Some rank was over its limit in the last round.
    [[nodiscard]] bool over() const { return over_; }
    /// All speculation has been given back, and this rank is still over the limit.
    [[nodiscard]] bool exhausted() const { return hopeless_rounds_ >= 3 && resident_ > limit_; }
    [[nodiscard]] std::string complaint() const;

private:
    static constexpr std::uint32_t most_entries = std::uint32_t{1} << 17;

    void throttle(const Report& report, std::uint32_t logged);

    std::uint64_t limit_;
    std::uint32_t threads_;
    std::uint32_t allowance_ = most_entries;
    std::uint64_t resident_ = 0;
    std::chrono::steady_clock::time_point next_reading_;
    bool growing_ = false;
    bool over_ = false;
    std::uint32_t hopeless_rounds_ = 0;
};

}  // namespace muwarp::detail
