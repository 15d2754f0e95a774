#include <string_view>

#include "exports.hpp"

// NOLINTBEGIN(readability-identifier-naming)
namespace strict {

STRICT_EXPORT const char* strict1_fmiGetTypesPlatform() {
    return "standard32";
}
STRICT_EXPORT const char* strict1_fmiGetVersion() {
    return "1.0";
}

STRICT_EXPORT abi::Component strict1_fmiInstantiateSlave(const char* name, const char* guid,
                                                         const char* location, const char* mime_type,
                                                         double /*timeout*/, char /*visible*/,
                                                         char /*interactive*/, abi::Callbacks1 callbacks,
                                                         char /*logging*/) {
    Log log(name);
    log.logger1 = callbacks.logger;
    const char* complaint = nullptr;
    if (callbacks.logger == nullptr || callbacks.allocate == nullptr || callbacks.free == nullptr) {
        complaint = "a callback is null";
    } else if (mime_type == nullptr || std::string_view(mime_type) != "application/x-fmu-sharedlibrary") {
        complaint = "the MIME type is not application/x-fmu-sharedlibrary";
    }
    return instantiate(__func__, {1, guid, location}, log, complaint);
}

STRICT_EXPORT void strict1_fmiFreeSlaveInstance(abi::Component c) {
    free_instance(c, __func__);
}

STRICT_EXPORT Status strict1_fmiSetDebugLogging(abi::Component c, char /*on*/) {
    return call(c, __func__, [](Instance&) {});
}

STRICT_EXPORT Status strict1_fmiInitializeSlave(abi::Component c, double start, char has_stop, double stop) {
    return call(c, __func__, [&](Instance& fmu) {
        fmu.set_experiment(start, has_stop != 0, stop);
        fmu.enter_initialisation();
        fmu.exit_initialisation();
    });
}

STRICT_EXPORT Status strict1_fmiDoStep(abi::Component c, double t, double h, char new_step) {
    return call(c, __func__, [&](Instance& fmu) {
        require(new_step != 0, "the FMU cannot reject steps");
        Outcome outcome;
        return fmu.step(t, h, false, outcome);
    });
}

STRICT_ACTION(strict1_fmiTerminateSlave, terminate())
STRICT_ACTION(strict1_fmiResetSlave, reset())
STRICT_ACCESS(strict1_fmi, char)
STRICT_NO_STATUS(strict1_fmiGetBooleanStatus)

}  // namespace strict
// NOLINTEND(readability-identifier-naming)
