// Model Exchange of all three versions in one binary. A forbidden call prints "STRICT VIOLATION" and fails.
//
//   h, v           A ball that falls from 1 with g = 8, and bounces back at half its speed. It counts
//   `bounces`. x              dx/dt = u - k x, from 1. y = x + u. `highs` counts how often u has risen
//   above 5. beats          A time event at each multiple of 0.3. The simulation ends at `last_beat`.
//   step_events    1 after the first step that ends with x below 0.5.
//   mode           A discrete input, which an event copies to `mode_seen`.
//   FMI 3          Each set of the clocked `load` adds it to `total`. `echo` ticks with `tick`, and
//   `metronome`
//                  every k / 4 from 0.125.
//   habit          See Habit.
//
// As Co-Simulation of FMI 3, x integrates the u that an intermediate update gives it in the middle of each
// step.

#include <algorithm>
#include <array>
#include <cmath>
#include <csignal>
#include <cstdio>
#include <cstring>
#include <span>
#include <string_view>

#include "description/abi.hpp"

namespace hopper {
namespace {

namespace abi = muwarp::cosim::abi;
using abi::Reference;
using abi::Status;

// clang-format off
enum : Reference {
    h, v, x, der_h, der_v, der_x, u, y, k, mode, mode_seen, bounces, beats, highs, step_events, habit, last_beat,
    tick, echo, load, total, metronome, struck_at, now, is_high, variable_count
};
// clang-format on
enum class Habit {
    none,
    /// After each step, with the same words and with the time.
    warns,
    /// From 0.25 on. It says why only if it logs errors.
    fails,
    loses_derivative,
    /// The derivatives more than 0.001 after the last step.
    discards,
    /// Events follow each other at once.
    chatters,
    /// y has a part that no saved state holds.
    drifts,
    crashes_on_restore,
    /// A serialised state leaves out k.
    serializes_part
};
enum class Mode { instantiated, initialisation, event, continuous, terminated };

struct State {
    std::array<double, variable_count> values{};
    double earliest = -HUGE_VAL;
    double completed = -HUGE_VAL;
    double told_interval = 0;
    Mode mode = Mode::instantiated;
    int unused = 0;
};

struct Model : State {
    Model(int of_version, bool logs) : version(of_version), logs_errors(logs), logs_events(logs) {
        values[h] = values[x] = values[k] = values[load] = 1;
    }

    [[nodiscard]] bool has(Habit which) const { return values[habit] == static_cast<int>(which); }

    void log(Status status, const char* text) const {
        if (logger != nullptr) logger(nullptr, "hopper", status, nullptr, "%s", text);
        if (logger3 != nullptr) logger3(nullptr, status, nullptr, text);
    }

    static Status demand(bool holds, const char* rule) {
        if (!holds) std::fprintf(stderr, "STRICT VIOLATION: hopper: %s\n", rule);
        return holds ? Status::ok : Status::error;
    }

    Status move(Mode from, Mode to) {
        const bool is_there = mode == from;
        mode = to;
        if (to == Mode::event) earliest = values[now];
        return demand(is_there, "a change of mode from the wrong one");
    }

    [[nodiscard]] bool is_open(Reference reference) const {
        if (reference == load || reference == total || reference == echo) return values[tick] != 0;
        return reference != struck_at || values[metronome] != 0;
    }

    template <class T>
    Status get(const Reference* references, std::size_t count, T* results) {
        values[y] = values[x] + values[u] + (has(Habit::drifts) ? 1e-9 * steps : 0);
        values[echo] = values[tick];
        for (const Reference reference : std::span(references, count)) {
            if (!is_open(reference) || reference == load)
                return demand(false, "a get while the clock is inactive");
            *results++ = static_cast<T>(values.at(reference));
        }
        return Status::ok;
    }

    template <class T>
    Status set(const Reference* references, std::size_t count, const T* given) {
        for (const Reference reference : std::span(references, count)) {
            if (mode == Mode::continuous && reference != u && version > 1)
                return demand(false, "a discrete set outside an event");
            if (mode > Mode::initialisation && !is_open(reference))
                return demand(false, "a set while the clock is inactive");
            values.at(reference) = *given++;
            if (reference == load && values[tick] != 0) values[total] += values[load];
            if (reference == metronome) values[struck_at] = values[now];
        }
        return Status::ok;
    }

    Status set_time(double time) {
        values[now] = time;
        return demand(time >= earliest && time <= stop,
                      "a time before the last steps or event, or past the stop");
    }

