// Models that are right when run in order, and make a misstep in a state that only speculation shows them.

#pragma once

#include <deque>
#include <map>
#include <numeric>
#include <string>
#include <vector>

#include <muwarp/muwarp.hpp>

#include "kernel/faults/missteps.hpp"

namespace faults {

using muwarp::Context;
using muwarp::ProcessId;
using muwarp::Rollback;
using namespace std::chrono_literals;

inline constexpr std::uint32_t crowd = 6;
inline constexpr muwarp::Time least_delay = 10ms;

/// Below a second.
inline muwarp::Time some_delay(Context& context) {
    return least_delay * (1 + context.random().below(99));
}

inline void stumble(Context& context) {
    make(context.shared<Misstep>(), &context);
}

/// Meets an answer to a question that has been undone.
struct Caller {
    std::map<ProcessId, std::deque<muwarp::Time>> asked_at;
    muwarp::Time waited;

    static void init(Context& context) {
        for (int i = 0; i < 2; ++i) context.send(context.self(), some_delay(context), Note{Note::begin});
    }
    void on(Context& context, const Note& note) {
        if (note.kind == Note::begin) {
            const ProcessId other = context.random().below(crowd);
            asked_at[other].push_back(context.now());
            context.send(other, some_delay(context), Note{Note::ask});
        } else if (note.kind == Note::ask) {
            context.send(context.sender(), some_delay(context), Note{Note::answer});
        } else if (note.kind == Note::answer) {
            context.send(context.self(), some_delay(context), Note{Note::begin});
            std::deque<muwarp::Time>& times = asked_at[context.sender()];
            if (times.empty()) stumble(context);
            waited += context.now() - times.front();
            times.pop_front();
        }
    }
    [[nodiscard]] std::uint64_t digest() const { return static_cast<std::uint64_t>(waited.ticks(9)); }
};

/// Each keeps a lock and takes the others'. It meets a release by someone who does not hold it.
struct Locker {
    std::deque<ProcessId> line;
    std::uint64_t served = 0;

    static void init(Context& context) {
        context.send(context.random().below(crowd), some_delay(context), Note{Note::ask});
    }
    void on(Context& context, const Note& note) {
        if (note.kind == Note::ask) {
            line.push_back(context.sender());
            if (line.size() == 1) context.send(line.front(), some_delay(context), Note{Note::answer});
        } else if (note.kind == Note::answer) {
            context.send(context.sender(), some_delay(context), Note{Note::finish});
            init(context);
        } else if (note.kind == Note::finish) {
            served = (served * 31) + context.sender();
            if (line.empty() || line.front() != context.sender()) stumble(context);
            line.pop_front();
            if (!line.empty()) context.send(line.front(), some_delay(context), Note{Note::answer});
        }
    }
    [[nodiscard]] std::uint64_t digest() const { return served; }
};

/// The sends of a trader. It orders a part from another, and uses it once it must have come.
inline void trade(Context& context, const Note& note) {
    if (note.kind == Note::ask) {
        context.send(context.sender(), some_delay(context), Note{Note::answer, note.value});
    } else if (note.kind == Note::begin || note.kind == Note::finish) {
        const auto part = static_cast<std::uint32_t>(context.random().below(1000));
        context.send(context.random().below(crowd), some_delay(context), Note{Note::ask, part});
        context.send(context.self(), 2s, Note{Note::finish});
        context.log(std::to_string(part));
    }
}

/// Fits in its record, unless it names another `method`.
template <Rollback method>
struct SmallTrader {
    static constexpr Rollback rollback = method;
    std::int64_t stock = 0;

    static std::int64_t change(const Note& note) {
        return note.kind == Note::finish ? -1 : static_cast<int>(note.kind == Note::answer);
    }
    static void init(Context& context) { trade(context, {Note::begin}); }
    void on(Context& context, const Note& note) {
        trade(context, note);
        stock += change(note);
        if (stock < 0) stumble(context);
    }
    void undo(const Note& note) { stock -= change(note); }
    [[nodiscard]] std::uint64_t digest() const { return static_cast<std::uint64_t>(stock); }
};

/// When a trader that is short of a part makes its misstep.
enum class Moment : std::uint8_t {
    at_once,   ///< with its state in pieces
    never,     ///< it only leaves its state in pieces
    in_undo,   ///< for a reverse handler
    in_replay  ///< when that call is run again, muted
};

/// Keeps a state from being a plain struct.
class Opaque {
public:
    bool operator==(const Opaque&) const = default;

private:
    std::string text_;
};

template <Rollback method, class Extra = char>
struct Trader {
    static constexpr Rollback rollback = method;
    /// The stock, and the sum of all parts so far.
    std::vector<std::uint64_t> books{0, 0};
    Moment moment = Moment::at_once;
    Extra extra{};

    static void init(Context& context) { trade(context, {Note::begin}); }
    void on(Context& context, const Note& note) {
        trade(context, note);
        context.save(books)[1] += note.value;
        books[0] += static_cast<std::uint64_t>(SmallTrader<method>::change(note));
        if (note.kind != Note::finish || !is_short()) return;
        if (moment == Moment::at_once || moment == Moment::never) wreck(books);
        missteps += moment == Moment::never ? 1 : 0;
        if (moment == Moment::at_once || (moment == Moment::in_replay && !context.may_be_undone()))
            stumble(context);
    }
    void undo(const Note& note) {
        if (moment == Moment::in_undo && is_short()) make(Misstep::bad_address);
        books[0] -= static_cast<std::uint64_t>(SmallTrader<method>::change(note));
        books[1] -= note.value;
    }
    [[nodiscard]] bool is_short() const { return static_cast<std::int64_t>(books[0]) < 0; }
    [[nodiscard]] std::uint64_t digest() const { return (books[0] << 32) + books[1]; }
    bool operator==(const Trader&) const = default;
    template <class Archive>
    requires std::is_arithmetic_v<Extra>
    void serialize(Archive& archive, unsigned /*version*/) { archive& books& moment& extra; }
};

/// Fills orders, and never speculates. It may spawn those that place them.
struct Supplier {
    static constexpr Rollback rollback = Rollback::none;
    bool spawns = false;

    void init(Context& context) const {
        if (spawns) context.spawn(least_delay, Trader<Rollback::copy>{});
    }
    static void on(Context& context, const Note& note) { trade(context, note); }
};

}  // namespace faults
