#pragma once

#include <atomic>

namespace muwarp::detail {

/// A request to stop that comes after the first, for code that can leave a call that hangs.
struct SecondSignal {
    /// SIGINT or SIGTERM, once it has come.
    static inline std::atomic<int> number{0};
    /// While any listen, it is for them to end the program after a second SIGINT.
    static inline std::atomic<int> listeners{0};
};

}  // namespace muwarp::detail
