#include "muwarp/comm/endpoint.hpp"

#include <algorithm>
#include <bit>
#include <cstddef>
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
    parcels_.resize(crew.ranks > 1 && crew.threads > 2 ? crew.ranks : 0);
    parity_ = 0;
}

Buffer& Endpoint::find_outbox(WorkerId to) {
    return parcels_.empty() || on_this_rank(to) ? open_outbox(to) : label_in_parcel(to);
}

Buffer& Endpoint::label_in_parcel(WorkerId to) {
    const Rank rank = rank_for(to);
    Parcel& parcel = parcels_[rank];
    if (parcel.bytes.empty()) {
        open_parcels_.push_back(rank);
    } else if (parcel.bytes.size() < parcel_bytes) {
        end_label(parcel);
    } else {
        post_parcel(rank);
    }
    parcel.label = parcel.bytes.size();
    parcel.bytes.put(Label{to, 0});
    return parcel.bytes;
}

void Endpoint::end_label(Parcel& parcel) {
    const auto size = static_cast<std::uint32_t>(parcel.bytes.size() - parcel.label - sizeof(Label));
    parcel.bytes.overwrite(parcel.label + offsetof(Label, size), size);
}

// The ranks before it shift the relay, so that what the first threads send does not all fall to the first.
void Endpoint::post_parcel(Rank to) {
    Parcel& parcel = parcels_[to];
    end_label(parcel);
    const WorkerId relay = layout_.first_of(to) + ((self_ - first_ + layout_.rank_of(self_)) % crew_.threads);
    route({parcel.bytes.size(), relay, Kind::parcel, 0}, parcel.bytes.bytes());
    parcel.bytes.clear();
}

void Endpoint::relay(Bytes parcel, const Sink& sink) {
    while (!parcel.empty()) {
        const auto label = take<Label>(parcel);
        deliver(label.to, take(parcel, label.size), sink);
    }
}

void Endpoint::deliver(WorkerId to, Bytes records, const Sink& sink) {
    if (to == self_) {
        sink(records);
    } else if (on_this_rank(to)) {
        outbox(to).append(records);
    } else {
        for (WorkerId each = first_; each < first_ + crew_.threads; ++each) deliver(each, records, sink);
    }
}

// What it has relayed goes ahead of this in every ring.
void Endpoint::end_relaying(Kind kind, const Tally& result) {
    close_outboxes();
    tell_threads(kind, result);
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
        gateway_->forward(rank_for(frame.to), object_bytes(frame), body);
        return;
    }
    Link& link = link_to(on_this_rank(frame.to) ? frame.to : first_);
    link.unsent.put(frame);
    if (frame.kind == Kind::parcel && link.unsent.size() == sizeof frame) {
        link.unsent.consume(link.out->write(link.unsent.bytes()));
        if (link.unsent.empty()) body = body.subspan(link.out->write(body));
    }
    link.unsent.append(body);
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
    for (Link& link : links_) any |= read(link, sink);
    if (gateway_) {
        while (const auto batch = gateway_->receive()) {
            parse(*batch, sink);
            any = true;
        }
        advance_gateway();
    }
    if (gateway_ || (any && !parcels_.empty())) publish();
    return any;
}

// Whole frames are read where they lie.
bool Endpoint::read(Link& link, const Sink& sink) {
    bool any = false;
    for (int piece = 0; piece < 2; ++piece) {
        const Bytes arrived = link.in->peek();
        if (arrived.empty()) break;
        if (link.unparsed.empty()) {
            link.unparsed.append(arrived.subspan(parse(arrived, sink)));
        } else {
            link.unparsed.append(arrived);
            link.unparsed.consume(parse(link.unparsed.bytes(), sink));
        }
        any = true;
        if (!link.in->pop(arrived.size())) break;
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
        if (!parcels_.empty()) end_relaying(Kind::relayed, {});
    } else if (frame.kind == Kind::relayed) {
        ++round.relayed;
    } else if (frame.to == self_) {
        frame.kind == Kind::parcel ? relay(body, sink) : sink(body);
    } else if (frame.to == all_of(layout_.rank_of(self_))) {
        deliver(frame.to, body, sink);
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
    for (const Rank rank : open_parcels_) post_parcel(rank);
    open_parcels_.clear();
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
    if (round.global) end_relaying(Kind::result, *round.global);
}

std::optional<Tally> Endpoint::take_result() {
    Round& round = rounds_[parity_];
    if (round.contributions < crew_.threads || (crew_.ranks > 1 && !round.global)) return std::nullopt;
    // The first thread's word is the result itself.
    if (!parcels_.empty() && round.relayed + (gateway_ ? 1 : 2) < crew_.threads) return std::nullopt;
    const Tally result = round.global.value_or(round.tally);
    round = {};
    parity_ ^= 1U;
    return result;
}

std::size_t ring_bytes_for(std::uint32_t threads) {
    return std::clamp<std::size_t>(std::bit_floor((std::size_t{1} << 19) / threads), 1U << 10, 1U << 16);
}

RankMesh::RankMesh(Layout layout, Rank rank, std::size_t ring_bytes, Network* network) {
    for (std::uint32_t from = 0; from < layout.threads; ++from) {
        for (std::uint32_t to = 0; to < layout.threads; ++to) {
            // Those of the first thread also carry all that is for other ranks.
            const std::size_t times =
                layout.ranks > 1 && (from == 0 || to == 0) ? std::bit_ceil((layout.threads + 7) / 8) : 1;
            rings_.emplace_back(from == to ? 0 : times * ring_bytes);
        }
    }
    for (std::uint32_t thread = 0; thread < layout.threads; ++thread) {
        endpoints_.emplace_back(layout, layout.first_of(rank) + thread, rings_, network);
    }
}

}  // namespace muwarp::detail
