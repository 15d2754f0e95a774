#pragma once

#include <functional>
#include <string>
#include <vector>

#include "muwarp/comm/world.hpp"
#include "muwarp/detail/value_type.hpp"

/// What all ranks do together at a cut.
namespace muwarp::detail {

template <class T>
std::string encoded(const T& value) {
    std::string bytes;
    encode(value, bytes);
    return bytes;
}

template <class T>
std::vector<T> decode_each(const std::vector<std::string>& all) {
    std::vector<T> values;
    values.reserve(all.size());
    for (const std::string& each : all) values.push_back(decode<T>(each));
    return values;
}

template <class T>
std::vector<T> all_gather(World& world, const T& mine) {
    return decode_each<T>(world.all_gather(encoded(mine)));
}

/// Rank 0's value.
template <class T>
T broadcast(World& world, const T& value) {
    return decode<T>(world.broadcast(world.rank() == 0 ? encoded(value) : std::string{}));
}

/// As World::exchange, with no limit on size.
std::vector<std::string> exchange_in_slices(World& world, const std::vector<std::string_view>& to_each);

/// Every rank's bytes on rank 0; nothing elsewhere.
std::vector<std::string> gather(World& world, std::string_view mine);

bool any_rank(World& world, bool mine);

/// The calls of a Simulation that no rank can make alone.
enum class DriverCall {
    run,
    run_until,
    branch,
    prune,
    get,
    reduce,
    broadcast,
    next_event_time,
    clocks,
    summary
};

/// Throws a RunError on every rank that comes here, unless all come with the same call.
void require_same_call(World& world, DriverCall mine);

/// Runs `action`, which is not collective. If it throws on any rank, every rank throws the first such
/// error: as an InputError if it was one, and otherwise as a RunError.
void together(World& world, const std::function<void()>& action);

inline void on_rank_zero(World& world, const std::function<void()>& action) {
    together(world, [&] {
        if (world.rank() == 0) action();
    });
}

}  // namespace muwarp::detail
