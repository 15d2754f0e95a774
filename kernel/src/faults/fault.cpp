#include "faults/fault.hpp"

#include <cstring>

#include <fmt/core.h>

namespace muwarp::detail {

std::string Fault::describe() const {
    if (kind == Kind::overdue) return "it did not return";
    const char* cause = sigdescr_np(signal);
    if (kind == Kind::overflow) cause = "Stack overflow";
    if (kind == Kind::terminate) cause = "std::terminate";
    return fmt::format("it crashed with SIG{} ({})", sigabbrev_np(signal), cause);
}

}  // namespace muwarp::detail
