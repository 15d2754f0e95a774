#pragma once

#include <cstdint>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "hla/link_thread.hpp"
#include "muwarp/hla.hpp"
#include "rti/request.hpp"

namespace muwarp::hla::detail {

using rti::detail::ClassId;
using rti::detail::Departure;

/// What rank 0 has learnt from the RTI, for every rank.
struct Step {
    /// No message will come for this time, or an earlier one. Time::never() once none will come at all.
    Time granted{};
    std::vector<Departure> arrivals{};
    std::string error{};
};

/// Rank 0's dealings with the RTI: it turns requests into messages and ticks into logical time, and back.
///
/// A departure is held until the federate is one lookahead short of it. None can precede it by then, so they
/// leave in timestamp order, and an object is never deleted ahead of an earlier update.
class Exchange {
public:
    /// `ids` has the class of each entry in `plan.classes`.
    Exchange(Plan plan, std::vector<ClassId> ids, Time lookahead, int digits);

    void join(std::shared_ptr<Link> link, std::chrono::milliseconds timeout);
    void hold(Departure departure);
    /// Sends what is due and asks for `wanted`, or for less if a departure needs that. Every event up to the
    /// last grant must have run. Nothing leaves for `end` or later.
    Step advance(Time wanted, Time end);
    void resign(Time end);

private:
    [[nodiscard]] std::vector<Message> release(Time before);
    void admit(const Message& message, Time time, std::vector<Departure>& arrivals);
    [[nodiscard]] Time tick_at_or_after(double seconds) const;

    Plan plan_;
    std::vector<ClassId> ids_;
    Time tick_;
    Time lookahead_;
    /// The RTI's logical time, and the last tick that is not after it.
    double logical_time_ = 0;
    Time granted_;
    std::multimap<Time, rti::detail::Request> held_;
    std::map<std::string, std::uint64_t> foreign_objects_;
    std::uint64_t foreign_count_ = 0;
    std::optional<LinkThread> link_;
};

}  // namespace muwarp::hla::detail
