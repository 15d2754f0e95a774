#include "knobs.hpp"

#include <csignal>
#include <cstdlib>
#include <stdexcept>

namespace strict {
namespace {

enum class Failure {
    nothing,
    error,
    fatal,
    discard,
    finish,
    segfault,
    abort,
    exit,
    exception,
    warning,
    overflow
};

void do_work(std::int64_t iterations) {
    volatile double value = 1;
    for (std::int64_t i = 0; i < iterations; ++i) value = value * 0.999 + 0.002;
}

/// Each frame needs its caller's afterwards, so the recursion cannot become a loop.
int overflow_stack(const volatile int* caller) {
    const volatile int depth = *caller + 1;
    return depth > 0 ? overflow_stack(&depth) + *caller : 0;
}

Fate fail_as_asked(State& state, double t, int version, const Log& log) {
    const auto report = [&](Status status, const char* what) {
        log.write(status, "%s on purpose at t = %g", what, t);
        return Fate{status};
    };
    const int depth = 0;
    switch (decode<Failure>(state.cells[common::fail_how])) {
        case Failure::nothing:
            break;
        case Failure::error:
            return report(Status::error, "failed");
        case Failure::fatal:
            return report(Status::fatal, "failed fatally");
        case Failure::finish:
            if (version > 1) return {.finishes = true};
            [[fallthrough]];
        case Failure::discard:
            return report(Status::discard, "discarded");
        case Failure::segfault:
            std::raise(SIGSEGV);
            break;
        case Failure::abort:
            std::abort();
        case Failure::exit:
            std::exit(0);
        case Failure::exception:
            state.mode = Mode::error;
            throw std::runtime_error("thrown on purpose");
        case Failure::warning:
            state.put(hidden::failed, true);
            return report(Status::warning, "warned");
        case Failure::overflow:
            state.put(hidden::failed, overflow_stack(&depth));
            break;
    }
    return {};
}

}  // namespace

std::span<const Variable> common_variables() {
    static constexpr auto table = std::to_array<Variable>({
        {.reference = common::time, .type = Type::float64, .role = Role::local, .since = 3},
        {common::work, Type::int32, Role::fixed},
        {common::fail_at, Type::float64, Role::fixed, -1},
        {common::fail_how, Type::int32, Role::fixed},
        {common::fail_above, Type::float64, Role::fixed, 1e300},
        {common::fixed_step, Type::boolean, Role::fixed},
        {common::allow_get_after_set, Type::boolean, Role::fixed},
        {common::u1, Type::float64, Role::input},
    });
    return table;
}

Fate consult_knobs(State& state, double t, int version, const Log& log) {
    do_work(state.integer(common::work));
    if (state.real(common::u1) > state.real(common::fail_above)) {
        log.write(Status::error, "%s is above fail_above: %g", "the input", state.real(common::u1));
        return {Status::error};
    }
    const bool due = !state.flag(hidden::failed) && t >= state.real(common::fail_at) - 1e-9;
    return due ? fail_as_asked(state, t, version, log) : Fate{};
}

}  // namespace strict
