#pragma once

#include <algorithm>
#include <functional>
#include <limits>
#include <set>
#include <utility>
#include <vector>

#include <gtest/gtest.h>

#include "schedule/list_schedule.hpp"

// Checks and brute force, from the definitions alone and with no code of the schedulers.
namespace muwarp::cosim::schedule_tests {

/// Whether a path leads from one operation to another.
using Paths = std::vector<std::vector<bool>>;

inline Paths paths_of(std::size_t size, const std::vector<Arc>& arcs) {
    Paths paths(size, std::vector<bool>(size));
    for (std::uint32_t from = 0; from < size; ++from) {
        for (std::vector<std::uint32_t> open{from}; !open.empty();) {
            const std::uint32_t at = open.back();
            open.pop_back();
            for (const Arc arc : arcs) {
                if (arc.from != at || paths[from][arc.to]) continue;
                paths[from][arc.to] = true;
                open.push_back(arc.to);
            }
        }
        EXPECT_FALSE(paths[from][from]) << "a cycle through " << from;
    }
    return paths;
}

inline void check_expansion(const StepGraph& steps, const OperationGraph& graph) {
    const Paths paths = paths_of(graph.operations.size(), graph.arcs);
    const auto time = [&](const Operation& o) { return o.occurrence * steps.fmus[o.fmu].step; };
    for (std::size_t i = 0; i < paths.size(); ++i) {
        for (std::size_t j = 0; j < paths.size(); ++j) {
            const Operation& a = graph.operations[i];
            const Operation& b = graph.operations[j];
            const bool connected = std::ranges::count(steps.arcs, Arc{a.node, b.node}) > 0;
            const bool before_state = i != j && steps.nodes[b.node].kind == OperationKind::state;
            const bool within_fmu = a.fmu == b.fmu && (time(a) < time(b) || before_state);
            if (time(a) > time(b)) {
                EXPECT_FALSE(paths[i][j]);
            } else if (connected || within_fmu) {
                EXPECT_TRUE(paths[i][j]);
            }
        }
    }
}

inline void check_orientation(const OperationGraph& graph, const OperationGraph& oriented) {
    const Paths paths = paths_of(graph.operations.size(), oriented.arcs);
    for (const Arc arc : graph.arcs) EXPECT_TRUE(paths[arc.from][arc.to]);
    for (std::size_t i = 0; i < paths.size(); ++i) {
        for (std::size_t j = 0; j < i; ++j)
            EXPECT_TRUE(graph.operations[i].fmu != graph.operations[j].fmu || paths[i][j] || paths[j][i]);
    }
}

/// For each operation, those that cost it a synchronisation if they are on another core.
inline std::vector<std::multiset<std::uint32_t>> partners_of(const OperationGraph& oriented) {
    const Paths paths = paths_of(oriented.operations.size(), oriented.arcs);
    std::vector<std::multiset<std::uint32_t>> partners(paths.size());
    std::vector<std::vector<std::uint32_t>> chains(paths.size());
    for (std::uint32_t i = 0; i < paths.size(); ++i) chains[oriented.operations[i].fmu].push_back(i);
    for (std::vector<std::uint32_t>& chain : chains) {
        std::ranges::sort(chain, [&](std::uint32_t i, std::uint32_t j) { return paths[i][j]; });
        for (std::size_t k = 1; k < chain.size(); ++k) partners[chain[k]].insert(chain[k - 1]);
        if (chain.size() > 1) partners[chain.back()].insert(chain.front());
    }
    for (const Arc arc : oriented.arcs) {
        if (oriented.operations[arc.from].fmu != oriented.operations[arc.to].fmu)
            partners[arc.to].insert(arc.from);
    }
    return partners;
}

inline std::vector<std::size_t> core_of_operations(const OperationGraph& graph, const Schedule& schedule) {
    std::vector<std::size_t> core(graph.operations.size(), schedule.cores.size());
    for (std::size_t c = 0; c < schedule.cores.size(); ++c) {
        for (const Schedule::Entry& entry : schedule.cores[c]) {
            EXPECT_EQ(core.at(entry.operation), schedule.cores.size()) << "repeated";
            core[entry.operation] = c;
        }
    }
    EXPECT_EQ(std::ranges::count(core, schedule.cores.size()), 0) << "left out";
    return core;
}

inline void check_schedule(const OperationGraph& oriented, const Schedule& schedule, std::size_t cores,
                           double sync_cost) {
    constexpr double rounding = 1e-15;
    ASSERT_EQ(schedule.cores.size(), cores);
    const std::vector<std::size_t> core = core_of_operations(oriented, schedule);
    std::vector<double> end(core.size());
    std::vector<Arc> waits = oriented.arcs;
    for (const auto& table : schedule.cores) {
        for (const Schedule::Entry& entry : table) end[entry.operation] = entry.end;
        for (std::size_t k = 1; k < table.size(); ++k)
            waits.push_back({table[k - 1].operation, table[k].operation});
    }
    paths_of(core.size(), waits);  // a cycle would be a deadlock
    std::vector<double> ready(core.size());
    for (const Arc arc : waits) ready[arc.to] = std::max(ready[arc.to], end[arc.from]);
    const auto partners = partners_of(oriented);
    double work = 0;
    for (const auto& table : schedule.cores) {
        for (const Schedule::Entry& entry : table) {
            const std::uint32_t i = entry.operation;
            const auto syncs =
                std::ranges::count_if(partners[i], [&](std::uint32_t j) { return core[j] != core[i]; });
            EXPECT_NEAR(entry.start, ready[i] + static_cast<double>(syncs) * sync_cost, rounding);
            EXPECT_NEAR(entry.end - entry.start, oriented.operations[i].cost, rounding);
            work += oriented.operations[i].cost;
        }
    }
    EXPECT_EQ(schedule.makespan, std::ranges::max(end));
    EXPECT_LE(schedule.makespan, work + rounding);
}

/// Tries every order of the operations, each on every core that `allowed` lets it take.
class BruteForce {
public:
    using Partners = std::vector<std::multiset<std::uint32_t>>;
    using Allowed = std::function<bool(const Operation&, std::uint32_t core)>;

