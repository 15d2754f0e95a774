#pragma once

#include <array>
#include <cstdint>
#include <deque>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "muwarp/comm/gateway.hpp"
#include "muwarp/comm/layout.hpp"
#include "muwarp/comm/ring.hpp"

namespace muwarp::detail {

/// One worker's link to all others. Bytes between two workers arrive in the order sent, and no call
/// waits: what does not fit in a ring stays here, so two senders cannot deadlock.
///
/// A round is an asynchronous reduction of one Tally from each worker. When a worker gets the result,
/// it has received everything that any worker sent it before contributing. Between threads that holds
/// because contributions travel in the rings, behind the data; between ranks the Gateway counts.
///
/// Only a rank's first thread talks to other ranks. With more than two threads it would drown in frames of
/// one event each, so there a worker fills one parcel for a whole rank. That goes to the thread with the
/// sender's number, which relays its contents. A round then ends only when every thread has said that it has
/// relayed all.
class alignas(cache_pair) Endpoint {
public:
    /// Gets whole records, as they were written to `outbox`.
    using Sink = std::function<void(Bytes)>;

    /// `rings[from * threads + to]` joins two threads of this rank. `network` is null on a single
    /// rank, and only the rank's first worker uses it.
    Endpoint(Layout layout, WorkerId self, std::deque<Ring>& rings, Network* network);

    [[nodiscard]] WorkerId id() const { return self_; }
    [[nodiscard]] Layout layout() const { return layout_; }

    /// From now on only the first threads of the first ranks take part. Every endpoint is told, while no
    /// round is open and nothing is on its way.
    void limit_to(Layout crew);
    [[nodiscard]] bool takes_part() const { return layout_.is_in(crew_, self_); }

    /// A destination that stands for every worker of another rank, and crosses the network once.
    [[nodiscard]] WorkerId all_of(Rank rank) const { return layout_.workers() + rank; }
    [[nodiscard]] bool on_this_rank(WorkerId worker) const { return worker - first_ < layout_.threads; }

    /// Where to write one whole record for another worker.
    Buffer& outbox(WorkerId to) {
        Outbox& box = outboxes_[outbox_of_[to % outbox_of_.size()]];
        return box.to == to && box.bytes.size() < batch_bytes ? box.bytes : find_outbox(to);
    }
    void flush();
    /// Hands what has arrived to `sink`; false if nothing had.
    bool receive(const Sink& sink);

    /// Starts this worker's part in the next round. The result of the last must have been taken.
    void contribute(const Tally& tally);
    std::optional<Tally> take_result();

    /// Something flushed has not left yet. A worker must go on calling `flush` and `receive`.
    [[nodiscard]] bool backlogged() const;
    [[nodiscard]] bool congested() const { return backlogged() || (gateway_ && gateway_->congested()); }

private:
    static constexpr std::size_t batch_bytes = std::size_t{1} << 16;

    static constexpr std::size_t parcel_bytes = std::size_t{1} << 12;

    enum class Kind : std::uint16_t { data, parcel, contribution, result, relayed };
    struct Frame {
        std::uint64_t size;
        WorkerId to;
        Kind kind;
        std::uint16_t parity;
    };
    struct Link {
        Ring* out;
        Ring* in;
        Buffer unsent;
        Buffer unparsed;
    };
    struct Outbox {
        WorkerId to = UINT32_MAX;
        Buffer bytes;
    };
    /// Comes before each run of records in a parcel.
    struct Label {
        WorkerId to;
        std::uint32_t size;
    };
    struct Parcel {
        Buffer bytes;
        /// Where the last label is, whose size is not yet set.
        std::size_t label = 0;
    };
    struct Round {
        Tally tally;
        std::uint32_t contributions = 0;
        std::uint32_t relayed = 0;
        bool reducing = false;
        std::optional<Tally> global;
    };

    Buffer& find_outbox(WorkerId to);
    Buffer& open_outbox(WorkerId to);
    Buffer& label_in_parcel(WorkerId to);
    static void end_label(Parcel& parcel);
    void post_parcel(Rank to);
    void relay(Bytes parcel, const Sink& sink);
    void deliver(WorkerId to, Bytes records, const Sink& sink);
    void end_relaying(Kind kind, const Tally& result);
    [[nodiscard]] Rank rank_for(WorkerId to) const {
        return to < layout_.workers() ? layout_.rank_of(to) : to - all_of(0);
    }
    bool read(Link& link, const Sink& sink);
    void seal(Outbox& box);
    void close_outboxes();
    void route(const Frame& frame, Bytes body);
    void tell_threads(Kind kind, const Tally& tally);
    void publish();
    std::size_t parse(Bytes bytes, const Sink& sink);
    void accept(const Frame& frame, Bytes body, const Sink& sink);
    void advance_gateway();
    Link& link_to(WorkerId worker) { return links_[worker - first_ - (worker > self_ ? 1 : 0)]; }

    Layout layout_;
    Layout crew_;
    WorkerId self_;
    WorkerId first_;
    Network* network_;
    std::vector<Link> all_links_;
    /// Those to the crew.
    std::span<Link> links_;
    std::unique_ptr<Gateway> gateway_;
    // An outbox belongs to a destination until the next flush, or until another with the same low bits takes
    // it over. So their number does not grow with that of the workers. The first is never used.
    std::array<std::uint16_t, 256> outbox_of_{};
    std::vector<Outbox> outboxes_ = std::vector<Outbox>(1);
    std::uint16_t open_outboxes_ = 0;
    /// By rank. Empty unless threads relay.
    std::vector<Parcel> parcels_;
    /// Those that may hold something.
    std::vector<Rank> open_parcels_;
    // A thread may contribute to the next round before this one has seen the present one end.
    std::array<Round, 2> rounds_;
    std::uint16_t parity_ = 0;
};

std::size_t ring_bytes_for(std::uint32_t threads);

/// The endpoints of one rank and the rings between them.
class RankMesh {
public:
    RankMesh(Layout layout, Rank rank, std::size_t ring_bytes, Network* network);
    std::deque<Endpoint>& endpoints() { return endpoints_; }

private:
    std::deque<Ring> rings_;
    std::deque<Endpoint> endpoints_;
};

}  // namespace muwarp::detail
