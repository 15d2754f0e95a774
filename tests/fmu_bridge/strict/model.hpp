#pragma once

#include <span>

#include "report.hpp"
#include "state.hpp"

namespace strict {

// clang-format off
enum class Type {
    float32, float64, int8, uint8, int16, uint16, int32, uint32, int64, uint64,
    boolean, string, binary, enumeration, clock
};
// clang-format on
enum class Role { input, output, local, fixed, tunable, structural };

inline constexpr Reference none = ~Reference{0};

struct Variable {
    Reference reference;
    Type type;
    Role role;
    double start = 0;
    /// An output that shows the cells of another variable.
    Reference echoes = none;
    /// Outside initialisation it is accessible only while this clock is active.
    Reference clock = none;
    /// The first version of FMI that has it.
    int since = 1;
};

struct Step {
    double t;
    double h;
    bool may_return_early;
};

struct Outcome {
    double reached = 0;
    bool early = false;
    bool event = false;
    bool finished = false;
};

struct Update {
    bool again;
    bool has_next_time;
    double next_time;
};

struct Interval {
    double length;
    abi::Interval3 qualifier;
};

/// The equations, and the rules that depend on them. All that changes is in the State.
class Model {
public:
    [[nodiscard]] virtual const char* token(int version) const = 0;
    [[nodiscard]] virtual std::span<const Variable> variables() const = 0;
    /// Start values that `variables` cannot express. `resources` ends in a slash, or is empty.
    virtual void start(State& state, const std::string& resources) const = 0;
    /// Brings the outputs up to date after any change.
    virtual void refresh(State& state) const = 0;
    virtual Outcome step(State& state, const Step& step) const = 0;
    /// Sees each element before it is stored.
    virtual void check_value(const State& state, Reference reference, Cell value) const = 0;
    [[nodiscard]] virtual std::size_t extent(const State& /*state*/, Reference /*reference*/) const {
        return 1;
    }
    /// Null unless the model has Event Mode.
    [[nodiscard]] virtual const class Events* events() const { return nullptr; }

protected:
    ~Model() = default;
};

class Events {
public:
    /// The state is still in the mode that is being left.
    virtual void enter(State& state) const = 0;
    virtual void leave(State& state) const = 0;
    virtual void tick(State& state, Reference clock) const = 0;
    virtual Update update(State& state) const = 0;
    virtual Interval interval(State& state, Reference clock) const = 0;
    [[nodiscard]] virtual double shift(Reference clock) const = 0;

protected:
    ~Events() = default;
};

/// Each library links one model.
const Model& model();

}  // namespace strict
