#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "muwarp/comm/layout.hpp"

namespace muwarp::detail {

class Endpoint;

/// A state machine that a Fabric drives. `step` never waits for another task.
class Task {
public:
    enum class Status : std::uint8_t {
        saturated,  ///< used its whole budget
        worked,
        idle,
        done
    };

    static constexpr std::uint32_t most_budget = 1024;

    Task() = default;
    Task(const Task&) = delete;
    Task& operator=(const Task&) = delete;
    virtual ~Task() = default;

    /// Does at most `budget` units of work between two looks at the endpoint.
    virtual Status step(std::uint32_t budget) = 0;
};

/// The workers of a run, and the means to drive those that live in this operating-system process.
/// `run` is collective.
class Fabric {
public:
    Fabric() = default;
    Fabric(const Fabric&) = delete;
    Fabric& operator=(const Fabric&) = delete;
    virtual ~Fabric() = default;

    [[nodiscard]] virtual Layout layout() const = 0;
    /// A simulated one must replay from its seed, so nothing may follow the wall clock there.
    [[nodiscard]] virtual bool is_simulated() const { return true; }
    /// The endpoints that live here, with consecutive ids.
    virtual std::vector<Endpoint*> endpoints() = 0;
    /// Steps one task for each endpoint that takes part, until all are done. If one throws, all here stop.
    virtual void run(std::span<Task* const> tasks) = 0;
    /// So many tasks are soon to run. A core that has fallen asleep can take tens of milliseconds to come
    /// back.
    virtual void stand_by(std::uint32_t /*tasks*/) {}
    /// How long its threads have slept, because their tasks were idle.
    [[nodiscard]] virtual double slept_seconds() const { return 0; }
};

class World;

/// Real threads, and MPI if `world` has several ranks.
std::unique_ptr<Fabric> make_thread_fabric(std::shared_ptr<World> world, std::uint32_t threads);

/// All ranks and threads on the calling thread. `seed` decides who steps when and how far, who stalls,
/// how large the rings are and how long each message takes, so that any failure replays.
/// `run` throws once it has taken `step_limit` steps, which turns a hang into a failure.
std::unique_ptr<Fabric> make_simulated_fabric(Layout layout, std::uint64_t seed, std::uint64_t step_limit);

/// What a lockstep fabric has counted.
struct Census {
    std::uint64_t steps = 0;
    /// By sender, and then by receiver.
    std::vector<std::map<Rank, std::uint64_t>> messages;
};

/// The simulated transport with no chance in it, for counting: in each step every worker runs once, and a
/// message between ranks takes one step. `census` must outlive it.
std::unique_ptr<Fabric> make_lockstep_fabric(Layout layout, Census& census);

}  // namespace muwarp::detail
