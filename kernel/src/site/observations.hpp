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

    static void observe(Frame& frame, std::string_view name, double value, Scope scope, StatisticKind kind);
    /// The same, for a safe event that finds all in place. Otherwise it does nothing, and returns false.
    template <StatisticKind kind>
    bool observe_directly(Frame& frame, std::string_view name, double value, Scope scope);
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

        void add_to(Accumulator& to, StatisticKind kind) const;
    };
    struct Waiting {
        Note note;
        ProcessId process;
        /// Its event's in the log.
        std::uint32_t entry;
    };

    Measure* admit(Frame& frame, std::string_view name, StatisticKind kind, Per per, double value);
    Owner owner_for(const Frame& frame, Scope scope);
    /// It is 0, for which there are no books, until `name_group` is called.
    Owner& owner_of_group(const Frame& frame) {
        return group_owners_[static_cast<std::size_t>(frame.group - groups_)];
    }
    void name_group(const Frame& frame);
    void submit(Frame& frame, const Note& note);
    void enter(const Note& note, const Event& event, ProcessId process);
    void note_use(Measure& measure, const Key& key, ProcessId process);
    void commit_waiting(ProcessedLog& log, const Key& horizon);

    void set_level(Frame& frame, Measure& measure, Owner owner, double value);
    void end_level(Frame& frame, Measure& measure, CloneSet clones);

    IndexedRing<Waiting> waiting_;
    const Group* groups_;
    std::vector<Owner> group_owners_;
    std::vector<Measure*> news_;
    std::uint64_t news_due_ = 256;
};

}  // namespace muwarp::detail
