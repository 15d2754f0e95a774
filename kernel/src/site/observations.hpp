#pragma once

#include <string>
#include <vector>

#include "events/processed_log.hpp"
#include "naming/model.hpp"
#include "statistics/books.hpp"

namespace muwarp::detail {

/// The first time that a worker has seen a name commit as one kind.
struct FirstUse {
    Key key;
    ProcessId process = 0;
    std::string name;
    StatisticKind kind = StatisticKind::counter;

    auto operator<=>(const FirstUse&) const = default;
};

/// Takes what a worker's handlers observe to its books: at once for a safe event, and otherwise at commit.
class Observations {
public:
    explicit Observations(const Model& model);

    Books books;

    template <StatisticKind kind>
    void observe(Frame& frame, std::string_view name, double value, Scope scope);
    void end_levels(Frame& frame);

    /// Before the log's fossils are collected.
    void commit(ProcessedLog& log, const Key& horizon) {
        if (waiting_.size() > 0) commit_waiting(log, horizon);
    }

    /// Workers compare their kinds only at cuts. It asks for one now and then, so that a long run fails
    /// early.
    [[nodiscard]] bool wants_cut(std::uint64_t rounds) const { return !news_.empty() && rounds >= news_due_; }
    /// Those since the last call.
    std::vector<FirstUse> take_first_uses(ProcessedLog& log, std::uint64_t rounds);

private:
    /// What one call adds to an accumulator.
    struct Note {
        Measure* measure;
        Owner owner;
        CloneSet clones;
        /// Of a level: the value that has ended, and the time for which it counts.
        double value;
        Ticks weight;
        /// It is an observation, and after the warm-up.
        bool counts;
    };
    struct Waiting {
        Note note;
        ProcessId process;
        /// Its event's in the log.
        std::uint32_t entry;
    };

    Measure* admit(Frame& frame, std::string_view name, StatisticKind kind, Per per, double value);
    Owner owner_for(const Frame& frame, Scope scope);
    Owner name_group(const Frame& frame);
    template <StatisticKind kind>
    void submit(Frame& frame, const Note& note);
    template <StatisticKind kind>
    void enter(const Note& note);
    void defer(Frame& frame, const Note& note);
    void note_use(Measure& measure, const Key& key, ProcessId process);
    void commit_waiting(ProcessedLog& log, const Key& horizon);

    void set_level(Frame& frame, const Holding& next);
    void begin_level(Frame& frame, const Holding& next);
    void end_level(Frame& frame, Measure& measure, CloneSet clones);

    IndexedRing<Waiting> waiting_;
    /// By group; 0 until it is needed.
    std::vector<Owner> group_owners_;
    std::vector<Measure*> news_;
    std::uint64_t news_due_ = 256;
};

}  // namespace muwarp::detail
