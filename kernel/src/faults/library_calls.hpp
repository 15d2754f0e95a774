#pragma once

namespace muwarp::detail {

/// Finds the C library and the allocator. It must precede the others, which are for signal handlers.
void locate_libraries();

/// Whether the signal has come during a call of the C library or the allocator, which may hold a lock. Where
/// the processor allows, that call will then return to `instead`.
bool divert_library_call(void (*instead)());
/// The diverted call's frame is gone.
void forget_diversion();

}  // namespace muwarp::detail
