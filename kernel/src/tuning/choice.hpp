#pragma once

#include <cstdint>
#include <vector>

#include "muwarp/comm/layout.hpp"
#include "naming/model.hpp"
#include "site/counters.hpp"

namespace muwarp::detail {

/// How processes are spread over the crew.
enum class Spread : std::uint8_t {
    first,  ///< as at the start: in blocks, or by the model's links
    stripes,
    measured  ///< by METIS, from sampled costs and traffic
};

/// All that the kernel decides for every worker at once.
struct Choice {
    Layout crew;
    Spread spread = Spread::first;
    /// Tells apart the placements that were measured.
    std::uint32_t plan = 0;
    /// These do not speculate.
    TypeSet barred{};

    [[nodiscard]] bool places_as(const Choice& other) const {
        return crew == other.crew && spread == other.spread && plan == other.plan;
    }
};

/// What the crew has measured between two cuts.
struct Leg {
    double seconds = 0;
    /// Of all workers together.
    Counters counters;
    CostsByType costs;
    /// In which they had a core, or slept of their own accord.
    double processor_seconds = 0;
    double preemptions = 0;
    /// The virtual time that it covers, in units of the least delay between workers.
    double lookaheads = 0;
    /// At its end, if the crew was not whole.
    std::int64_t spare_cores = 0;

    [[nodiscard]] double events() const {
        return static_cast<double>(counters.processed - counters.rolled_back);
    }

    /// Adds `other`, or with a `sign` of -1 takes it away.
    void add(const Leg& other, int sign = 1) {
        seconds += sign * other.seconds;
        counters.add(other.counters, sign);
        costs.resize(std::max(costs.size(), other.costs.size()));
        for (std::size_t type = 0; type < other.costs.size(); ++type)
            costs[type].add(other.costs[type], sign);
        processor_seconds += sign * other.processor_seconds;
        preemptions += sign * other.preemptions;
    }
};

}  // namespace muwarp::detail