    Status set_states(const double* states, std::size_t count) {
        std::copy_n(states, 3, values.begin());
        return demand(count == 3 && mode == Mode::continuous, "states are set outside continuous time");
    }

    Status get_states(double* states) const { return std::copy_n(values.begin(), 3, states), Status::ok; }

    Status get_derivatives(double* derivatives) const {
        const bool is_late = values[now] > 0.25;
        if (has(Habit::discards) && values[now] > std::max(completed, 0.0) + 0.001) return Status::discard;
        if (has(Habit::fails) && is_late) {
            if (logs_errors)
                log(Status::error,
                    version < 3 ? "#r8# and #i15# clash (##1, #r99#)" : "#8# and #15# clash (##1, #r99#)");
            return Status::error;
        }
        derivatives[h] = values[v];
        derivatives[v] = -8;
        derivatives[x] = has(Habit::loses_derivative) && is_late ? NAN : values[u] - values[k] * values[x];
        return Status::ok;
    }

    Status get_indicators(double* indicators) const {
        indicators[0] = has(Habit::chatters) ? earliest + 1e-14 - values[now] : values[h];
        indicators[1] = values[u] - 5;
        return Status::ok;
    }

    template <class Boolean>
    Status complete_step(Boolean* has_event) {
        earliest = std::max(earliest, completed);
        completed = values[now];
        ++steps;
        if (values[x] < 0.5 && values[step_events] == 0) *has_event = 1;
        if (has(Habit::warns)) {
            std::array<char, 64> text{};
            std::snprintf(text.data(), text.size(), "it is late, at %g", values[now]);
            log(Status::warning, text.data());
            log(Status::warning, "it is worn");
        }
        return demand(mode == Mode::continuous, "a step is completed outside continuous time");
    }

    /// It writes only the results that are true.
    template <class Boolean>
    Status update(Boolean* terminates, Boolean* has_next, double* next) {
        if (values[h] <= 0 && values[v] < 0) {
            values[h] = 0;
            values[v] *= -0.5;
            ++values[bounces];
            if (logs_events) log(Status::ok, "it bounces");
        }
        if (values[now] >= 0.3 * (values[beats] + 1)) ++values[beats];
        if (values[u] > 5 && values[is_high] == 0) ++values[highs];
        values[is_high] = values[u] > 5 ? 1 : 0;
        if (values[x] < 0.5) values[step_events] = 1;
        values[mode_seen] = values[hopper::mode];
        values[tick] = values[metronome] = 0;
        if (values[beats] > 0 && values[beats] == values[last_beat]) *terminates = 1;
        *has_next = 1;
        *next = 0.3 * (values[beats] + 1);
        return demand(mode == Mode::event || version == 1, "an update outside an event");
    }

    Status restore(const State& state) {
        if (has(Habit::crashes_on_restore)) std::raise(SIGSEGV);
        static_cast<State&>(*this) = state;
        return Status::ok;
    }

    Status serialize(State state, char* bytes) const {
        if (has(Habit::serializes_part)) state.values[k] = 0;
        std::memcpy(bytes, &state, sizeof state);
        return Status::ok;
    }

    int version;
    bool logs_errors;
    bool logs_events;
    double stop = HUGE_VAL;
    int steps = 0;
    abi::Logger logger = nullptr;
    abi::Logger3 logger3 = nullptr;
    abi::IntermediateUpdate update_inputs = nullptr;
    void* environment = nullptr;
};

Model& of(void* component) {
    return *static_cast<Model*>(component);
}

State*& state_at(void** handle) {
    return *reinterpret_cast<State**>(handle);
}

Status save(void** handle, const void* bytes) {
    if (*handle == nullptr) *handle = new State;
    std::memcpy(*handle, bytes, sizeof(State));
    return Status::ok;
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming, bugprone-macro-parentheses)
#define HOPPER extern "C" [[gnu::visibility("default")]]
#define HOPPER_COMMON(prefix, derivatives, free)                                              \
    HOPPER Status prefix##SetTime(void* c, double time) {                                     \
        return of(c).set_time(time);                                                          \
    }                                                                                         \
    HOPPER Status prefix##SetContinuousStates(void* c, const double* states, std::size_t n) { \
        return of(c).set_states(states, n);                                                   \
    }                                                                                         \
    HOPPER Status prefix##GetContinuousStates(void* c, double* states, std::size_t) {         \
        return of(c).get_states(states);                                                      \
    }                                                                                         \
    HOPPER Status prefix##derivatives(void* c, double* values, std::size_t) {                 \
        return of(c).get_derivatives(values);                                                 \
    }                                                                                         \
    HOPPER Status prefix##GetEventIndicators(void* c, double* values, std::size_t) {          \
        return of(c).get_indicators(values);                                                  \
    }                                                                                         \
    HOPPER Status prefix##Terminate(void* c) {                                                \
        return of(c).move(of(c).mode, Mode::terminated);                                      \
    }                                                                                         \
    HOPPER void prefix##free(void* c) {                                                       \
        delete &of(c);                                                                        \
    }
