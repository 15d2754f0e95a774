// The FMI 2.0 Co-Simulation interface of every example.

#include <cstddef>
#include <cstdlib>
#include <cstring>

#include "description/abi.hpp"
#include "kit/instance.hpp"
#include "kit/model.hpp"

namespace muwarp::examples {

using cosim::abi::Interface2;
using cosim::abi::State;
using cosim::abi::StatusKind;
using Phase = Instance::Phase;

namespace {

Instance& instance(void* component) {
    return *static_cast<Instance*>(component);
}

}  // namespace

// NOLINTBEGIN(readability-identifier-naming,readability-named-parameter)
#pragma GCC visibility push(default)
extern "C" {

const char* fmi2GetTypesPlatform() {
    return "default";
}

const char* fmi2GetVersion() {
    return "2.0";
}

// Only errors are logged, and those always.
Status fmi2SetDebugLogging(void*, int, std::size_t, const char* const*) {
    return Status::ok;
}

void* fmi2Instantiate(const char* name, Interface2 kind, const char* guid, const char*,
                      const Callbacks2* callbacks, int, int) {
    if (callbacks == nullptr) return nullptr;
    const auto refuse = [&](const char* cause) -> void* {
        if (callbacks->logger != nullptr) {
            callbacks->logger(callbacks->environment, name != nullptr ? name : "", Status::error,
                              "logStatusError", "%s", cause);
        }
        return nullptr;
    };
    if (name == nullptr || *name == 0) return refuse("an instance needs a name");
    if (kind != Interface2::co_simulation) return refuse("this FMU is for Co-Simulation only");
    const Model* model = guid != nullptr ? find_model(guid) : nullptr;
    if (model == nullptr || std::strcmp(guid, guid_of(*model).data()) != 0) {
        return refuse("the GUID belongs to no model in this library");
    }
    Instance* created = Instance::create(*model, name, *callbacks);
    return created != nullptr ? created : refuse("out of memory");
}

void fmi2FreeInstance(void* self) {
    std::free(self);
}

Status fmi2SetupExperiment(void* self, int, double, double start, int stops, double stop) {
    return instance(self).set_up(start, stops != 0, stop);
}

Status fmi2EnterInitializationMode(void* self) {
    return instance(self).move_on("fmi2EnterInitializationMode", Phase::instantiated, Phase::initialising);
}

Status fmi2ExitInitializationMode(void* self) {
    return instance(self).move_on("fmi2ExitInitializationMode", Phase::initialising, Phase::stepping);
}

Status fmi2Terminate(void* self) {
    return instance(self).move_on("fmi2Terminate", Phase::stepping, Phase::terminated);
}

Status fmi2Reset(void* self) {
    instance(self).reset();
    return Status::ok;
}

Status fmi2DoStep(void* self, double time, double size, int) {
    return instance(self).step(time, size);
}

Status fmi2GetReal(void* self, const Reference* references, std::size_t count, double* values) {
    return instance(self).get<Type::real, double>(references, count, values);
}

Status fmi2GetInteger(void* self, const Reference* references, std::size_t count, int* values) {
    return instance(self).get<Type::integer, Integer>(references, count, values);
}

Status fmi2GetBoolean(void* self, const Reference* references, std::size_t count, int* values) {
    return instance(self).get<Type::boolean, Integer>(references, count, values);
}

Status fmi2GetString(void* self, const Reference* references, std::size_t count, const char**) {
    return count == 0 ? Status::ok : instance(self).unknown(*references);
}

Status fmi2SetReal(void* self, const Reference* references, std::size_t count, const double* values) {
    return instance(self).set<Type::real, double>(references, count, values);
}

Status fmi2SetInteger(void* self, const Reference* references, std::size_t count, const int* values) {
    return instance(self).set<Type::integer, Integer>(references, count, values);
}

Status fmi2SetBoolean(void* self, const Reference* references, std::size_t count, const int* values) {
    return instance(self).set<Type::boolean, Integer>(references, count, values);
}

Status fmi2SetString(void* self, const Reference* references, std::size_t count, const char* const*) {
    return count == 0 ? Status::ok : instance(self).unknown(*references);
}

Status fmi2GetFMUstate(void* self, State* state) {
    if (*state == nullptr) *state = std::malloc(instance(self).state_bytes());
    if (*state == nullptr) return instance(self).fail("out of memory");
    instance(self).save(*state);
    return Status::ok;
}

Status fmi2SetFMUstate(void* self, State state) {
    if (state == nullptr) return instance(self).fail("there is no state to set");
    instance(self).restore(state);
    return Status::ok;
}

Status fmi2FreeFMUstate(void*, State* state) {
    if (state == nullptr) return Status::ok;
    std::free(*state);
    *state = nullptr;
    return Status::ok;
}

Status fmi2SerializedFMUstateSize(void* self, State, std::size_t* size) {
    *size = instance(self).state_bytes();
    return Status::ok;
}

Status fmi2SerializeFMUstate(void* self, State state, char* bytes, std::size_t size) {
    if (state == nullptr) return instance(self).fail("there is no state to serialise");
    if (size < instance(self).state_bytes()) return instance(self).fail("the state does not fit");
    std::memcpy(bytes, state, instance(self).state_bytes());
    return Status::ok;
}

// Importers need not clear `state` first, so it is never reused.
Status fmi2DeSerializeFMUstate(void* self, const char* bytes, std::size_t size, State* state) {
    if (!instance(self).is_own_state(bytes, size))
        return instance(self).fail("this is another model's state");
    *state = std::malloc(size);
    if (*state == nullptr) return instance(self).fail("out of memory");
    std::memcpy(*state, bytes, size);
    return Status::ok;
}

Status fmi2GetDirectionalDerivative(void* self, const Reference*, std::size_t, const Reference*, std::size_t,
                                    const double*, double*) {
    return instance(self).fail("directional derivatives are not provided");
}

Status fmi2SetRealInputDerivatives(void* self, const Reference* references, std::size_t count,
                                   const int* orders, const double* values) {
    return instance(self).set_derivatives(references, count, orders, values);
}

Status fmi2GetRealOutputDerivatives(void* self, const Reference* references, std::size_t count,
                                    const int* orders, double* values) {
    return instance(self).get_derivatives(references, count, orders, values);
}

Status fmi2CancelStep(void* self) {
    return instance(self).fail("no step is pending");
}

// A step is never pending or discarded, so no status is ever available.
Status fmi2GetStatus(void*, StatusKind, Status*) {
    return Status::discard;
}

Status fmi2GetRealStatus(void*, StatusKind, double*) {
    return Status::discard;
}

Status fmi2GetIntegerStatus(void*, StatusKind, int*) {
    return Status::discard;
}

Status fmi2GetBooleanStatus(void*, StatusKind, int*) {
    return Status::discard;
}

Status fmi2GetStringStatus(void*, StatusKind, const char**) {
    return Status::discard;
}
}
#pragma GCC visibility pop
// NOLINTEND(readability-identifier-naming,readability-named-parameter)

}  // namespace muwarp::examples
