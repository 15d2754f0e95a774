#pragma once

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "muwarp/time.hpp"

/// A process type is a plain struct. The kernel looks for these members, of which only `on` is needed:
///
///     void on(Context&, const E&);     a handler for each event type E
///     using Events = Events<E, ...>;   the event types, if there are several
///     void init(Context&);             before its first event
///     void finish(Context&);           after the simulation's last
///     std::uint64_t digest() const;    a hash of its state, to include in the digest
///     Published published() const;     the values that steering may read
///     static constexpr Rollback rollback = ...;
///     void undo(const E&);             for Rollback::reverse; undo(const E&, const Memo&) if `on` returns a
///     Memo
namespace muwarp {

/// Declared processes count from 0 in the order added. Spawned ones have larger ids.
using ProcessId = std::uint64_t;
/// The sender of an event that came from Simulation::send.
inline constexpr ProcessId no_process = UINT64_MAX;

/// Of two events at the same time and depth, the one with the lower value runs first.
using Priority = std::int8_t;

template <class... Types>
struct Events {};

using Published = std::vector<std::pair<std::string, double>>;

/// How the events of a process type are undone. For a copyable type that names none, the kernel chooses
/// between the first two.
enum class Rollback : std::uint8_t {
    copy,         ///< the state is copied before each speculative event
    periodic,     ///< it is copied now and then, and the events since are run again
    incremental,  ///< handlers call Context::save on whatever they are about to change
    reverse,      ///< `undo` reverses `on`
    none          ///< the process never speculates, whatever the options say; the default for other types
};

enum class Mode : std::uint8_t { conservative, optimistic };

struct Declaration {
    /// The least delay of a send to another process. Sends to itself, and in a declared process's
    /// `init`, may have any delay. Simulation::link gives one pair another.
    Time lookahead{};
    Mode mode = Mode::optimistic;
    /// For `find`, and for messages. Unique if given.
    std::string name{};
    /// In a paced run it never runs ahead of the wall clock, and the lateness of its events is measured.
    bool realtime = false;
};

/// Processes that were added together.
struct ProcessRange {
    ProcessId first = 0;
    std::uint64_t count = 0;

    /// Throws std::out_of_range.
    ProcessId operator[](std::uint64_t index) const;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& first& count;
    }
};

/// A channel to publish on; see Simulation::add_topic.
enum class Topic : std::uint32_t {};

}  // namespace muwarp