#define HOPPER_ACCESS(prefix, name, T, ...)                                       \
    HOPPER Status prefix##Get##name(void* c, const Reference* at, std::size_t n,  \
                                    T* values __VA_OPT__(, ) __VA_ARGS__) {       \
        return of(c).get(at, n, values);                                          \
    }                                                                             \
    HOPPER Status prefix##Set##name(void* c, const Reference* at, std::size_t n,  \
                                    const T* values __VA_OPT__(, ) __VA_ARGS__) { \
        return of(c).set(at, n, values);                                          \
    }
#define HOPPER_MODES(prefix, Boolean, state, deserialize)                                            \
    HOPPER Status prefix##ExitInitializationMode(void* c) {                                          \
        return of(c).move(Mode::initialisation, Mode::event);                                        \
    }                                                                                                \
    HOPPER Status prefix##EnterEventMode(void* c) {                                                  \
        return of(c).move(Mode::continuous, Mode::event);                                            \
    }                                                                                                \
    HOPPER Status prefix##EnterContinuousTimeMode(void* c) {                                         \
        return of(c).move(Mode::event, Mode::continuous);                                            \
    }                                                                                                \
    HOPPER Status prefix##CompletedIntegratorStep(void* c, Boolean, Boolean* event, Boolean*) {      \
        return of(c).complete_step(event);                                                           \
    }                                                                                                \
    HOPPER Status prefix##Get##state(void* c, void** handle) {                                       \
        return save(handle, static_cast<State*>(&of(c)));                                            \
    }                                                                                                \
    HOPPER Status prefix##Set##state(void* c, void* handle) {                                        \
        return of(c).restore(*state_at(&handle));                                                    \
    }                                                                                                \
    HOPPER Status prefix##Free##state(void*, void** handle) {                                        \
        return delete state_at(handle), Status::ok;                                                  \
    }                                                                                                \
    HOPPER Status prefix##Serialized##state##Size(void*, void*, std::size_t* size) {                 \
        return *size = sizeof(State), Status::ok;                                                    \
    }                                                                                                \
    HOPPER Status prefix##Serialize##state(void* c, void* handle, char* bytes, std::size_t) {        \
        return of(c).serialize(*state_at(&handle), bytes);                                           \
    }                                                                                                \
    HOPPER Status prefix##deserialize##state(void*, const char* bytes, std::size_t, void** handle) { \
        return save(handle, bytes);                                                                  \
    }

HOPPER_COMMON(hopper_fmi, GetDerivatives, FreeModelInstance)
HOPPER_ACCESS(hopper_fmi, Real, double)
HOPPER_ACCESS(hopper_fmi, Integer, int)

HOPPER void* hopper_fmiInstantiateModel(const char* /*name*/, const char* /*guid*/,
                                        abi::ModelCallbacks1 callbacks, char logs) {
    auto* const model = new Model(1, logs != 0);
    model->logger = callbacks.logger;
    return model;
}
HOPPER Status hopper_fmiEventUpdate(void* c, char /*intermediate*/, abi::EventInfo1* info) {
    of(c).earliest = of(c).values[now];
    return of(c).update(&info->terminates, &info->has_next_time, &info->next_time);
}
HOPPER Status hopper_fmiInitialize(void* c, char /*has_tolerance*/, double /*tolerance*/,
                                   abi::EventInfo1* info) {
    return std::max(hopper_fmiEventUpdate(c, 0, info), of(c).move(Mode::instantiated, Mode::continuous));
}
HOPPER Status hopper_fmiCompletedIntegratorStep(void* c, char* has_event) {
    return of(c).complete_step(has_event);
}

HOPPER_COMMON(fmi2, GetDerivatives, FreeInstance)
HOPPER_ACCESS(fmi2, Real, double)
HOPPER_ACCESS(fmi2, Integer, int)
HOPPER_MODES(fmi2, int, FMUstate, DeSerialize)

