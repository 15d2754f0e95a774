#include "core/collectives.hpp"

#include <algorithm>
#include <utility>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

std::vector<std::string> gather(World& world, std::string mine) {
    std::vector<std::string> to_each(world.ranks());
    to_each.front() = std::move(mine);
    std::vector<std::string> received = world.exchange(std::move(to_each));
    if (world.rank() != 0) received.clear();
    return received;
}

bool any_rank(World& world, bool mine) {
    return std::ranges::max(all_gather(world, mine ? 1 : 0)) == 1;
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
    for (const std::string& each : world.all_gather(own)) {
        if (each.starts_with(input_error)) throw InputError(each.substr(1));
        if (each.starts_with(run_error)) throw RunError(each.substr(1));
    }
}

}  // namespace muwarp::detail
