#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <string>
#include <type_traits>

#include "references.hpp"

namespace strict {

/// The states of the three state machines together.
enum class Mode : std::uint64_t {
    instantiated,
    configuration,
    initialisation,
    event,
    step,
    discarded,
    terminated,
    error
};

/// Holds a real as the bits of a double, and anything else as an integer.
using Cell = std::uint64_t;

template <class T>
Cell encode(T value) {
    if constexpr (std::is_floating_point_v<T>) {
        return std::bit_cast<Cell>(static_cast<double>(value));
    } else {
        return static_cast<Cell>(value);
    }
}

template <class T>
T decode(Cell cell) {
    if constexpr (std::is_floating_point_v<T>) {
        return static_cast<T>(std::bit_cast<double>(cell));
    } else {
        return static_cast<T>(cell);
    }
}

/// What the core remembers, in cells that no value reference reaches. A model's own start at `first_free`.
namespace hidden {
enum : Reference { last_h = reference_limit, set_since_step, failed, finished, first_free };
}

/// What fmi2GetFMUstate saves. Gets leave it alone, so its bytes do not depend on what was read.
struct State {
    Mode mode = Mode::instantiated;
    std::array<Cell, 120> cells{};
    /// The one String and the one Binary, each shared by an input and its echo.
    std::array<std::string, 2> texts;

    [[nodiscard]] double real(Reference at) const { return decode<double>(cells[at]); }
    [[nodiscard]] std::int64_t integer(Reference at) const { return decode<std::int64_t>(cells[at]); }
    [[nodiscard]] bool flag(Reference at) const { return cells[at] != 0; }
    [[nodiscard]] double time() const { return real(common::time); }
    template <class T>
    void put(Reference at, T value) {
        cells[at] = encode(value);
    }
};

}  // namespace strict
