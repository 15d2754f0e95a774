#pragma once

// The core of four FMUs that fail on any call that the standards forbid. A violation prints
// "STRICT VIOLATION: <instance>: <what>" to stderr, is logged, and returns Error, or Fatal if the instance
// is gone.
//
// strict1, strict2 and strict3 (lag.cpp). Each step does x += h * (-a*x + u1 + 0.5*u2), from x0.
//   parameters  a, x0, gain (tunable from FMI 2), threshold
//   inputs      u1, u2, u_m [m], i_in, b_in, s_in, e_in
//   outputs     x, y = gain*u1 + x, z = u2, i_out, b_out, s_out, e_out, steps, t, last_h,
//               above = x > threshold, x_km [km] = x_s [s] = x, resource (first byte of resources/byte.txt)
//   local       twice = 2x
//   FMI 1       minus_x, a negated alias of x
//   FMI 3       NAME_in and NAME_out for f32, i8, u8, i16, u16, u32, i64, u64 and bin;
//               v_out[n] = 2 * v_in[n], with structural n <= 8; m_out[2,3] = parameter m[2,3]
//
// events3 (sawtooth.cpp). x rises at `rate`.
//   state event   At `level` the step returns early. Output clock `wrapped`, with `wrapped_at`, is active on
//                 entering Event Mode. The first update resets x and counts `resets`; the second arms
//                 `later`.
//   time event    At `alarm`, unless that is before the start. `alarm_at` is -1 until then.
//   input clocks  `sample` (every 0.15 from 0.05) copies u to clocked `sampled` and counts `samples`.
//                 `later` (countdown, 0.02) counts `laters`; its interval must be asked for in
//                 initialisation and in every Event Mode.
//                 `trigger` copies clocked `payload` to `payload_seen` and counts `triggers`.
//   mode          Echoed in `mode_seen`. It may not change in Step Mode.
//   stalls        Early returns without progress before each step that makes some. Negative: for ever.
//
// Knobs, which are fixed parameters of all four (knobs.cpp).
//   work                 Iterations of arithmetic in each step.
//   fail_at, fail_how    In the first step that starts at fail_at or later: 0 nothing, 1 Error, 2 Fatal,
//                        3 Discard, 4 finishes the simulation after the step (FMI 1: as 3), 5 SIGSEGV,
//                        6 abort, 7 exit(0), 8 throws, 9 warns, 10 overflows the stack.
//   fail_above           Error in any step with u1 (or u) above it.
//   fixed_step           Every step size must have the bits of the first.
//   allow_get_after_set  Lifts that rule of Step Mode.

#include <initializer_list>
#include <limits>
#include <span>
#include <string>

#include "model.hpp"
#include "saved_states.hpp"

namespace strict {

struct Setup {
    int version;
    const char* token;
    const char* location;
    bool uses_event_mode = false;
    bool may_return_early = false;
};

using References = std::span<const Reference>;

/// The state machine. Every function throws a Violation if the call is forbidden.
class Instance {
public:
    Instance(const Setup& setup, const Log& log);

    void expect(std::initializer_list<Mode> allowed) const;
    void move(std::initializer_list<Mode> from, Mode to);
    void fail() { state_.mode = Mode::error; }

    void set_experiment(double start, bool has_stop, double stop);
    void enter_configuration();
    void enter_initialisation();
    void exit_initialisation();
    Status step(double t, double h, bool no_earlier_restore, Outcome& outcome);
    void terminate() { move({Mode::event, Mode::step, Mode::discarded}, Mode::terminated); }
    void reset();

    /// The status functions of FMI 1 and 2. The last stands for those that never have an answer.
    Status status(abi::StatusKind kind, double* answer) const;
    Status status(abi::StatusKind kind, int* answer) const;
    Status status(abi::StatusKind kind) const;

    template <class T>
    void get(Type type, References references, T* values, std::size_t count) const {
        check_get(type, references, values, count);
        for (const Reference reference : references) {
            for (const Cell cell : cells_of(reference)) *values++ = decode<T>(cell);
        }
    }
    template <class T>
    void set(Type type, References references, const T* values, std::size_t count) {
        check_set(type, references, values, count);
        for (const Reference reference : references) {
            const std::size_t extent = cells_of(reference).size();
            for (std::size_t i = 0; i < extent; ++i) store(reference, i, encode(*values++));
        }
        model().refresh(state_);
    }
    /// Binaries have `sizes`, and strings do not.
    void get_texts(Type type, References references, const char** values, std::size_t* sizes,
                   std::size_t count);
    void set_texts(Type type, References references, const char* const* values, const std::size_t* sizes,
                   std::size_t count);
    /// Makes the texts of the last get unreadable.
    void spoil_lent_texts();

    void enter_event_mode();
    void enter_step_mode();
    Update update();
    [[nodiscard]] bool is_active(Reference clock) const;
    void set_clock(Reference clock, bool active);
    Interval interval(Reference clock);
    [[nodiscard]] double shift(Reference clock) const;

    void save(abi::State* handle) { saved_.save(state_, handle); }
    void restore(abi::State handle);
    SavedStates& saved() { return saved_; }

private:
    static constexpr double infinity = std::numeric_limits<double>::infinity();

    /// Belongs to the run and not to a point in it, so restoring a state leaves it alone.
    struct Run {
        bool has_experiment = false;
        double stop = infinity;
        double first_h = 0;
        double promised = -infinity;
    };

    void check_step(double t, double h);
    void check_arguments(Type type, References references, const void* values, std::size_t count) const;
    void check_get(Type type, References references, const void* values, std::size_t count) const;
    void check_set(Type type, References references, const void* values, std::size_t count);
    void check_clocked(const Variable& variable) const;
    [[nodiscard]] bool may_set(Role role) const;
    [[nodiscard]] const Variable& find(Reference reference, Type type) const;
    [[nodiscard]] std::span<const Cell> cells_of(Reference reference) const;
    void store(Reference reference, std::size_t element, Cell value);

    int version_;
    bool may_return_early_;
    const Log& log_;
    std::array<const Variable*, reference_limit> variables_{};
    State start_;
    State state_;
    Run run_;
    SavedStates saved_;
    decltype(State::texts) lent_;
};

const char* name_of(Mode mode);

}  // namespace strict
