#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/model.hpp"
#include "results/rows.hpp"

namespace muwarp::detail {

/// Where a simulation stands between runs.
struct Position {
    Key cut;
    /// The earliest stop that the model has asked for.
    Key stop = Key::never();
    /// The last time that the driver ran to; if no event was left, that of the last one.
    Ticks arrived = 0;
    std::uint32_t outside_sequence = 0;
    /// The driver has already had its turn at this cut.
    bool driver_acted = false;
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
