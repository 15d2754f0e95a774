#pragma once

#include <mpi.h>

#include <deque>
#include <vector>

#include "muwarp/comm/network.hpp"

namespace muwarp::detail {

/// `size` as MPI's count type; throws if it is too large for one message.
int mpi_count(std::size_t size);

class MpiNetwork final : public Network {
public:
    explicit MpiNetwork(MPI_Comm communicator) : communicator_(communicator) {}

    void send(Rank to, Buffer& message) override;
    bool receive(Buffer& message) override;
    [[nodiscard]] bool congested() const override;

    /// Waits for every send to complete.
    void drain();

private:
    struct Sending {
        MPI_Request request;
        Buffer message;
    };

    void reclaim();

    MPI_Comm communicator_;
    std::deque<Sending> sending_;
    std::size_t sending_bytes_ = 0;
    std::vector<Buffer> spare_;
};

}  // namespace muwarp::detail
