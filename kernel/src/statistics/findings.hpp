#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "muwarp/detail/event.hpp"
#include "muwarp/detail/observe.hpp"
#include "muwarp/process.hpp"
#include "statistics/accumulator.hpp"

namespace muwarp::detail {

std::string_view name_of(StatisticKind kind);

/// What an observation is about, in words that mean the same on every worker. It does not own them.
struct Subject {
    std::string_view name;
    StatisticKind kind = StatisticKind::counter;
    Per per = Per::model;
    /// Whichever `per` asks for.
    std::string_view group{};
    ProcessId process = 0;

    /// Whether a name could be taken for that of a group's or a process's entry.
    static bool is_reserved(std::string_view name);

    void write(Buffer& out) const;
    static Subject read(Bytes& bytes);
};

/// All that has been observed in one clone, under the names that the user sees.
class Findings {
public:
    [[nodiscard]] bool empty() const { return entries_.empty(); }
    /// Calls `change` on the whole model's accumulator, and on the group's or the process's if it has one.
    template <class Change>
    void add(const Subject& subject, const Change& change) {
        change(entry(subject.name, subject.kind));
        if (subject.per != Per::model) change(entry(name_of_part(subject), subject.kind));
    }
    /// Keeps only the names.
    void forget();

    void write(Buffer& out) const;
    /// Merges in what `write` has given.
    void read(Bytes& bytes);

    /// `span` is the time since the warm-up.
    [[nodiscard]] std::vector<Statistic> statistics(Ticks span, int time_digits) const;

private:
    struct Entry {
        StatisticKind kind;
        Accumulator accumulator;
    };

    static std::string name_of_part(const Subject& subject);
    Accumulator& entry(std::string_view name, StatisticKind kind);

    std::map<std::string, Entry, std::less<>> entries_;
};

StatisticKind take_kind(Bytes& bytes);

}  // namespace muwarp::detail
