#include "packages/fmi_headers.hpp"

#include <string_view>
#include <utility>

#include <fmt/format.h>

#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// In all of these `@` stands for "fmi2" or "fmi3". A line of `functions` has a function's names, and after a
/// colon what they take besides the instance, where R is a list of value references with its length. They
/// return a status. A line of `others` has a result, a name and all parameters, between colons.
struct CInterface {
    int version;
    std::string_view platform_file;
    std::string_view scalars;
    std::string_view composites;
    std::string_view others;
    std::string_view functions;
    /// Those with a getter and a setter, and what these take after the values.
    std::string_view value_types;
    std::string_view after_values;
};

constexpr CInterface second_interface{.version = 2,
                                      .platform_file = "fmi2TypesPlatform",
                                      .scalars = R"(
#define @TypesPlatform "default"
#define @True 1
#define @False 0
typedef void *@Component, *@ComponentEnvironment, *@FMUstate;
typedef unsigned @ValueReference;
typedef double @Real;
typedef int @Integer, @Boolean;
typedef char @Char, @Byte;
typedef const char* @String;
)",
                                      .composites = R"(
typedef enum { @OK, @Warning, @Discard, @Error, @Fatal, @Pending } @Status;
typedef enum { @ModelExchange, @CoSimulation } @Type;
typedef enum { @DoStepStatus, @PendingStatus, @LastSuccessfulTime, @Terminated } @StatusKind;
typedef void (*@CallbackLogger)(void*, @String, @Status, @String, @String, ...);
typedef void* (*@CallbackAllocateMemory)(size_t, size_t);
typedef void (*@CallbackFreeMemory)(void*);
typedef void (*@StepFinished)(void*, @Status);
typedef struct {
    @CallbackLogger logger; @CallbackAllocateMemory allocateMemory; @CallbackFreeMemory freeMemory;
    @StepFinished stepFinished; void* componentEnvironment;
} @CallbackFunctions;
typedef struct {
    int newDiscreteStatesNeeded, terminateSimulation, nominalsOfContinuousStatesChanged,
        valuesOfContinuousStatesChanged, nextEventTimeDefined;
    double nextEventTime;
} @EventInfo;
)",
                                      .others = R"(
const char*:GetTypesPlatform:void
const char*:GetVersion:void
void*:Instantiate:@String, @Type, @String, @String, const @CallbackFunctions*, int, int
void:FreeInstance:void*
)",
                                      .functions = R"(
EnterInitializationMode ExitInitializationMode Terminate Reset EnterEventMode EnterContinuousTimeMode CancelStep
SetDebugLogging: int, size_t, const @String*
SetupExperiment: int, double, double, int, double
GetFMUstate FreeFMUstate: void**
SetFMUstate: void*
SerializedFMUstateSize: void*, size_t*
SerializeFMUstate: void*, char*, size_t
DeSerializeFMUstate: const char*, size_t, void**
GetDirectionalDerivative: R, R, const double*, double*
NewDiscreteStates: @EventInfo*
CompletedIntegratorStep: int, int*, int*
SetTime: double
SetContinuousStates: const double*, size_t
GetDerivatives GetEventIndicators GetContinuousStates GetNominalsOfContinuousStates: double*, size_t
SetRealInputDerivatives: R, const int*, const double*
GetRealOutputDerivatives: R, const int*, double*
DoStep: double, double, int
GetStatus: @StatusKind, @Status*
GetRealStatus: @StatusKind, double*
GetIntegerStatus GetBooleanStatus: @StatusKind, int*
GetStringStatus: @StatusKind, @String*
)",
                                      .value_types = "Real Integer Boolean String",
                                      .after_values = ""};

constexpr CInterface third_interface{
    .version = 3,
    .platform_file = "fmi3PlatformTypes",
    .scalars = R"(
#include <stdbool.h>
#include <stdint.h>
#define @True true
#define @False false
#define @ClockActive true
#define @ClockInactive false
typedef void *@Instance, *@InstanceEnvironment, *@FMUState;
typedef float @Float32; typedef double @Float64;
typedef int8_t @Int8; typedef uint8_t @UInt8, @Byte;
typedef int16_t @Int16; typedef uint16_t @UInt16;
typedef int32_t @Int32; typedef uint32_t @UInt32, @ValueReference;
typedef int64_t @Int64; typedef uint64_t @UInt64;
typedef bool @Boolean, @Clock;
typedef char @Char;
typedef const char* @String;
typedef const uint8_t* @Binary;
)",
    .composites = R"(
typedef enum { @OK, @Warning, @Discard, @Error, @Fatal } @Status;
typedef enum { @Independent, @Constant, @Fixed, @Tunable, @Discrete, @Dependent } @DependencyKind;
typedef enum { @IntervalNotYetKnown, @IntervalUnchanged, @IntervalChanged } @IntervalQualifier;
typedef void (*@LogMessageCallback)(void*, @Status, @String, @String);
typedef void (*@ClockUpdateCallback)(void*);
typedef void (*@IntermediateUpdateCallback)(void*, double, bool, bool, bool, bool, bool*, double*);
typedef void (*@LockPreemptionCallback)(void), (*@UnlockPreemptionCallback)(void);
)",
    .others =
        "const char*:GetVersion:void\n"
        "void*:InstantiateModelExchange:@String, @String, @String, bool, bool, void*, @LogMessageCallback\n"
        "void*:InstantiateCoSimulation:@String, @String, @String, bool, bool, bool, bool, const uint32_t*, "
        "size_t, void*, @LogMessageCallback, @IntermediateUpdateCallback\n"
        "void*:InstantiateScheduledExecution:@String, @String, @String, bool, bool, void*, "
        "@LogMessageCallback, @ClockUpdateCallback, @LockPreemptionCallback, @UnlockPreemptionCallback\n"
        "void:FreeInstance:void*\n",
    .functions = R"(
