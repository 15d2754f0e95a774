#pragma once

#include "library.hpp"

// Groups of functions that differ between versions only in their names.

// NOLINTBEGIN(bugprone-macro-parentheses)

/// A function of the instance alone, which `action` is called on.
#define STRICT_ACTION(name, action)                                  \
    STRICT_EXPORT Status name(abi::Component c) {                    \
        return call(c, __func__, [](Instance& fmu) { fmu.action; }); \
    }

#define STRICT_SCALARS(get_name, set_name, type, Value)                                              \
    STRICT_EXPORT Status get_name(abi::Component c, const Reference* references, std::size_t n,      \
                                  Value* values) {                                                   \
        return call(c, __func__, [&](Instance& fmu) { fmu.get(type, {references, n}, values, n); }); \
    }                                                                                                \
    STRICT_EXPORT Status set_name(abi::Component c, const Reference* references, std::size_t n,      \
                                  const Value* values) {                                             \
        return call(c, __func__, [&](Instance& fmu) { fmu.set(type, {references, n}, values, n); }); \
    }

/// The values and the status functions of FMI 1 and 2.
#define STRICT_ACCESS(prefix, Boolean)                                                                   \
    STRICT_SCALARS(prefix##GetReal, prefix##SetReal, Type::float64, double)                              \
    STRICT_SCALARS(prefix##GetInteger, prefix##SetInteger, Type::int32, int)                             \
    STRICT_SCALARS(prefix##GetBoolean, prefix##SetBoolean, Type::boolean, Boolean)                       \
    STRICT_EXPORT Status prefix##GetString(abi::Component c, const Reference* references, std::size_t n, \
                                           const char** values) {                                        \
        return call(c, __func__, [&](Instance& fmu) {                                                    \
            fmu.get_texts(Type::string, {references, n}, values, nullptr, n);                            \
        });                                                                                              \
    }                                                                                                    \
    STRICT_EXPORT Status prefix##SetString(abi::Component c, const Reference* references, std::size_t n, \
                                           const char* const* values) {                                  \
        return call(c, __func__, [&](Instance& fmu) {                                                    \
            fmu.set_texts(Type::string, {references, n}, values, nullptr, n);                            \
        });                                                                                              \
    }                                                                                                    \
    STRICT_STATUS(prefix##GetRealStatus, double)                                                         \
    STRICT_NO_STATUS(prefix##GetStatus)                                                                  \
    STRICT_NO_STATUS(prefix##GetIntegerStatus)                                                           \
    STRICT_NO_STATUS(prefix##GetStringStatus)                                                            \
    STRICT_REFUSE(prefix##CancelStep)                                                                    \
    STRICT_REFUSE(prefix##SetRealInputDerivatives)                                                       \
    STRICT_REFUSE(prefix##GetRealOutputDerivatives)

#define STRICT_STATUS(name, Value)                                                         \
    STRICT_EXPORT Status name(abi::Component c, abi::StatusKind kind, Value* answer) {     \
        return call(c, __func__, [&](Instance& fmu) { return fmu.status(kind, answer); }); \
    }

#define STRICT_NO_STATUS(name)                                                            \
    STRICT_EXPORT Status name(abi::Component c, abi::StatusKind kind, void* /*answer*/) { \
        return call(c, __func__, [&](Instance& fmu) { return fmu.status(kind); });        \
    }

/// FMI 2 and 3. No model description has log categories.
#define STRICT_DEBUG_LOGGING(name, Boolean)                                                             \
    STRICT_EXPORT Status name(abi::Component c, Boolean /*on*/, std::size_t n,                          \
                              const char* const* /*categories*/) {                                      \
        return call(c, __func__, [&](Instance&) { require(n == 0, "the FMU has no log categories"); }); \
    }

/// FMI 2 and 3.
#define STRICT_STATES(get_name, set_name, free_name, size_name, serialise_name, deserialise_name)            \
    STRICT_EXPORT Status get_name(abi::Component c, abi::State* state) {                                     \
        return call(c, __func__, [&](Instance& fmu) { fmu.save(state); });                                   \
    }                                                                                                        \
    STRICT_EXPORT Status set_name(abi::Component c, abi::State state) {                                      \
        return call(c, __func__, [&](Instance& fmu) { fmu.restore(state); });                                \
    }                                                                                                        \
    STRICT_EXPORT Status free_name(abi::Component c, abi::State* state) {                                    \
        return call(c, __func__, [&](Instance& fmu) { fmu.saved().free(state); });                           \
    }                                                                                                        \
    STRICT_EXPORT Status size_name(abi::Component c, abi::State state, std::size_t* size) {                  \
        return call(c, __func__, [&](Instance& fmu) { *size = fmu.saved().serialised_size(state); });        \
    }                                                                                                        \
    STRICT_EXPORT Status serialise_name(abi::Component c, abi::State state, char* bytes, std::size_t size) { \
        return call(c, __func__, [&](Instance& fmu) { fmu.saved().serialise(state, bytes, size); });         \
    }                                                                                                        \
    STRICT_EXPORT Status deserialise_name(abi::Component c, const char* bytes, std::size_t size,             \
                                          abi::State* state) {                                               \
        return call(c, __func__, [&](Instance& fmu) { fmu.saved().deserialise(bytes, size, state); });       \
    }

// NOLINTEND(bugprone-macro-parentheses)
