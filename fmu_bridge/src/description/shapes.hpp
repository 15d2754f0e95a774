#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "description/description.hpp"
#include "text/where.hpp"

namespace muwarp::cosim {

/// The extents of one instance's arrays, which its structural parameters may decide.
class Shapes {
public:
    static constexpr std::uint64_t most_elements = 1U << 24;

    /// `given` holds the structural parameters that do not have their default. Refuses arrays that have more
    /// than `most_elements` together.
    Shapes(const Description& description, std::map<VariableId, std::uint64_t> given, const Where& where);

    /// Empty for a scalar.
    [[nodiscard]] std::vector<std::uint64_t> shape(VariableId id) const;
    [[nodiscard]] std::uint32_t elements(VariableId id) const;

private:
    const Description* description_;
    std::map<VariableId, std::uint64_t> extents_;
};

}  // namespace muwarp::cosim
