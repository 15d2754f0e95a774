#include "muwarp/comm/rank_reduction.hpp"

#include <algorithm>
#include <bit>
#include <utility>

namespace muwarp::detail {

RankReduction::RankReduction(Rank self, Rank ranks, Send send) : send_(std::move(send)) {
    // Ranks past the largest power of two hand their value to a partner, which hands back the result.
    constexpr std::uint32_t fold = 0;
    constexpr std::uint32_t unfold = UINT32_MAX;
    const Rank core = std::bit_floor(ranks);
    if (self >= core) {
        plan_ = {{Action::send, fold, self - core}, {Action::adopt, unfold, self - core}};
        return;
    }
    const bool has_partner = self + core < ranks;
    if (has_partner) plan_.push_back({Action::merge, fold, self + core});
    for (Rank bit = 1; bit < core; bit *= 2) {
        plan_.push_back({Action::send, bit, self ^ bit});
        plan_.push_back({Action::merge, bit, self ^ bit});
    }
    if (has_partner) plan_.push_back({Action::send, unfold, self + core});
}

void RankReduction::begin(const Value& value) {
    value_ = value;
    next_ = 0;
    ++pass_;
}

std::optional<RankReduction::Value> RankReduction::advance() {
    if (!value_) return std::nullopt;
    for (; next_ < plan_.size(); ++next_) {
        const Step step = plan_[next_];
        if (step.action == Action::send) {
            send_(step.peer, {pass_, step.stage, *value_});
            continue;
        }
        const auto message = std::ranges::find_if(
            arrived_, [&](const Message& m) { return m.pass == pass_ && m.stage == step.stage; });
        if (message == arrived_.end()) return std::nullopt;
        if (step.action == Action::adopt) value_ = Value{};
        value_->tally.merge(message->value.tally);
        value_->in_flight += message->value.in_flight;
        arrived_.erase(message);
    }
    return std::exchange(value_, std::nullopt);
}

}  // namespace muwarp::detail
