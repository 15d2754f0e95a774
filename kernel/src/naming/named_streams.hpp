#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <utility>

#include "muwarp/detail/frame.hpp"

namespace muwarp::detail {

/// The named random streams that the process of one record has opened, or the processes that it hosts. The
/// key is the process and the hash of the name. An element stays where it is, for handlers and undo steps to
/// refer to.
using NamedStreams = std::map<std::pair<ProcessId, std::uint64_t>, Random>;

/// Null while there are none, so that they cost other processes next to nothing.
using OwnStreams = std::unique_ptr<NamedStreams>;

inline OwnStreams copy_streams(const NamedStreams* streams) {
    return streams != nullptr ? std::make_unique<NamedStreams>(*streams) : nullptr;
}

/// The stream before its first draw. Digests and checkpoints depend on this.
inline Random fresh_stream(std::uint64_t seed, NamedStreams::key_type which, int digits) {
    return Random(seed, mix(mix(which.second) + which.first), digits);
}

}  // namespace muwarp::detail
