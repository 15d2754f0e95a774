#pragma once

#include <cstdint>
#include <vector>

namespace muwarp::detail {

/// One worker's running totals.
struct Counters {
    std::uint64_t processed = 0;
    std::uint64_t rolled_back = 0;
    std::uint64_t remote = 0;
    std::uint64_t anti_messages = 0;
    std::uint64_t anti_messages_between_ranks = 0;
    std::uint64_t rounds = 0;
    std::uint64_t speculated = 0;
    /// Safe events that ran process by process.
    std::uint64_t by_process = 0;
    /// Wall time of the steps in which events ran, and of the others.
    double busy_seconds = 0;
    double waiting_seconds = 0;

    /// Adds `other`, or with a `sign` of -1 takes it away.
    void add(const Counters& other, int sign = 1) {
        for (const auto count : {&Counters::processed, &Counters::rolled_back, &Counters::remote,
                                 &Counters::anti_messages, &Counters::anti_messages_between_ranks,
                                 &Counters::rounds, &Counters::speculated, &Counters::by_process})
            this->*count += sign > 0 ? other.*count : -(other.*count);
        busy_seconds += sign * other.busy_seconds;
        waiting_seconds += sign * other.waiting_seconds;
    }
};

/// What the processes of one type have cost a worker. Events and seconds are estimated from samples.
struct TypeCosts {
    double events = 0;
    double handler_seconds = 0;
    double saving_seconds = 0;
    double undoing_seconds = 0;
    double rolled_back = 0;
    /// Speculative events that the kernel saved for, and the copies that this took.
    double saved = 0;
    double copies = 0;

    void add(const TypeCosts& other, int sign = 1) {
        for (const auto figure :
             {&TypeCosts::events, &TypeCosts::handler_seconds, &TypeCosts::saving_seconds,
              &TypeCosts::undoing_seconds, &TypeCosts::rolled_back, &TypeCosts::saved, &TypeCosts::copies})
            this->*figure += sign * other.*figure;
    }
};

/// By a type's place in Model::types.
using CostsByType = std::vector<TypeCosts>;

}  // namespace muwarp::detail
