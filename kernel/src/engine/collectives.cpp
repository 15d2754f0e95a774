#include "engine/collectives.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

std::shared_ptr<World> join_ranks(const Options& options) try {
    return open_world(options.communicator);
} catch (const LaunchError& error) {
    throw InputError(error.what());
}

std::vector<std::string> exchange_in_slices(World& world, const std::vector<std::string_view>& to_each) {
    const std::size_t slice = (std::size_t{1} << 28) / world.ranks();  // MPI counts in 32 bits
    std::vector<std::string> received(world.ranks());
    for (std::size_t offset = 0;; offset += slice) {
        std::vector<std::string> slices(world.ranks());
        bool more = false;
        for (Rank rank = 0; rank < world.ranks(); ++rank) {
            slices[rank] = to_each[rank].substr(std::min(offset, to_each[rank].size()), slice);
            more |= to_each[rank].size() > offset + slice;
        }
        slices = world.exchange(std::move(slices));
        for (Rank rank = 0; rank < world.ranks(); ++rank)
            received[rank] = offset == 0 ? std::move(slices[rank]) : std::move(received[rank]) + slices[rank];
        if (!any_rank(world, more)) return received;
    }
}

std::vector<std::string> gather(World& world, std::string_view mine) {
    std::vector<std::string_view> to_each(world.ranks());
    to_each.front() = mine;
    std::vector<std::string> received = exchange_in_slices(world, to_each);
    if (world.rank() != 0) received.clear();
    return received;
}

bool any_rank(World& world, bool mine) {
    return world.least(mine ? 0 : 1) == 0;
}

std::vector<double> sum_over_ranks(World& world, std::vector<double> mine) {
    const std::vector<std::vector<double>> all = all_gather(world, mine);
    std::ranges::fill(mine, 0);
    for (const std::vector<double>& each : all) std::ranges::transform(mine, each, mine.begin(), std::plus{});
    return mine;
}

// A rank that is elsewhere is most likely in a barrier or in `any_rank`, and so gives a number below these.
void require_same_call(World& world, DriverCall mine) {
    constexpr std::uint64_t first = 2;
    constexpr std::array names{"run",       "run_until",       "branch", "prune",   "get",       "reduce",
                               "broadcast", "next_event_time", "clocks", "summary", "statistics"};
    const std::uint64_t own = first + static_cast<std::uint64_t>(mine);
    std::uint64_t other = world.least(own);
    if (other >= first) {
        const std::uint64_t most = ~world.least(~own);
        if (other == most) return;
        if (other == own) other = most;
    }
    throw RunError(fmt::format(
        "rank {} calls '{}', and another rank {}: every rank must make the same calls of its Simulation, in "
        "the same order",
        world.rank(), names[own - first],
        other - first < names.size() ? fmt::format("calls '{}'", names[other - first]) : "does not"));
}

void together(World& world, const std::function<void()>& action) {
    constexpr char input_error = 'i';
    constexpr char run_error = 'r';
    std::string own;
    try {
        action();
    } catch (const InputError& error) {
        own = std::string(1, input_error).append(error.what());
    } catch (const std::exception& error) {
        own = std::string(1, run_error).append(error.what());
    }
    if (!any_rank(world, !own.empty())) return;
    for (const std::string& each : world.all_gather(own)) {
        if (each.empty()) continue;
        world.common_error = each.substr(1);
        if (each.starts_with(input_error)) throw InputError(world.common_error);
        throw RunError(world.common_error);
    }
}

}  // namespace muwarp::detail
