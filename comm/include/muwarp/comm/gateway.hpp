#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <unordered_map>
#include <vector>

#include "muwarp/comm/network.hpp"
#include "muwarp/comm/rank_reduction.hpp"

namespace muwarp::detail {

/// Gathers the traffic of all of a rank's workers into one buffer for each rank that they talk to,
/// and runs the part of a round that is between ranks.
///
/// A batch carries the number of the round that it was sent before. The reduction repeats until
/// as many such batches have been received as sent, so a finished round leaves none in flight.
class Gateway {
public:
    Gateway(Network& network, Rank self, Rank ranks);

    /// Queues `head` and `body` as one unit. They leave when the buffer fills, or with the next round.
    void forward(Rank to, Bytes head, Bytes body);
    /// The next batch from another rank, valid until the next call.
    std::optional<Bytes> receive();

    /// Every worker of this rank has contributed, and what they sent before has been forwarded.
    void begin_round(const Tally& tally);
    std::optional<Tally> finish_round();

    [[nodiscard]] bool congested() const { return network_.congested(); }

private:
    void send_batch(Rank to, Buffer& batch);
    void begin_pass();
    std::int64_t& balance(std::uint32_t round) { return balance_[round % balance_.size()]; }

    Network& network_;
    RankReduction reduction_;
    std::unordered_map<Rank, Buffer> batches_;
    std::vector<Rank> waiting_;
    Buffer received_;
    Buffer control_;
    Tally tally_;
    std::uint32_t next_round_ = 0;
    // Batches sent less batches received. Another rank is at most two round numbers ahead of the
    // round that is open here.
    std::array<std::int64_t, 4> balance_{};
};

}  // namespace muwarp::detail
