#pragma once

#include <algorithm>
#include <chrono>
#include <cstdint>

#include <muwarp/muwarp.hpp>

namespace network {

/// One direction of a cable.
struct Wire {
    muwarp::ProcessId to = 0;
    muwarp::Time latency{};
};

/// Groups of routers with consecutive ids. A local wire joins every two routers of a group, and a global wire
/// every two groups. The routers of a group take its global wires in turn.
///
/// Port `p` of a router leads to router `p` of its group, and the ports from `group_size` on lead out of it.
struct Topology {
    std::uint64_t groups = 33;
    std::uint64_t group_size = 8;
    muwarp::Time local = std::chrono::nanoseconds(1);
    muwarp::Time global = std::chrono::nanoseconds(300);

    std::uint64_t routers() const { return groups * group_size; }

    /// The port that would lead to the router itself counts, and is never used.
    std::uint64_t ports(muwarp::ProcessId router) const {
        return group_size + (groups - 1 + group_size - 1 - router % group_size) / group_size;
    }

    Wire wire(muwarp::ProcessId router, std::uint64_t port) const {
        const std::uint64_t group = router / group_size;
        if (port < group_size) return {group * group_size + port, local};
        const std::uint64_t exit = (port - group_size) * group_size + router % group_size;
        const std::uint64_t other = (group + 1 + exit) % groups;
        return {other * group_size + exit_to(other, group) % group_size, global};
    }

    /// The port on the way that takes at most a local wire, a global one, and another local one.
    std::uint64_t route(muwarp::ProcessId router, muwarp::ProcessId destination) const {
        if (router / group_size == destination / group_size) return destination % group_size;
        const std::uint64_t exit = exit_to(router / group_size, destination / group_size);
        const std::uint64_t owner = exit % group_size;
        return owner == router % group_size ? group_size + exit / group_size : owner;
    }

    /// Which of the global wires of group `from`, counted from 0, leads to group `to`.
    std::uint64_t exit_to(std::uint64_t from, std::uint64_t to) const {
        return (to + groups - from - 1) % groups;
    }

    /// About how many packets the busiest wire carries while each router sends one to a random other.
    double busiest_share() const {
        const auto size = static_cast<double>(group_size);
        const auto others = static_cast<double>(routers() - 1);
        // A local wire carries what leaves by its far end's global wires, what came in by its near end's, and
        // what stays in the group.
        const auto exits = static_cast<double>(ports(0) - group_size);
        const double on_local = group_size > 1 ? 2 * exits * size + 1 : 0;
        return std::max(on_local, size * size) / others;
    }
};

}  // namespace network
