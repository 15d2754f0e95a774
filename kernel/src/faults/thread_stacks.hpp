#pragma once

namespace muwarp::detail {

/// Once on each thread. Gives it a stack for signal handlers, unless it has one, and closes off the far end
/// of its own as a reserve. Both last as long as the thread.
void prepare_stacks();

/// For a signal handler. True if `address` is in the reserve, which can then be used: an overflow may have
/// come within the allocator, whose call has to finish.
bool open_stack_reserve(const void* address);
void close_stack_reserve();

}  // namespace muwarp::detail
