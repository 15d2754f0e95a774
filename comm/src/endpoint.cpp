#include "muwarp/comm/endpoint.hpp"

#include <algorithm>
#include <span>
#include <utility>

namespace muwarp::detail {
namespace {

template <class T>
Bytes object_bytes(const T& value) {
    return std::as_bytes(std::span(&value, 1));
}

}  // namespace

Endpoint::Endpoint(Layout layout, WorkerId self, std::deque<Ring>& rings, Network* network)
    : layout_(layout), self_(self), first_(layout.first_of(layout.rank_of(self))), network_(network) {
    const std::size_t me = self - first_;
    for (std::size_t peer = 0; peer < layout.threads; ++peer) {
        if (peer == me) continue;
        all_links_.push_back(
            {&rings[(me * layout.threads) + peer], &rings[(peer * layout.threads) + me], {}, {}});
    }
    limit_to(layout);
}

void Endpoint::limit_to(Layout crew) {
    crew_ = crew;
    links_ = std::span(all_links_).first(crew.threads - 1);
    gateway_ = crew.ranks > 1 && self_ == first_ && takes_part()
                   ? std::make_unique<Gateway>(*network_, layout_.rank_of(self_), crew.ranks)
                   : nullptr;
    parity_ = 0;
}

Buffer& Endpoint::open_outbox(WorkerId to) {
    std::uint16_t& index = outbox_of_[to % outbox_of_.size()];
    if (index == 0) {
        if (open_outboxes_ + 1U == outboxes_.size()) outboxes_.emplace_back();
        index = ++open_outboxes_;
    }
    Outbox& box = outboxes_[index];
    seal(box);
    box.to = to;
    return box.bytes;
}

void Endpoint::seal(Outbox& box) {
    if (!box.bytes.empty()) route({box.bytes.size(), box.to, Kind::data, 0}, box.bytes.bytes());
    box.bytes.clear();
}

void Endpoint::close_outboxes() {
    for (Outbox& box : std::span(outboxes_).subspan(1, std::exchange(open_outboxes_, 0))) {
        seal(box);
        outbox_of_[box.to % outbox_of_.size()] = 0;
    }
}

void Endpoint::route(const Frame& frame, Bytes body) {
    if (gateway_ && !on_this_rank(frame.to)) {
        const Rank rank = frame.to < layout_.workers() ? layout_.rank_of(frame.to) : frame.to - all_of(0);
        gateway_->forward(rank, object_bytes(frame), body);
        return;
    }
    Buffer& unsent = link_to(on_this_rank(frame.to) ? frame.to : first_).unsent;
    unsent.put(frame);
    unsent.append(body);
}

void Endpoint::flush() {
    close_outboxes();
    publish();
}

void Endpoint::publish() {
    for (Link& link : links_) {
        if (!link.unsent.empty()) link.unsent.consume(link.out->write(link.unsent.bytes()));
    }
}

bool Endpoint::backlogged() const {
    return std::ranges::any_of(links_, [](const Link& link) { return !link.unsent.empty(); });
}

bool Endpoint::receive(const Sink& sink) {
    bool any = false;
    for (Link& link : links_) {
        if (!link.in->read(link.unparsed)) continue;
        link.unparsed.consume(parse(link.unparsed.bytes(), sink));
        any = true;
    }
    if (gateway_) {
        while (const auto batch = gateway_->receive()) {
            parse(*batch, sink);
            any = true;
        }
        advance_gateway();
        publish();
    }
    return any;
}

// Returns how many bytes made up whole frames.
std::size_t Endpoint::parse(Bytes bytes, const Sink& sink) {
    std::size_t parsed = 0;
    while (bytes.size() >= sizeof(Frame)) {
        const auto frame = take<Frame>(bytes);
        if (bytes.size() < frame.size) break;
        accept(frame, take(bytes, frame.size), sink);
        parsed += sizeof(Frame) + frame.size;
    }
    return parsed;
}

void Endpoint::accept(const Frame& frame, Bytes body, const Sink& sink) {
    Round& round = rounds_[frame.parity];
    if (frame.kind == Kind::contribution) {
        round.tally.merge(take<Tally>(body));
        ++round.contributions;
    } else if (frame.kind == Kind::result) {
        round.global = take<Tally>(body);
    } else if (frame.to == self_) {
        sink(body);
    } else if (frame.to == all_of(layout_.rank_of(self_))) {
        for (WorkerId to = first_ + 1; to < first_ + crew_.threads; ++to)
            route({frame.size, to, Kind::data, 0}, body);
        sink(body);
    } else {
        route(frame, body);
    }
}

void Endpoint::tell_threads(Kind kind, const Tally& tally) {
    for (Link& link : links_) {
        link.unsent.put(Frame{sizeof tally, 0, kind, parity_});
        link.unsent.put(tally);
    }
}

void Endpoint::contribute(const Tally& tally) {
    close_outboxes();
    tell_threads(Kind::contribution, tally);
    rounds_[parity_].tally.merge(tally);
    ++rounds_[parity_].contributions;
    if (gateway_) advance_gateway();
    publish();
}

void Endpoint::advance_gateway() {
    Round& round = rounds_[parity_];
    if (round.contributions < crew_.threads || round.global) return;
    if (!std::exchange(round.reducing, true)) gateway_->begin_round(round.tally);
    round.global = gateway_->finish_round();
    if (round.global) tell_threads(Kind::result, *round.global);
}

std::optional<Tally> Endpoint::take_result() {
    Round& round = rounds_[parity_];
    if (round.contributions < crew_.threads || (crew_.ranks > 1 && !round.global)) return std::nullopt;
    const Tally result = round.global.value_or(round.tally);
    round = {};
    parity_ ^= 1U;
    return result;
}

RankMesh::RankMesh(Layout layout, Rank rank, std::size_t ring_bytes, Network* network) {
    for (std::uint32_t from = 0; from < layout.threads; ++from) {
        for (std::uint32_t to = 0; to < layout.threads; ++to)
            rings_.emplace_back(from == to ? 0 : ring_bytes);
    }
    for (std::uint32_t thread = 0; thread < layout.threads; ++thread) {
        endpoints_.emplace_back(layout, layout.first_of(rank) + thread, rings_, network);
    }
}

}  // namespace muwarp::detail
