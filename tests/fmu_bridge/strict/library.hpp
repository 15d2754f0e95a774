#pragma once

#include <type_traits>

#include "instance.hpp"

#define STRICT_EXPORT extern "C" [[gnu::visibility("default")]]
/// A function that the model description does not offer. Its other arguments are never read.
#define STRICT_REFUSE(name)                               \
    STRICT_EXPORT Status name(abi::Component component) { \
        return refuse(component, __func__);               \
    }

/// The way into the one instance that a loaded library may have.
namespace strict {

/// Null after a violation. `complaint` is what the caller found wrong with the other arguments, or null.
abi::Component instantiate(const char* function, const Setup& setup, const Log& log, const char* complaint);
void free_instance(abi::Component component, const char* function);
Status refuse(abi::Component component, const char* function);

Status call_erased(abi::Component component, const char* function, Status (*run)(Instance&, const void*),
                   const void* body);

/// Runs `body` on the instance, and turns a Violation into a report and a status.
template <class Body>
Status call(abi::Component component, const char* function, const Body& body) {
    const auto run = [](Instance& instance, const void* erased) {
        const Body& typed = *static_cast<const Body*>(erased);
        if constexpr (std::is_void_v<decltype(typed(instance))>) {
            typed(instance);
            return Status::ok;
        } else {
            return typed(instance);
        }
    };
    return call_erased(component, function, run, &body);
}

}  // namespace strict
