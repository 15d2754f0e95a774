#pragma once

#include <algorithm>
#include <functional>
#include <span>
#include <string>
#include <vector>

#include "muwarp/comm/world.hpp"
#include "muwarp/detail/value_type.hpp"
#include "muwarp/options.hpp"

/// What all ranks do together at a cut.
namespace muwarp::detail {

/// Throws an InputError if the ranks that were launched do not find each other.
std::shared_ptr<World> join_ranks(const Options& options);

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

template <class T>
std::string_view raw_bytes(const std::vector<T>& items) {
    static_assert(std::is_trivially_copyable_v<T>);
    return text_of(std::as_bytes(std::span(items)));
}

/// Calls `visit` on each T in `pieces`, and frees them as it goes.
template <class T, class Visit>
void for_each_item(std::vector<std::string> pieces, const Visit& visit) {
    for (std::string& piece : pieces) {
        for (Bytes bytes = bytes_of(piece); !bytes.empty();) visit(take<T>(bytes));
        std::string().swap(piece);
    }
}

/// Every rank's items on rank 0, in the order of ranks; nothing elsewhere.
template <class T>
std::vector<T> gather_items(World& world, std::vector<T> mine) {
    if (world.ranks() == 1) return mine;
    std::vector<std::string> pieces = gather(world, raw_bytes(mine));
    std::size_t bytes = 0;
    for (const std::string& piece : pieces) bytes += piece.size();
    mine = std::vector<T>();
    mine.reserve(bytes / sizeof(T));
    for_each_item<T>(std::move(pieces), [&](const T& item) { mine.push_back(item); });
    return mine;
}

bool any_rank(World& world, bool mine);

/// Every rank visits the items of all, a megabyte or so at a time.
template <class T, class Visit>
void announce(World& world, const std::vector<T>& mine, const Visit& visit) {
    const std::size_t slice = std::max<std::size_t>((1U << 16) / world.ranks(), 1024) * sizeof(T);
    for (std::string_view left = raw_bytes(mine); any_rank(world, !left.empty());) {
        for_each_item<T>(world.all_gather(std::string(left.substr(0, slice))), visit);
        left.remove_prefix(std::min(slice, left.size()));
    }
}

/// Element by element, with the same bits on every rank.
std::vector<double> sum_over_ranks(World& world, std::vector<double> mine);
inline double sum_over_ranks(World& world, double mine) {
    return sum_over_ranks(world, std::vector{mine}).front();
}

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
    summary,
    statistics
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
