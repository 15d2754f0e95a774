#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "muwarp/clone.hpp"
#include "muwarp/time.hpp"

namespace muwarp {

enum class Sync : std::uint8_t {
    sequential,    ///< one worker runs everything
    conservative,  ///< no process speculates
    optimistic,    ///< every process that can be rolled back does
    mixed,         ///< each process as it declares
    automatic      ///< as mixed, but a type speculates only while that is measured to pay
};

/// When an event for another rank leaves, if its cause may yet be rolled back.
class SendPolicy {
public:
    /// At once.
    static constexpr SendPolicy optimistic() { return SendPolicy(UINT64_MAX); }
    /// When the cause commits, so that no anti-message passes between ranks.
    static constexpr SendPolicy conservative() { return SendPolicy(0); }
    /// While fewer than `count` such events from this worker are outstanding.
    static constexpr SendPolicy limited(std::uint64_t count) { return SendPolicy(count); }

    [[nodiscard]] constexpr std::uint64_t limit() const { return limit_; }

private:
    explicit constexpr SendPolicy(std::uint64_t limit) : limit_(limit) {}
    std::uint64_t limit_;
};

/// How processes move between workers during a run.
enum class Balance : std::uint8_t {
    off,
    metis,   ///< repartitions the measured graph
    min_max  ///< swaps the dearest processes of busy workers for the cheapest of idle ones
};

/// The order of events from different senders that have the same time, depth and priority.
enum class Ties : std::uint8_t {
    sender,  ///< the lowest id first
    random   ///< drawn from the seed, anew for each receiver and moment
};

/// Only `end`, `seed`, `ties` and `time_digits` bear on the result. The rest decide how long it takes.
struct Options {
    /// Events before this time run.
    Time end = Time::never();
    std::uint64_t seed = 1;
    /// The resolution: a tick is 10^-time_digits of the model's unit.
    int time_digits = Time::default_digits;

    /// Workers per rank; 0 for this rank's share of the cores that it may use.
    std::uint32_t threads = 0;
    Sync sync = Sync::automatic;
    SendPolicy send_policy = SendPolicy::optimistic();
    /// How far past LBTS speculation may go. Without a value it adapts.
    std::optional<Time> window = std::nullopt;
    /// The first placement: "block", "round-robin", "metis", or a file with a worker's number on each line.
    /// With "auto" and no `balance`, the kernel chooses one and mends it during the run.
    std::string partition = "auto";
    Balance balance = Balance::off;
    /// The gap between the most and the least loaded worker, as a share of the mean load, below which
    /// nothing moves. Without a value it adapts.
    std::optional<double> balance_threshold = std::nullopt;
    /// Resident bytes per rank; 0 for four fifths of its share of the machine.
    std::uint64_t memory_limit = 0;
    /// Runs, undoes, compares and reruns every event.
    bool check_rollback = false;

    Cloning cloning = Cloning::incremental;

    /// Above 0, commits keep pace with the wall clock, at this many units of virtual time a second.
    double realtime = 0;
    /// All before this time runs at full speed.
    Time realtime_from{};
    /// How many seconds late something may be without counting as a missed deadline.
    Time deadline = std::chrono::milliseconds(10);
    /// Takes commands through Simulation::steer, as it does with a `control` socket.
    bool steerable = false;
    /// Waits for a command before it runs anything.
    bool paused = false;

    // Files. An empty path is none.
    /// Results, as .h5; or the recorded series alone, as .csv.
    std::string output{};
    /// Adds every committed event to an .h5 output.
    bool trace = false;
    /// Written when the simulation ends, and at the multiples of `checkpoint_every`.
    std::string checkpoint{};
    std::optional<Time> checkpoint_every = std::nullopt;
    /// A checkpoint to go on from. The seed comes from it.
    std::string resume{};
    /// A Unix socket to take commands on.
    std::string control{};
    /// Where commands are logged; with a socket, by default its path and ".log".
    std::string steering_log{};
    /// A steering log whose commands are carried out again, at the same cuts.
    std::string replay{};
    /// Written at the end, in the formats of METIS's programs.
    std::string save_graph{};
    std::string save_partition{};

    /// The application's own communicator, as `MPI_Comm_c2f(communicator)`. Without a value the run
    /// spans the ranks that the launcher started.
    std::optional<std::int64_t> communicator = std::nullopt;

    /// Uses every worker, even where fewer are faster.
    bool keep_threads = false;
    /// An .h5 output has a row for each process, even if they are over a million.
    bool process_table = false;
    /// Statistics ignore what happens before this time.
    Time warm_up{};
    /// A resumed run keeps the checkpoint's.
    Ties ties = Ties::sender;
};

}  // namespace muwarp
