#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

#include "muwarp/comm/layout.hpp"
#include "muwarp/comm/tally.hpp"

namespace muwarp::detail {

/// An asynchronous all-reduce over ranks by recursive doubling: a pass costs each rank at most
/// log2(ranks) + 1 messages.
class RankReduction {
public:
    struct Value {
        Tally tally;
        std::int64_t in_flight = 0;
    };
    struct Message {
        std::uint32_t pass = 0;
        std::uint32_t stage = 0;
        Value value;
    };
    using Send = std::function<void(Rank, const Message&)>;

    RankReduction(Rank self, Rank ranks, Send send);

    void begin(const Value& value);
    /// A message may be early: for a later stage, or for the next pass.
    void accept(const Message& message) { arrived_.push_back(message); }
    /// Goes as far as the accepted messages allow. Gives each pass's result once.
    std::optional<Value> advance();

private:
    enum class Action : std::uint8_t { send, merge, adopt };
    struct Step {
        Action action;
        std::uint32_t stage;
        Rank peer;
    };

    Send send_;
    std::vector<Step> plan_;
    std::vector<Message> arrived_;
    std::optional<Value> value_;
    std::size_t next_ = 0;
    std::uint32_t pass_ = 0;
};

}  // namespace muwarp::detail
