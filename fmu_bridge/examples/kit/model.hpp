#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>

#include "kit/table.hpp"

namespace muwarp::examples {

struct About {
    const char* name;
    const char* description;
    // The default experiment, which starts at 0.
    double stop;
    double step;
};

/// The derivatives that a model's inputs have in the next step. Inputs lie within its first `words`.
struct Drift {
    static constexpr std::size_t words = 16;

    const void* model = nullptr;
    /// The first and the second.
    std::array<std::array<double, 2>, words> derivatives{};

    /// `input` is the model's own member.
    [[nodiscard]] double at(const double& input, double elapsed) const {
        const auto offset = reinterpret_cast<const std::byte*>(&input) - static_cast<const std::byte*>(model);
        const auto [slope, curvature] = derivatives[static_cast<std::size_t>(offset) / sizeof input];
        return input + (slope + curvature * elapsed / 2) * elapsed;
    }
};

/// A model with its type erased.
struct Model {
    About about;
    std::size_t bytes;
    const void* start_values;
    void (*initialise)(void*, double start);
    void (*step)(void*, double time, double size, const Drift&);
    void (*output)(void*);
    bool interpolates;
    Table table;
};

/// M is a trivially copyable struct whose member initialisers are its start values. It has `about` and
/// `declare(Table&)`, and whichever of these it needs:
///
/// - `initialise(start)` sets the state from the parameters alone. It may run several times.
/// - `step(time, size)` advances the state, with the inputs held. With a Drift as well, they follow it.
/// - `output()` computes outputs from the state and the inputs. It runs after the other two, and before a
///   get that follows a set.
template <class M>
const Model& model_of() {
    // Is no constant if M has padding, whose bytes would make equal states serialise differently.
    [[maybe_unused]] constexpr auto words = std::bit_cast<std::array<std::uint64_t, sizeof(M) / 8>>(M{});
    static_assert(sizeof(M) <= UINT16_MAX);

    static constexpr M start_values{};
    static constexpr auto output = []([[maybe_unused]] void* self) {
        if constexpr (requires { &M::output; }) static_cast<M*>(self)->output();
    };
    static constexpr auto initialise = [](void* self, [[maybe_unused]] double start) {
        if constexpr (requires { &M::initialise; }) static_cast<M*>(self)->initialise(start);
        output(self);
    };
    static constexpr bool interpolates = requires(M model) {
        model.step(0.0, 0.0, Drift{});
    };
    static constexpr auto step = [](void* self, [[maybe_unused]] double time, [[maybe_unused]] double size,
                                    [[maybe_unused]] const Drift& drift) {
        if constexpr (interpolates) {
            static_cast<M*>(self)->step(time, size, drift);
        } else if constexpr (requires { &M::step; }) {
            static_cast<M*>(self)->step(time, size);
        }
        output(self);
    };
    static const Model model = [] {
        Model made{M::about, sizeof(M), &start_values, initialise,
                   step,     output,    interpolates,  Table(&start_values)};
        start_values.declare(made.table);
        return made;
    }();
    return model;
}

/// The model whose name is `text` up to its end or first colon, or null.
const Model* find_model(const char* text);

/// `name:fingerprint`. One library serves every FMU, and tells from this which one it is in.
using Guid = std::array<char, 64>;
Guid guid_of(const Model& model);

}  // namespace muwarp::examples
