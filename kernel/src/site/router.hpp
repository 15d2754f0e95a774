#pragma once

#include <optional>
#include <string>

#include "events/pending_events.hpp"
#include "muwarp/comm/endpoint.hpp"
#include "site/counters.hpp"
#include "site/output_credit.hpp"
#include "site/output_merger.hpp"
#include "values/box.hpp"

namespace muwarp::detail {

/// Takes events to their worker, and committed output to worker 0.
class Router {
public:
    /// `merger` is null except on worker 0.
    Router(const Model& model, Endpoint& endpoint, PendingEvents& pending, Pool& pool, Counters& counters,
           OutputMerger* merger)
        : model_(model),
          endpoint_(endpoint),
          pending_(pending),
          pool_(pool),
          counters_(counters),
          merger_(merger),
          self_(endpoint.id()),
          credit_(endpoint.layout().workers()) {}

    [[nodiscard]] WorkerId self() const { return self_; }
    [[nodiscard]] Endpoint& endpoint() const { return endpoint_; }

    /// Takes over the caller's reference to a boxed payload.
    [[gnu::always_inline]] void send(const Event& event, WorkerId to) {
        if (to == self_) {
            pending_.push(event);
        } else {
            transmit(event.place.time, event.place.order, event.place.rest, event.payload, to);
        }
    }
    void send_output(Output output);
    [[nodiscard]] OutputCredit& credit() { return credit_; }
    /// Files the records that another worker's Router wrote.
    void receive(Bytes records);

    /// The least key that was sent to another worker since the last call.
    Key take_least_sent() { return std::exchange(least_sent_, Key::never()); }

private:
    // The event comes in registers, for the reason given at Key::assign.
    void transmit(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload, WorkerId to);
    void transmit_boxed(Event event, WorkerId to);
    Box* receive_box(std::uint32_t number, Bytes& records);

    const Model& model_;
    Endpoint& endpoint_;
    PendingEvents& pending_;
    Pool& pool_;
    Counters& counters_;
    OutputMerger* merger_;
    WorkerId self_;
    Key least_sent_ = Key::never();
    /// The last payload for another rank. A publication goes to all of them in turn.
    std::string encoded_;
    std::optional<std::uint64_t> encoded_ticket_;
    OutputCredit credit_;
};

}  // namespace muwarp::detail
