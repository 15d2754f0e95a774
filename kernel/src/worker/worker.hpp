#pragma once

#include <chrono>
#include <cstdint>
#include <functional>

#include "core/executor.hpp"
#include "core/optimism_window.hpp"
#include "core/run_order.hpp"
#include "core/site.hpp"
#include "core/stride.hpp"
#include "core/window_span.hpp"
#include "muwarp/comm/fabric.hpp"
#include "rollback/memory_governor.hpp"

namespace muwarp::detail {

/// The state of the whole run as of a round.
struct Progress {
    /// All before this key is committed.
    Key committed;
    std::uint64_t processed = 0;
    std::uint64_t rolled_back = 0;
    /// Worker 0's.
    Ticks window = 0;
};

/// How the kernel follows its workers. Each is called once a round.
struct Observers {
    /// On worker 0.
    std::function<void(const Progress&)> progress;
    /// On every worker's thread. True ends the run at the nearest cut.
    std::function<bool(const Site&)> wants_cut;
    /// Null unless the run is paced.
    const Pacer* pacer = nullptr;
};

/// The scheduler of one thread's processes, as a state machine that waits for nothing but the wall clock.
class alignas(cache_pair) Worker final : public Task {
public:
    enum class Phase : std::uint8_t { init, events, finish };

    Worker(const Model& model, const Placement& placement, Endpoint& endpoint, OutputMerger* merger,
           const Observers& observers, std::uint64_t memory_limit);

    /// Prepares to be stepped from the cut at `from` to one at `limit`. A stop, a failure or an observer
    /// may bring the limit nearer, and all workers end with the same one.
    void begin(Phase phase, const Key& from, const Key& limit);
    Status step(std::uint32_t budget) override;

    [[nodiscard]] Key limit() const { return limit_; }
    [[nodiscard]] Key lbts() const { return lbts_; }
    Site& site() { return site_; }
    RunOrder& order() { return order_; }
    Executor& executor() { return executor_; }

private:
    void call_hooks();
    void time_last_step(std::chrono::steady_clock::time_point now);
    bool exchange();
    std::uint32_t run_safe(std::uint32_t budget);
    std::uint32_t run_below(Key bound, std::uint32_t budget);
    template <bool indirect>
    std::uint32_t run_in_turns(EventList& list, const Key& bound, std::uint32_t budget);
    std::uint32_t speculate(std::uint32_t budget);
    std::uint32_t run_ahead(EventList& list, Key bound, std::uint32_t most);
    void keep_watch();
    void commit();
    void contribute(bool is_idle);
    void conclude_round(const Tally& result);
    void give_back();
    bool is_round_due();
    Key nearest_cut();
    [[nodiscard]] bool awaits_clock() const;
    /// Nothing can come from elsewhere, so every event is safe.
    [[nodiscard]] bool is_alone() const { return site_.placement.workers() == 1 && site_.pacer == nullptr; }

    Site site_;
    Executor executor_;
    Endpoint& endpoint_;
    Endpoint::Sink sink_;
    OutputMerger* merger_;
    const Observers& observers_;
    OptimismWindow window_;
    Stride stride_;
    RunOrder order_;
    WindowSpan span_;
    MemoryGovernor memory_;

    /// No event below this key can still come from another worker.
    Key lbts_;
    Key from_;
    Key limit_;
    /// The log holds nothing at or past this key.
    Key trimmed_to_;
    /// In a paced run: the time of the least uncommitted event, as of the last round.
    Ticks due_ = 0;
    bool has_heard_ = false;
    /// With no real-time process, lateness is that of commits, which worker 0 measures.
    bool times_commits_;
    Phase phase_ = Phase::events;
    bool in_round_ = false;
    bool done_ = false;
    bool ran_last_step_ = false;
    bool ended_a_run_ = false;
    bool has_states_apart_;
    /// Events or records point to memory that is worth prefetching.
    bool is_indirect_ = false;
    std::uint64_t serial_before_step_ = 0;
    std::uint64_t processed_before_step_ = 0;
    std::chrono::steady_clock::time_point step_began_;
    std::uint32_t steps_since_round_ = 0;
    /// How far it had come when it last contributed.
    Ticks joined_at_ = 0;
};

}  // namespace muwarp::detail