    BruteForce(const OperationGraph& graph, Partners before, std::uint32_t cores, double sync_cost,
               Allowed allowed)
        : graph_(graph),
          before_(std::move(before)),
          sync_cost_(sync_cost),
          allowed_(std::move(allowed)),
          free_at_(cores),
          end_(before_.size(), -1),
          core_(before_.size()) {}

    double shortest() {
        extend(0, 0);
        return best_;
    }

private:
    // Every schedule can be listed by its ends, so other orders need not be tried.
    void extend(std::size_t placed, double latest_end) {
        if (latest_end >= best_) return;
        if (placed == end_.size()) best_ = latest_end;
        for (std::uint32_t i = 0; i < end_.size(); ++i) {
            if (end_[i] >= 0 || std::ranges::any_of(before_[i], [&](std::uint32_t j) { return end_[j] < 0; }))
                continue;
            for (core_[i] = 0; core_[i] < free_at_.size(); ++core_[i]) {
                if (!allowed_(graph_.operations[i], core_[i])) continue;
                end_[i] = end_of(i);
                const double was_free = std::exchange(free_at_[core_[i]], end_[i]);
                if (end_[i] >= latest_end) extend(placed + 1, end_[i]);
                free_at_[core_[i]] = was_free;
            }
            end_[i] = -1;
        }
    }

    double end_of(std::uint32_t i) const {
        double start = free_at_[core_[i]];
        double duration = graph_.operations[i].cost;
        for (const std::uint32_t j : before_[i]) {
            start = std::max(start, end_[j]);
            if (core_[j] != core_[i]) duration += sync_cost_;
        }
        return start + duration;
    }

    const OperationGraph& graph_;
    Partners before_;
    double sync_cost_;
    Allowed allowed_;
    std::vector<double> free_at_, end_;
    std::vector<std::uint32_t> core_;
    double best_ = std::numeric_limits<double>::infinity();
};

inline double shortest_critical_path(const OperationGraph& graph) {
    BruteForce::Partners before(graph.operations.size());
    for (const Arc arc : graph.arcs) before[arc.to].insert(arc.from);
    const std::uint32_t fmus = 1 + std::ranges::max(graph.operations, {}, &Operation::fmu).fmu;
    return BruteForce(graph, before, fmus, 0,
                      [](const Operation& o, std::uint32_t core) { return o.fmu == core; })
        .shortest();
}

inline double shortest_makespan(const OperationGraph& oriented, std::uint32_t cores, double sync_cost) {
    return BruteForce(oriented, partners_of(oriented), cores, sync_cost,
                      [](const Operation&, std::uint32_t) { return true; })
        .shortest();
}

}  // namespace muwarp::cosim::schedule_tests
