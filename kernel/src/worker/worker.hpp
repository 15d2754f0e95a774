#pragma once

#include <cstdint>
#include <functional>

#include "muwarp/comm/fabric.hpp"
#include "worker/hook_calls.hpp"
#include "worker/pacing.hpp"
#include "worker/round.hpp"
#include "worker/speculation.hpp"
#include "worker/step_meter.hpp"
#include "worker/stride.hpp"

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

/// How the engine follows its workers. Each is called once a round.
struct Supervisor {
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
           const Supervisor& supervisor, std::uint64_t memory_limit);

    /// Prepares to be stepped from the cut at `from` to one at `limit`. A stop, a failure or the supervisor
    /// may bring the limit nearer, and all workers end with the same one.
    void begin(Phase phase, const Key& from, const Key& limit);
    Status step(std::uint32_t budget) override;

    [[nodiscard]] Key limit() const { return limit_; }
    [[nodiscard]] Key lbts() const { return lbts_; }
    Site& site() { return site_; }
    RunOrder& order() { return safe_.order(); }
    Executor& executor() { return executor_; }

private:
    Status step_hooks(std::uint32_t budget);
    bool exchange();
    void commit();
    bool joins_round(bool lacks_safe_events);
    void prepare_round(bool is_idle);
    void contribute();
    void conclude_round(const Round& result);
    void merge_output(const Key& committed, const Progress* progress);
    Key nearest_cut();
    /// Nothing can come from elsewhere, so every event is safe.
    [[nodiscard]] bool is_alone() const { return site_.placement.workers() == 1 && site_.pacer == nullptr; }

    Site site_;
    Executor executor_;
    Endpoint& endpoint_;
    Endpoint::Sink sink_;
    OutputMerger* merger_;
    const Supervisor& supervisor_;
    MemoryGovernor memory_;
    SafeEvents safe_{site_, executor_};
    Speculation speculation_{site_, executor_, safe_, memory_};
    Pacing pacing_;
    Stride stride_;
    RoundTiming timing_;
    StepMeter meter_{site_};
    std::optional<HookCalls> hooks_;

    /// No event below this key can still come from another worker.
    Key lbts_;
    Key from_;
    Key limit_;
    Phase phase_ = Phase::events;
    bool has_heard_ = false;
    bool in_round_ = false;
    bool done_ = false;
};

}  // namespace muwarp::detail
