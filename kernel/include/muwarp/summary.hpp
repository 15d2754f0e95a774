#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "muwarp/statistic.hpp"
#include "muwarp/time.hpp"

namespace muwarp {

/// Totals over all ranks.
struct Summary {
    using Figures = std::vector<std::pair<std::string, double>>;
    struct Field {
        std::string name;
        std::variant<std::uint64_t, double, std::string, std::vector<std::string>, Figures> value;
    };

    std::uint64_t committed_events = 0;
    std::uint64_t processed_events = 0;
    std::uint64_t rolled_back_events = 0;
    /// Events that crossed between workers and were not cancelled.
    std::uint64_t remote_events = 0;
    std::uint64_t anti_messages = 0;
    std::uint64_t anti_messages_between_ranks = 0;
    std::uint64_t lbts_rounds = 0;
    std::uint64_t migrations = 0;
    double wall_seconds = 0;
    double events_per_second = 0;
    /// Of the largest rank.
    std::uint64_t peak_rss_bytes = 0;
    /// Covers every process's committed events in order, its random stream and its own `digest()`.
    std::string digest;

    /// The time that the simulation has reached.
    Time time;
    std::uint32_t ranks = 0;
    std::uint32_t threads = 0;
    /// What the model adds; see Simulation::on_summary. In files, a field replaces any earlier one of its
    /// name.
    std::vector<Field> fields{};

    /// How the workers' time divides: handlers, saving_state, undoing, kernel and waiting. They add up to 1.
    Figures time_shares{};
    /// What the kernel chose, for people to read.
    std::vector<std::string> choices{};
    /// Empty unless one cause of slowness dominates.
    std::string advice{};
    /// A hash of the state of every living process, member by member. Where some of a state cannot be seen,
    /// the field `state_digest_omits` names its type.
    std::string state_digest{};
    /// What handlers have observed, sorted by name.
    std::vector<Statistic> statistics{};
    /// Committed events with the time, depth and priority of their process's event before.
    std::uint64_t tied_events = 0;
    /// Why the run is over: "end", "stop", "no_events" or "signal". Empty while it is not.
    std::string ended_by{};
    /// If it ended by "no_events": the time of the last one, or zero if there was none.
    Time last_event_time{};
};

/// The scheduling times of one process. One that does not apply is Time::never().
struct Clocks {
    /// Earliest committable: its least pending event, since at a cut all that has run is committed.
    Time ects;
    /// Earliest processable: its least pending event, if it is optimistic.
    Time epts;
    /// Earliest emittable: its least pending event plus its lookahead.
    Time eets;
    /// Latest committed: its last committed event; zero before the first.
    Time lcts;
};

}  // namespace muwarp
