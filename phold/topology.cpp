#include "topology.hpp"

#include <numeric>
#include <utility>

namespace phold {
namespace {

constexpr std::uint64_t communities = 16;
constexpr double within_community = 0.95;

}  // namespace

Topology::Topology(std::string_view name, std::uint64_t processes, std::uint64_t seed)
    : processes_(processes) {
    if (name == "ring") shape_ = Shape::ring;
    if (name != "clustered") return;
    shape_ = Shape::clustered;
    shuffled_.resize(processes);
    std::iota(shuffled_.begin(), shuffled_.end(), 0);
    // Not std::shuffle, whose result differs between standard libraries.
    muwarp::Random random(seed, muwarp::no_process);
    for (std::uint64_t rest = processes; rest > 1; --rest)
        std::swap(shuffled_[rest - 1], shuffled_[random.below(rest)]);
    community_.resize(processes);
    for (std::uint64_t index = 0; index < processes; ++index)
        community_[shuffled_[index]] = index % communities;
}

muwarp::ProcessId Topology::draw_clustered(muwarp::ProcessId from, muwarp::Random& random) const {
    if (!random.bernoulli(within_community)) return random.below(processes_);
    const std::uint64_t community = community_[from];
    const std::uint64_t members = (processes_ - community + communities - 1) / communities;
    return shuffled_[community + (communities * random.below(members))];
}

}  // namespace phold
