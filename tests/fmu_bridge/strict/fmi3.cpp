#include "exports.hpp"

// NOLINTBEGIN(readability-identifier-naming, bugprone-macro-parentheses)
#define STRICT_ARRAYS(name, type, Value)                                                                 \
    STRICT_EXPORT Status fmi3Get##name(abi::Component c, const Reference* references, std::size_t n,     \
                                       Value* values, std::size_t count) {                               \
        return call(c, __func__, [&](Instance& fmu) { fmu.get(type, {references, n}, values, count); }); \
    }                                                                                                    \
    STRICT_EXPORT Status fmi3Set##name(abi::Component c, const Reference* references, std::size_t n,     \
                                       const Value* values, std::size_t count) {                         \
        return call(c, __func__, [&](Instance& fmu) { fmu.set(type, {references, n}, values, count); }); \
    }

namespace strict {

STRICT_EXPORT const char* fmi3GetVersion() {
    return "3.0";
}

STRICT_EXPORT abi::Component fmi3InstantiateCoSimulation(
    const char* name, const char* token, const char* resources, bool /*visible*/, bool /*logging*/,
    bool uses_event_mode, bool may_return_early, const Reference* /*intermediates*/,
    std::size_t intermediate_count, void* environment, abi::Logger3 logger,
    void (* /*intermediate_update*/)()) {
    Log log(name);
    log.logger3 = logger;
    log.environment = environment;
    return instantiate(__func__, {3, token, resources, uses_event_mode, may_return_early}, log,
                       intermediate_count == 0 ? nullptr : "the FMU has no intermediate variables");
}

STRICT_EXPORT abi::Component fmi3InstantiateModelExchange(const char* name) {
    return instantiate(__func__, {}, Log(name), "the FMU is for Co-Simulation only");
}

STRICT_EXPORT abi::Component fmi3InstantiateScheduledExecution(const char* name) {
    return instantiate(__func__, {}, Log(name), "the FMU is for Co-Simulation only");
}

STRICT_EXPORT void fmi3FreeInstance(abi::Component c) {
    free_instance(c, __func__);
}

STRICT_EXPORT Status fmi3EnterInitializationMode(abi::Component c, bool /*has_tolerance*/,
                                                 double /*tolerance*/, double start, bool has_stop,
                                                 double stop) {
    return call(c, __func__, [&](Instance& fmu) {
        fmu.set_experiment(start, has_stop, stop);
        fmu.enter_initialisation();
    });
}

STRICT_EXPORT Status fmi3DoStep(abi::Component c, double t, double h, bool no_earlier_restore, bool* event,
                                bool* finished, bool* early, double* reached) {
    return call(c, __func__, [&](Instance& fmu) {
        require(event != nullptr && finished != nullptr && early != nullptr && reached != nullptr,
                "the address for a result is null");
        Outcome outcome;
        const Status status = fmu.step(t, h, no_earlier_restore, outcome);
        *event = outcome.event;
        *finished = outcome.finished;
        *early = outcome.early;
        *reached = outcome.reached;
        return status;
    });
}

STRICT_EXPORT Status fmi3UpdateDiscreteStates(abi::Component c, bool* again, bool* finished,
                                              bool* nominals_changed, bool* states_changed,
                                              bool* has_next_time, double* next_time) {
    return call(c, __func__, [&](Instance& fmu) {
        require(again != nullptr && finished != nullptr && nominals_changed != nullptr &&
                    states_changed != nullptr && has_next_time != nullptr && next_time != nullptr,
                "the address for a result is null");
        const Update update = fmu.update();
        *again = update.again;
        *finished = *nominals_changed = *states_changed = false;
        *has_next_time = update.has_next_time;
        *next_time = update.next_time;
    });
}

STRICT_EXPORT Status fmi3GetString(abi::Component c, const Reference* references, std::size_t n,
                                   const char** values, std::size_t count) {
    return call(c, __func__, [&](Instance& fmu) {
        fmu.get_texts(Type::string, {references, n}, values, nullptr, count);
    });
}

STRICT_EXPORT Status fmi3SetString(abi::Component c, const Reference* references, std::size_t n,
                                   const char* const* values, std::size_t count) {
    return call(c, __func__, [&](Instance& fmu) {
        fmu.set_texts(Type::string, {references, n}, values, nullptr, count);
    });
}

STRICT_EXPORT Status fmi3GetBinary(abi::Component c, const Reference* references, std::size_t n,
                                   std::size_t* sizes, const char** values, std::size_t count) {
    return call(c, __func__, [&](Instance& fmu) {
        fmu.get_texts(Type::binary, {references, n}, values, sizes, count);
    });
}

STRICT_EXPORT Status fmi3SetBinary(abi::Component c, const Reference* references, std::size_t n,
                                   const std::size_t* sizes, const char* const* values, std::size_t count) {
    return call(c, __func__, [&](Instance& fmu) {
        fmu.set_texts(Type::binary, {references, n}, values, sizes, count);
    });
}

STRICT_EXPORT Status fmi3GetClock(abi::Component c, const Reference* clocks, std::size_t n, bool* active) {
    return call(c, __func__, [&](Instance& fmu) {
        for (std::size_t i = 0; i < n; ++i) active[i] = fmu.is_active(clocks[i]);
    });
}

STRICT_EXPORT Status fmi3SetClock(abi::Component c, const Reference* clocks, std::size_t n,
                                  const bool* active) {
    return call(c, __func__, [&](Instance& fmu) {
        for (std::size_t i = 0; i < n; ++i) fmu.set_clock(clocks[i], active[i]);
    });
}

STRICT_EXPORT Status fmi3GetIntervalDecimal(abi::Component c, const Reference* clocks, std::size_t n,
                                            double* lengths, abi::Interval3* qualifiers) {
    return call(c, __func__, [&](Instance& fmu) {
        for (std::size_t i = 0; i < n; ++i) {
            const Interval interval = fmu.interval(clocks[i]);
            lengths[i] = interval.length;
            qualifiers[i] = interval.qualifier;
        }
    });
}

STRICT_EXPORT Status fmi3GetShiftDecimal(abi::Component c, const Reference* clocks, std::size_t n,
                                         double* shifts) {
    return call(c, __func__, [&](Instance& fmu) {
        for (std::size_t i = 0; i < n; ++i) shifts[i] = fmu.shift(clocks[i]);
    });
}

STRICT_ACTION(fmi3EnterConfigurationMode, enter_configuration())
STRICT_ACTION(fmi3ExitConfigurationMode, move({Mode::configuration}, Mode::instantiated))
STRICT_ACTION(fmi3ExitInitializationMode, exit_initialisation())
STRICT_ACTION(fmi3EnterEventMode, enter_event_mode())
STRICT_ACTION(fmi3EvaluateDiscreteStates, expect({Mode::event}))
STRICT_ACTION(fmi3EnterStepMode, enter_step_mode())
STRICT_ACTION(fmi3Terminate, terminate())
STRICT_ACTION(fmi3Reset, reset())
STRICT_DEBUG_LOGGING(fmi3SetDebugLogging, bool)
STRICT_STATES(fmi3GetFMUState, fmi3SetFMUState, fmi3FreeFMUState, fmi3SerializedFMUStateSize,
              fmi3SerializeFMUState, fmi3DeserializeFMUState)

STRICT_ARRAYS(Float32, Type::float32, float)
STRICT_ARRAYS(Float64, Type::float64, double)
STRICT_ARRAYS(Int8, Type::int8, std::int8_t)
STRICT_ARRAYS(UInt8, Type::uint8, std::uint8_t)
STRICT_ARRAYS(Int16, Type::int16, std::int16_t)
STRICT_ARRAYS(UInt16, Type::uint16, std::uint16_t)
STRICT_ARRAYS(Int32, Type::int32, std::int32_t)
STRICT_ARRAYS(UInt32, Type::uint32, std::uint32_t)
STRICT_ARRAYS(Int64, Type::int64, std::int64_t)
STRICT_ARRAYS(UInt64, Type::uint64, std::uint64_t)
STRICT_ARRAYS(Boolean, Type::boolean, bool)

STRICT_REFUSE(fmi3GetNumberOfVariableDependencies)
STRICT_REFUSE(fmi3GetVariableDependencies)
STRICT_REFUSE(fmi3GetDirectionalDerivative)
STRICT_REFUSE(fmi3GetAdjointDerivative)
STRICT_REFUSE(fmi3GetOutputDerivatives)
STRICT_REFUSE(fmi3GetIntervalFraction)
STRICT_REFUSE(fmi3GetShiftFraction)
STRICT_REFUSE(fmi3SetIntervalDecimal)
STRICT_REFUSE(fmi3SetIntervalFraction)
STRICT_REFUSE(fmi3SetShiftDecimal)
STRICT_REFUSE(fmi3SetShiftFraction)
STRICT_REFUSE(fmi3EnterContinuousTimeMode)
STRICT_REFUSE(fmi3CompletedIntegratorStep)
STRICT_REFUSE(fmi3SetTime)
STRICT_REFUSE(fmi3SetContinuousStates)
STRICT_REFUSE(fmi3GetContinuousStateDerivatives)
STRICT_REFUSE(fmi3GetEventIndicators)
STRICT_REFUSE(fmi3GetContinuousStates)
STRICT_REFUSE(fmi3GetNominalsOfContinuousStates)
STRICT_REFUSE(fmi3GetNumberOfEventIndicators)
STRICT_REFUSE(fmi3GetNumberOfContinuousStates)
STRICT_REFUSE(fmi3ActivateModelPartition)

}  // namespace strict
// NOLINTEND(readability-identifier-naming, bugprone-macro-parentheses)
