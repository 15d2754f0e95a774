#pragma once

namespace muwarp::cosim {

/// An application that is waiting for a call that hangs cannot act on Ctrl-C. While this lives, its handler
/// still gets each SIGINT, and the second also counts as a SecondSignal. There is one at a time.
class InterruptTap {
public:
    InterruptTap();
    InterruptTap(const InterruptTap&) = delete;
    InterruptTap& operator=(const InterruptTap&) = delete;
    ~InterruptTap();
};

}  // namespace muwarp::cosim
