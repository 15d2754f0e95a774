#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "cloning/clone_tree.hpp"
#include "core/commit_queue.hpp"
#include "core/model.hpp"
#include "results/rows.hpp"

namespace muwarp::detail {

/// Where a simulation stands between runs.
struct Position {
    Key cut;
    /// Where the last of the clones stops, once that is known.
    Key stop = Key::never();
    /// The last time that the driver ran to.
    Ticks arrived = 0;
    /// Once no event is left: the time of the last, or `arrived` if that is later.
    Ticks last_event = 0;
    /// The driver has already had its turn at this cut.
    bool driver_acted = false;
    /// Those that have committed, and whose cut is still to come.
    std::vector<Request> requests{};
    CloneTree clones{};
    /// How many steering commands have changed the result.
    std::uint64_t steered = 0;
};

/// All of a checkpoint but its processes and rows.
struct CheckpointHeader {
    Origin origin;
    std::uint64_t seed = 0;
    int time_digits = 0;
    Time end;
    bool trace = false;
    /// A line for each declaration that gives the records their meaning.
    std::vector<std::string> model;
    Position position;

    [[nodiscard]] std::string to_json() const;
    static CheckpointHeader from_json(const std::string& text);
};

std::vector<std::string> describe_model(const Model& model);

}  // namespace muwarp::detail
