#include "mpi_network.hpp"

#include <climits>
#include <stdexcept>
#include <utility>

namespace muwarp::detail {
namespace {

constexpr int tag = 0;
constexpr std::size_t most_sending_bytes = std::size_t{8} << 20;

}  // namespace

int mpi_count(std::size_t size) {
    if (size > INT_MAX) throw std::length_error("a message between ranks is larger than 2 GiB");
    return static_cast<int>(size);
}

void MpiNetwork::send(Rank to, Buffer& message) {
    Sending& sending = sending_.emplace_back(Sending{MPI_REQUEST_NULL, std::exchange(message, {})});
    const Bytes bytes = sending.message.bytes();
    sending_bytes_ += bytes.size();
    MPI_Isend(bytes.data(), mpi_count(bytes.size()), MPI_BYTE, static_cast<int>(to), tag, communicator_,
              &sending.request);
    if (!spare_.empty()) {
        message = std::move(spare_.back());
        spare_.pop_back();
    }
}

bool MpiNetwork::receive(Buffer& message) {
    reclaim();
    int found = 0;
    MPI_Message handle = MPI_MESSAGE_NULL;
    MPI_Status status;
    MPI_Improbe(MPI_ANY_SOURCE, tag, communicator_, &found, &handle, &status);
    if (found == 0) return false;

    int count = 0;
    MPI_Get_count(&status, MPI_BYTE, &count);
    message.clear();
    MPI_Mrecv(message.extend(static_cast<std::size_t>(count)), count, MPI_BYTE, &handle, MPI_STATUS_IGNORE);
    return true;
}

void MpiNetwork::reclaim() {
    while (!sending_.empty()) {
        Sending& oldest = sending_.front();
        int complete = 0;
        MPI_Test(&oldest.request, &complete, MPI_STATUS_IGNORE);
        if (complete == 0) return;
        sending_bytes_ -= oldest.message.size();
        oldest.message.clear();
        spare_.push_back(std::move(oldest.message));
        sending_.pop_front();
    }
}

bool MpiNetwork::congested() const {
    return sending_bytes_ > most_sending_bytes;
}

void MpiNetwork::drain() {
    while (!sending_.empty()) reclaim();
}

}  // namespace muwarp::detail
