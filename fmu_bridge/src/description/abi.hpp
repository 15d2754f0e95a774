#pragma once

#include <cstddef>
#include <cstdint>

/// The types that cross the C interface of an FMU. Each importer spells out the signatures
/// of the functions that it calls.
namespace muwarp::cosim::abi {

/// The same numbers in all three versions. FMI 3 has no `pending`.
enum class Status : int { ok, warning, discard, error, fatal, pending };

using Component = void*;
using State = void*;
using Reference = std::uint32_t;

/// The logger of FMI 1 and 2 takes a printf format. Its first argument is the component in FMI 1, and the
/// importer's `environment` in FMI 2.
using Logger = void (*)(void*, const char* instance, Status, const char* category, const char* format, ...);
using Allocate = void* (*)(std::size_t count, std::size_t size);
using Free = void (*)(void*);
using StepFinished = void (*)(void*, Status);

/// Passed by value.
struct Callbacks1 {
    Logger logger;
    Allocate allocate;
    Free free;
    StepFinished step_finished;
};

/// FMI 1's for Model Exchange, passed by value.
struct ModelCallbacks1 {
    Logger logger;
    Allocate allocate;
    Free free;
};

/// Passed by address, which the FMU may keep.
struct Callbacks2 {
    Logger logger;
    Allocate allocate;
    Free free;
    StepFinished step_finished;
    void* environment;
};

struct EventInfo1 {
    char converged = 1;
    char references_changed = 0;
    char states_changed = 0;
    char terminates = 0;
    char has_next_time = 0;
    double next_time = 0;
};

struct EventInfo2 {
    int again = 0;
    int terminates = 0;
    int nominals_changed = 0;
    int states_changed = 0;
    int has_next_time = 0;
    double next_time = 0;
};

/// fmi2Type.
enum class Interface2 : int { model_exchange, co_simulation };
/// fmiStatusKind and fmi2StatusKind. FMI 1 has no `terminated`.
enum class StatusKind : int { do_step, pending, last_successful_time, terminated };

using Logger3 = void (*)(void* environment, Status, const char* category, const char* message);
using IntermediateUpdate = void (*)(void* environment, double time, bool may_set, bool may_get,
                                    bool step_finished, bool can_return_early, bool* return_early,
                                    double* return_time);
/// fmi3IntervalQualifier.
enum class Interval3 : int { not_yet_known, unchanged, changed };

}  // namespace muwarp::cosim::abi
