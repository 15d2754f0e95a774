#pragma once

#include <functional>
#include <memory>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "statistics/findings.hpp"
#include "statistics/measures.hpp"

namespace muwarp::detail {

/// Whose entry an observation goes to: 0 for the model's, the address of a group's name, or a process's id.
using Owner = std::uint64_t;

/// The value that a process has given a level, in some clones.
struct Holding {
    Measure* measure = nullptr;
    ProcessId process = 0;
    CloneSet clones = 0;
    Owner owner = 0;
    double value = 0;
    Ticks since = 0;
    /// Where it goes, if that is known.
    Accumulator* accumulator = nullptr;

    static std::uint64_t hash_of(const Measure& measure, ProcessId process) {
        return (measure.hash + process) * golden_gamma;
    }
    [[nodiscard]] std::uint64_t hash() const { return hash_of(*measure, process); }
    [[nodiscard]] bool is_free() const { return measure == nullptr; }
};

/// One worker's statistics. What has committed stays in its accumulators, wherever the process goes later.
/// Only holdings follow their process, and only they are ever undone.
class Books {
public:
    explicit Books(Ticks warm_up) : warm_up_(warm_up) {}

    Measures measures;

    [[nodiscard]] Ticks warm_up() const { return warm_up_; }
    /// The part of the time from `since` to `now` that counts.
    [[nodiscard]] Ticks counted(Ticks since, Ticks now) const {
        return now - std::min(now, std::max(since, warm_up_));
    }
    Owner owner_for_group(std::string_view name);

    /// Null unless there is one for just these clones.
    [[gnu::always_inline]] Accumulator* find(Measure& measure, Owner owner, CloneSet clones) {
        if (measure.owner == owner && measure.clones == clones) [[likely]] {
            return measure.accumulator;
        }
        const Cell* const cell = cells_.find(Cell::hash_of(measure, owner, clones), [&](const Cell& each) {
            return each.measure == &measure && each.owner == owner && each.clones == clones;
        });
        if (cell == nullptr) return nullptr;
        measure.owner = owner;
        measure.clones = clones;
        return measure.accumulator = cell->accumulator.get();
    }
    /// Calls `change` on accumulators that together stand for just these clones, and makes what is missing.
    template <class Change>
    void add(Measure& measure, Owner owner, CloneSet clones, const Change& change) {
        while (clones != 0) {
            const auto [accumulator, served] = provide(measure, owner, clones);
            change(*accumulator);
            clones ^= served;
        }
    }

    [[nodiscard]] bool has_holdings() const { return !holdings_.empty(); }
    /// Null unless there is one for just these clones. It is valid until one is added or taken.
    [[gnu::always_inline]] Holding* holding(const Measure& measure, ProcessId process, CloneSet clones) {
        return holdings_.find(Holding::hash_of(measure, process), [&](const Holding& each) {
            return each.measure == &measure && each.process == process && each.clones == clones;
        });
    }
    void add_holding(const Holding& holding);
    /// Those of all clones.
    std::vector<Holding> take_holdings(Measure& measure, ProcessId process);
    [[nodiscard]] std::vector<Measure*> held_by(ProcessId process) const;

    // The rest is for cuts.

    /// Adds what it has of one clone, with the levels that are held at `now`.
    void report(Findings& findings, CloneSet clone, Ticks now);
    /// Gives all that it holds other clones, and drops what is left with none.
    void reassign(const std::function<CloneSet(CloneSet)>& change);
    /// Empties the accumulators.
    void forget();

    void write(Buffer& out);
    /// Moves out the holdings of each process for which `destination` is not null.
    void write_leavers(const std::function<Buffer*(ProcessId)>& destination);
    /// Takes in what either has written. `home` gives the books for a process's holdings, and for no_process
    /// those for accumulators; null to pass them over.
    static void read(Bytes bytes, const std::function<Books*(ProcessId)>& home);

private:
    struct Cell {
        Measure* measure = nullptr;
        Owner owner = 0;
        CloneSet clones = 0;
        std::unique_ptr<Accumulator> accumulator;

        static std::uint64_t hash_of(const Measure& measure, Owner owner, CloneSet clones) {
            return (measure.hash + owner + std::rotl(clones * golden_gamma, 32)) * golden_gamma;
        }
        [[nodiscard]] std::uint64_t hash() const { return hash_of(*measure, owner, clones); }
        [[nodiscard]] bool is_free() const { return measure == nullptr; }
    };

    /// One for these clones, or for some of them.
    std::pair<Accumulator*, CloneSet> provide(Measure& measure, Owner owner, CloneSet clones);
    void merge(Measure& measure, Owner owner, CloneSet clones, const Accumulator& more);
    std::pair<Measure*, Owner> adopt(const Subject& subject);

    Ticks warm_up_;
    FlatTable<Cell> cells_;
    FlatTable<Holding> holdings_;
    /// Which levels each process holds, in any clone.
    std::set<std::pair<ProcessId, Measure*>> held_;
    /// The sets of several clones that have accumulators of their own.
    std::set<CloneSet> shared_by_;
    std::set<std::string, std::less<>> group_names_;
};

}  // namespace muwarp::detail
