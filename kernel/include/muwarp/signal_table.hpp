#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "muwarp/time.hpp"

namespace muwarp {

/// Results with a column for each signal; see Simulation::add_signals. A signal keeps its value from one
/// record to the next.
struct SignalTable {
    /// A number travels as 64 bits: those of a double for both kinds of real, two's complement for an
    /// integer, and 0 or 1 for a Boolean.
    enum class Type : std::uint8_t { real, real32, integer, unsigned_integer, boolean, text, binary };

    struct Column {
        std::string name;
        Type type = Type::real;
        /// Empty for a scalar. Elements are in row-major order.
        std::vector<std::uint64_t> shape{};
        std::string unit{};
    };

    std::vector<Column> columns;
    /// With a value there is a row this often from the first record on, and one for the last record of a
    /// complete run. Without one there is a row for each time at which anything is recorded.
    std::optional<Time> every = std::nullopt;
    /// Added to the time of each row, for a model whose own time begins below zero.
    Time origin{};
};

/// Values for `columns` adjacent columns. The elements of text and binary columns are in `texts`.
struct SignalValues {
    std::uint32_t first_column = 0;
    std::uint32_t columns = 0;
    std::span<const std::uint64_t> numbers{};
    std::span<const std::string> texts{};
};

}  // namespace muwarp
