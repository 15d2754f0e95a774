#include "exports.hpp"

// NOLINTBEGIN(readability-identifier-naming)
namespace strict {

STRICT_EXPORT const char* fmi2GetTypesPlatform() {
    return "default";
}
STRICT_EXPORT const char* fmi2GetVersion() {
    return "2.0";
}

STRICT_EXPORT abi::Component fmi2Instantiate(const char* name, abi::Interface2 kind, const char* guid,
                                             const char* location, const abi::Callbacks2* callbacks,
                                             int /*visible*/, int /*logging*/) {
    Log log(name);
    const char* complaint =
        kind == abi::Interface2::co_simulation ? nullptr : "the FMU is for Co-Simulation only";
    if (callbacks == nullptr || callbacks->logger == nullptr || callbacks->allocate == nullptr ||
        callbacks->free == nullptr) {
        complaint = "a callback is null";
    } else {
        log.callbacks2 = callbacks;
    }
    return instantiate(__func__, {2, guid, location}, log, complaint);
}

STRICT_EXPORT void fmi2FreeInstance(abi::Component c) {
    free_instance(c, __func__);
}

STRICT_EXPORT Status fmi2SetupExperiment(abi::Component c, int /*has_tolerance*/, double /*tolerance*/,
                                         double start, int has_stop, double stop) {
    return call(c, __func__, [&](Instance& fmu) { fmu.set_experiment(start, has_stop != 0, stop); });
}

STRICT_EXPORT Status fmi2DoStep(abi::Component c, double t, double h, int no_earlier_restore) {
    Outcome outcome;
    return call(c, __func__, [&](Instance& fmu) { return fmu.step(t, h, no_earlier_restore != 0, outcome); });
}

STRICT_ACTION(fmi2EnterInitializationMode, enter_initialisation())
STRICT_ACTION(fmi2ExitInitializationMode, exit_initialisation())
STRICT_ACTION(fmi2Terminate, terminate())
STRICT_ACTION(fmi2Reset, reset())
STRICT_ACCESS(fmi2, int)
STRICT_STATUS(fmi2GetBooleanStatus, int)
STRICT_DEBUG_LOGGING(fmi2SetDebugLogging, int)
STRICT_STATES(fmi2GetFMUstate, fmi2SetFMUstate, fmi2FreeFMUstate, fmi2SerializedFMUstateSize,
              fmi2SerializeFMUstate, fmi2DeSerializeFMUstate)
STRICT_REFUSE(fmi2GetDirectionalDerivative)

}  // namespace strict
// NOLINTEND(readability-identifier-naming)
