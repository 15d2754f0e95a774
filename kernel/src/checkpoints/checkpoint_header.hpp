#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "engine/position.hpp"
#include "naming/model.hpp"
#include "results/rows.hpp"

namespace muwarp::detail {

/// All of a checkpoint but its processes and rows.
struct CheckpointHeader {
    Origin origin;
    std::uint64_t seed = 0;
    int time_digits = 0;
    Time end;
    bool trace = false;
    Time warm_up;
    /// A line for each declaration that gives the records their meaning.
    std::vector<std::string> model;
    Position position;
    Ties ties = Ties::sender;

    [[nodiscard]] std::string to_json() const;
    static CheckpointHeader from_json(const std::string& text);
};

std::vector<std::string> describe_model(const Model& model);

}  // namespace muwarp::detail
