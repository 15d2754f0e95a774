#include "core/collectives.hpp"

#include <algorithm>
#include <utility>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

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
        if (each.starts_with(input_error)) throw InputError(each.substr(1));
        if (each.starts_with(run_error)) throw RunError(each.substr(1));
    }
}

}  // namespace muwarp::detail
