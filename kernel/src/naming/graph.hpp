#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "muwarp/detail/event.hpp"

namespace muwarp::detail {

struct Edge {
    Address one = 0;
    Address other = 0;
    double traffic = 0;
};

/// The cost of each address and the traffic between them, as declared or sampled.
struct Measurements {
    std::vector<double> costs;
    std::vector<Edge> edges;
};

/// Measurements as METIS takes them: each edge once in each direction, no self-loops, and positive
/// whole weights whose sums fit in 32 bits.
class Graph {
public:
    struct Neighbour {
        Address address;
        std::int32_t weight;
    };

    /// Edges to addresses that have no cost are left out.
    explicit Graph(const Measurements& measurements);

    [[nodiscard]] Address size() const { return static_cast<Address>(weights_.size()); }
    [[nodiscard]] std::int32_t weight(Address address) const { return weights_[address]; }
    [[nodiscard]] std::span<const Neighbour> neighbours(Address address) const {
        return std::span(neighbours_).subspan(offsets_[address], offsets_[address + 1] - offsets_[address]);
    }

    /// In the file format of METIS's programs.
    [[nodiscard]] std::string to_text() const;

private:
    std::vector<std::int32_t> weights_;
    std::vector<std::size_t> offsets_;
    std::vector<Neighbour> neighbours_;
};

}  // namespace muwarp::detail
