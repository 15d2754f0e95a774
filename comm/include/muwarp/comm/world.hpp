#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <stdexcept>
#include <string>
#include <vector>

#include "muwarp/comm/layout.hpp"
#include "muwarp/comm/network.hpp"

namespace muwarp::detail {

/// What a rank has of its machine.
struct Share {
    std::uint32_t bound_cores = 1;  ///< cores that it may run on
    std::uint32_t cores = 1;        ///< its share of those, when other ranks may use them too
    std::uint32_t machine_cores = 1;
    std::uint32_t machine_ranks = 1;
    std::uint64_t memory = 0;  ///< bytes

    /// Whether MPI lets the calling thread call it while others run.
    enum class Threads : std::uint8_t { allowed, denied, not_asked_for, not_the_caller };
    Threads threads = Threads::allowed;
};

/// The ranks of a run. All calls but the accessors and `abort` are collective.
class World {
public:
    World() = default;
    World(const World&) = delete;
    World& operator=(const World&) = delete;
    virtual ~World() = default;

    [[nodiscard]] virtual Rank rank() const = 0;
    [[nodiscard]] virtual Rank ranks() const = 0;
    [[nodiscard]] virtual const Share& share() const = 0;
    /// Whether MPI is in use.
    [[nodiscard]] virtual bool launched() const = 0;
    /// Null on a single rank.
    virtual Network* network() = 0;
    /// Waits until all that this rank sent has left it.
    virtual void drain() = 0;
    /// The least of all ranks' numbers. Also a barrier.
    virtual std::uint64_t least(std::uint64_t mine) = 0;
    void barrier() { least(0); }
    /// Rank 0's string.
    virtual std::string broadcast(std::string mine) = 0;
    /// Every rank's string, in rank order.
    virtual std::vector<std::string> all_gather(const std::string& mine) = 0;
    /// Sends one string to each rank, and returns one from each.
    virtual std::vector<std::string> exchange(std::vector<std::string> to_each) = 0;
    /// Ends every rank, for a failure that the others cannot know of. Returns only on a single rank.
    virtual void abort(int status) = 0;
    /// A barrier, after which every rank may end with any status, and still leaves MPI in good order.
    virtual void part() {}

    /// The last error that every rank is known to have thrown.
    std::string common_error;
};

class LaunchError : public std::runtime_error {
public:
    using std::runtime_error::runtime_error;
};

/// The ranks of `communicator` (a Fortran handle); without one, those that the launcher started.
/// MPI starts only under a launcher, unless the application has started it already. Throws a LaunchError if
/// the launcher's ranks do not find each other.
std::shared_ptr<World> open_world(std::optional<std::int64_t> communicator = {});
/// This process alone, whatever has started it.
std::shared_ptr<World> lone_world();
/// For a fork, which must not touch its parent's MPI: from now on each world is a lone one, with this share.
void leave_ranks(const Share& share);

}  // namespace muwarp::detail
