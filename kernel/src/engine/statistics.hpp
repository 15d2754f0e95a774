#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "events/commit_queue.hpp"
#include "muwarp/clone.hpp"
#include "naming/clone_tree.hpp"
#include "site/observations.hpp"

namespace muwarp::detail {

class Kernel;

/// The statistics of all workers, at a cut. What it holds itself is the same on every rank, and its calls
/// are collective unless they say otherwise.
class Statistics {
public:
    explicit Statistics(Kernel& kernel) : kernel_(kernel) {}

    /// Whether nothing has been observed. Not collective.
    [[nodiscard]] bool empty() const { return kinds_.empty(); }
    /// Learns all workers' new names, and returns the first use of one as a second kind. Not collective.
    std::optional<Failure> admit(std::vector<FirstUse> uses);

    std::vector<Statistic> of(CloneId id);

    void inherit(const Inheritance& inheritance);
    /// While the clone still lives.
    void prune(CloneId id);
    /// After processes have moved.
    void follow_placement();

    /// Blocks for a checkpoint, on rank 0.
    std::vector<std::string> write();
    /// Every rank reads them all, in order. Not collective.
    void read(Bytes block, bool is_first);
    /// Drops all that has been counted, for a later warm-up. Not collective.
    void forget();

private:
    Findings gather_findings(const CloneTree::Node& node, Ticks now);
    void read_books(Bytes bytes);
    [[nodiscard]] WorkerId worker_of(ProcessId process) const;

    Kernel& kernel_;
    std::map<std::string, StatisticKind> kinds_;
    std::map<CloneId, Findings> pruned_;
};

}  // namespace muwarp::detail
