#pragma once

#include <cstddef>
#include <cstdint>

/// The types that cross the C interface of a Co-Simulation FMU. Each importer spells out the signatures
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

/// Passed by address, which the FMU may keep.
struct Callbacks2 {
    Logger logger;
    Allocate allocate;
    Free free;
    StepFinished step_finished;
    void* environment;
};

/// fmi2Type.
enum class Interface2 : int { model_exchange, co_simulation };
/// fmiStatusKind and fmi2StatusKind. FMI 1 has no `terminated`.
enum class StatusKind : int { do_step, pending, last_successful_time, terminated };

using Logger3 = void (*)(void* environment, Status, const char* category, const char* message);
/// fmi3IntervalQualifier.
enum class Interval3 : int { not_yet_known, unchanged, changed };

}  // namespace muwarp::cosim::abi
