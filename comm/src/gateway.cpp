#include "muwarp/comm/gateway.hpp"

namespace muwarp::detail {
namespace {

constexpr std::size_t full_batch = std::size_t{1} << 15;

struct Envelope {
    std::uint32_t is_batch;
    std::uint32_t round;
};

}  // namespace

Gateway::Gateway(Network& network, Rank self, Rank ranks)
    : network_(network), reduction_(self, ranks, [this](Rank to, const RankReduction::Message& message) {
          control_.put(Envelope{0, 0});
          control_.put(message);
          network_.send(to, control_);
      }) {}

void Gateway::forward(Rank to, Bytes head, Bytes body) {
    Buffer& batch = batches_[to];
    if (batch.empty()) {
        batch.put(Envelope{1, next_round_});
        waiting_.push_back(to);
    }
    batch.append(head);
    batch.append(body);
    if (batch.size() >= full_batch) send_batch(to, batch);
}

void Gateway::send_batch(Rank to, Buffer& batch) {
    if (batch.empty()) return;
    ++balance(next_round_);
    network_.send(to, batch);
}

std::optional<Bytes> Gateway::receive() {
    while (network_.receive(received_)) {
        Bytes bytes = received_.bytes();
        const auto envelope = take<Envelope>(bytes);
        if (envelope.is_batch != 0) {
            --balance(envelope.round);
            return bytes;
        }
        reduction_.accept(take<RankReduction::Message>(bytes));
    }
    return std::nullopt;
}

void Gateway::begin_round(const Tally& tally) {
    for (const Rank to : waiting_) send_batch(to, batches_[to]);
    waiting_.clear();
    ++next_round_;
    tally_ = tally;
    begin_pass();
}

void Gateway::begin_pass() {
    reduction_.begin({tally_, balance(next_round_ - 1)});
}

std::optional<Tally> Gateway::finish_round() {
    while (const auto result = reduction_.advance()) {
        if (result->in_flight == 0) {
            balance(next_round_ - 1) = 0;
            return result->tally;
        }
        begin_pass();
    }
    return std::nullopt;
}

}  // namespace muwarp::detail