ExitInitializationMode EnterEventMode Terminate Reset EnterConfigurationMode ExitConfigurationMode
EvaluateDiscreteStates EnterContinuousTimeMode EnterStepMode
SetDebugLogging: bool, size_t, const @String*
EnterInitializationMode: bool, double, double, bool, double
GetBinary: R, size_t*, @Binary*, size_t
SetBinary: R, const size_t*, const @Binary*, size_t
GetClock: R, bool*
SetClock: R, const bool*
GetNumberOfVariableDependencies: uint32_t, size_t*
GetVariableDependencies: uint32_t, size_t*, uint32_t*, size_t*, @DependencyKind*, size_t
GetFMUState FreeFMUState: void**
SetFMUState: void*
SerializedFMUStateSize: void*, size_t*
SerializeFMUState: void*, uint8_t*, size_t
DeserializeFMUState: const uint8_t*, size_t, void**
GetDirectionalDerivative GetAdjointDerivative: R, R, const double*, size_t, double*, size_t
GetIntervalDecimal: R, double*, @IntervalQualifier*
GetIntervalFraction: R, uint64_t*, uint64_t*, @IntervalQualifier*
GetShiftDecimal: R, double*
GetShiftFraction: R, uint64_t*, uint64_t*
SetIntervalDecimal SetShiftDecimal: R, const double*
SetIntervalFraction SetShiftFraction: R, const uint64_t*, const uint64_t*
UpdateDiscreteStates: bool*, bool*, bool*, bool*, bool*, double*
CompletedIntegratorStep: bool, bool*, bool*
SetTime: double
SetContinuousStates: const double*, size_t
GetContinuousStateDerivatives GetEventIndicators GetContinuousStates GetNominalsOfContinuousStates: double*, size_t
GetNumberOfEventIndicators GetNumberOfContinuousStates: size_t*
GetOutputDerivatives: R, const int32_t*, double*, size_t
DoStep: double, double, bool, bool*, bool*, bool*, double*
ActivateModelPartition: uint32_t, double
)",
    .value_types = "Float32 Float64 Int8 UInt8 Int16 UInt16 Int32 UInt32 Int64 UInt64 Boolean String",
    .after_values = ", size_t"};

/// Sources that are meant to be linked statically give their functions a prefix.
constexpr std::string_view naming_macros = R"(
#include <stdlib.h>
#define @Version "{0}.0"
#ifndef FMI{0}_Export
#define FMI{0}_Export __attribute__((visibility("default")))
#endif
#if defined(FMI{0}_FUNCTION_PREFIX) && !defined(FMI{0}_OVERRIDE_FUNCTION_PREFIX)
#define @Paste(head, tail) head##tail
#define @PasteB(head, tail) @Paste(head, tail)
#define @FullName(function) @PasteB(FMI{0}_FUNCTION_PREFIX, function)
#else
#define @FullName(function) function
#endif
)";

std::string with_each(std::string_view text, std::string_view mark, std::string_view replacement) {
    std::string result(text);
    for (std::size_t at = 0; (at = result.find(mark, at)) != std::string::npos; at += replacement.size())
        result.replace(at, mark.size(), replacement);
    return result;
}

void add_headers(const CInterface& interface, std::map<std::string, std::string>& headers) {
    const std::string prefix = fmt::format("fmi{}", interface.version);
    std::string types(interface.composites);
    std::string declarations = fmt::format(naming_macros, interface.version);
    const auto declare = [&](std::string_view result, std::string_view name, std::string_view parameters) {
        types += fmt::format("typedef {} @{}TYPE({});\n", result, name,
                             with_each(parameters, " R,", " const @ValueReference*, size_t,"));
        declarations += fmt::format("#define @{0} @FullName(@{0})\nFMI{1}_Export @{0}TYPE @{0};\n", name,
                                    interface.version);
    };
    for (const std::string_view line : split_words(interface.others, "\n")) {
        const std::vector<std::string_view> parts = split_words(line, ":");
        declare(parts[0], parts[1], parts[2]);
    }
    std::string functions(interface.functions);
    for (const std::string_view type : split_words(interface.value_types))
        functions +=
            fmt::format("Get{0}: R, @{0}*{1}\nSet{0}: R, const @{0}*{1}\n", type, interface.after_values);
    for (const std::string_view line : split_words(functions, "\n")) {
        std::vector<std::string_view> parts = split_words(line, ":");
        for (const std::string_view name : split_words(std::exchange(parts[0], "void*")))
            declare("@Status", name, fmt::to_string(fmt::join(parts, ",")));
    }

    // The guards have the usual names, so that these may meet an FMU's own copies.
    const auto add = [&](const std::string& name, std::string_view before, std::string_view text) {
        headers[name + ".h"] = fmt::format(
            "#ifndef {0}_h\n#define {0}_h\n#include <{1}.h>\n#ifdef __cplusplus\nextern \"C\" {{\n#endif\n{2}"
            "#ifdef __cplusplus\n}}\n#endif\n#endif\n",
            name, before, with_each(text, "@", prefix));
    };
    add(std::string(interface.platform_file), "stddef", interface.scalars);
    add(prefix + "FunctionTypes", interface.platform_file, types);
    add(prefix + "Functions", prefix + "FunctionTypes", declarations);
}

}  // namespace

const std::map<std::string, std::string>& fmi_headers() {
    static const auto headers = [] {
        std::map<std::string, std::string> all;
        add_headers(second_interface, all);
        add_headers(third_interface, all);
        return all;
    }();
    return headers;
}

}  // namespace muwarp::cosim
