#pragma once

#include "muwarp/comm/buffer.hpp"
#include "muwarp/comm/layout.hpp"

namespace muwarp::detail {

/// One rank's link to the others. Messages between two ranks arrive in the order sent.
/// No call waits for another rank, and one thread makes them all.
class Network {
public:
    Network() = default;
    Network(const Network&) = delete;
    Network& operator=(const Network&) = delete;
    virtual ~Network() = default;

    /// Takes the contents of `message` and leaves it empty.
    virtual void send(Rank to, Buffer& message) = 0;
    /// Replaces `message` by the next one to arrive; false if there is none yet.
    virtual bool receive(Buffer& message) = 0;
    /// True while so much is on its way that the rank should produce no more.
    [[nodiscard]] virtual bool congested() const = 0;
};

}  // namespace muwarp::detail