HOPPER void* fmi2Instantiate(const char* /*name*/, abi::Interface2 kind, const char* /*guid*/,
                             const char* /*location*/, const abi::Callbacks2* callbacks, int /*visible*/,
                             int logs) {
    if (kind != abi::Interface2::model_exchange) return nullptr;
    auto* const model = new Model(2, logs != 0);
    model->logger = callbacks->logger;
    return model;
}
HOPPER Status fmi2SetDebugLogging(void* c, int on, std::size_t count, const char* const* categories) {
    const auto is_meant = [&](std::string_view name) {
        return count == 0 || std::count(categories, categories + count, name) > 0;
    };
    if (is_meant("logEvents")) of(c).logs_events = on != 0;
    if (is_meant("logStatusError")) of(c).logs_errors = on != 0;
    return Status::ok;
}
HOPPER Status fmi2SetupExperiment(void* c, int /*has_tolerance*/, double /*tolerance*/, double start,
                                  int has_stop, double stop) {
    if (has_stop != 0) of(c).stop = stop;
    return of(c).set_time(start);
}
HOPPER Status fmi2EnterInitializationMode(void* c) {
    return of(c).move(Mode::instantiated, Mode::initialisation);
}
HOPPER Status fmi2NewDiscreteStates(void* c, abi::EventInfo2* info) {
    return of(c).update(&info->terminates, &info->has_next_time, &info->next_time);
}

HOPPER_COMMON(fmi3, GetContinuousStateDerivatives, FreeInstance)
HOPPER_ACCESS(fmi3, Float64, double, std::size_t)
HOPPER_ACCESS(fmi3, Int32, int, std::size_t)
HOPPER_ACCESS(fmi3, Clock, bool)
HOPPER_MODES(fmi3, bool, FMUState, Deserialize)

HOPPER void* fmi3InstantiateModelExchange(const char* /*name*/, const char* /*token*/,
                                          const char* /*resources*/, bool /*visible*/, bool logs,
                                          void* /*environment*/, abi::Logger3 logger) {
    auto* const model = new Model(3, logs);
    model->logger3 = logger;
    return model;
}
HOPPER void* fmi3InstantiateCoSimulation(const char* /*name*/, const char* /*token*/,
                                         const char* /*resources*/, bool /*visible*/, bool logs,
                                         bool /*event_mode*/, bool /*early_return*/, const Reference* updated,
                                         std::size_t count, void* environment, abi::Logger3 /*logger*/,
                                         abi::IntermediateUpdate update) {
    auto* const model = new Model(3, logs);
    model->environment = environment;
    if (count == 1 && *updated == u) model->update_inputs = update;
    return model;
}
HOPPER Status fmi3EnterStepMode(void* c) {
    return fmi3EnterContinuousTimeMode(c);
}
HOPPER Status fmi3DoStep(void* c, double time, double size, bool /*final*/, bool* /*has_event*/,
                         bool* /*finished*/, bool* /*early*/, double* /*reached*/) {
    Model& model = of(c);
    bool return_early = false;
    double return_time = 0;
    if (model.update_inputs != nullptr)
        model.update_inputs(model.environment, time + size / 2, true, false, false, false, &return_early,
                            &return_time);
    model.values[x] += size * model.values[u];
    return model.set_time(time + size);
}
HOPPER Status fmi3EnterInitializationMode(void* c, bool /*has_tolerance*/, double tolerance, double start,
                                          bool has_stop, double stop) {
    return std::max(fmi2SetupExperiment(c, 0, tolerance, start, has_stop ? 1 : 0, stop),
                    fmi2EnterInitializationMode(c));
}
HOPPER Status fmi3UpdateDiscreteStates(void* c, bool* /*again*/, bool* terminates, bool* /*nominals*/,
                                       bool* /*states*/, bool* has_next, double* next) {
    return of(c).update(terminates, has_next, next);
}
HOPPER Status fmi3GetNumberOfEventIndicators(void* /*c*/, std::size_t* count) {
    return *count = 2, Status::ok;
}
HOPPER Status fmi3GetShiftDecimal(void* /*c*/, const Reference* /*clocks*/, std::size_t /*count*/,
                                  double* shifts) {
    return *shifts = 0.125, Status::ok;
}
HOPPER Status fmi3GetIntervalDecimal(void* c, const Reference* /*clocks*/, std::size_t /*count*/,
                                     double* intervals, abi::Interval3* qualifiers) {
    *intervals = of(c).values[k] / 4;
    *qualifiers = *intervals == of(c).told_interval ? abi::Interval3::unchanged : abi::Interval3::changed;
    of(c).told_interval = *intervals;
    return Status::ok;
}
// NOLINTEND(readability-identifier-naming, bugprone-macro-parentheses)

}  // namespace hopper
