// --check-rollback on models that are wrong on purpose.

#include <functional>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <unordered_map>

#include <gmock/gmock.h>

#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;
using support::Cue;
using testing::HasSubstr;

/// Sends the cues 1, 2 and 3 at those times.
template <class P>
std::string check() {
    Simulation sim({.threads = 1, .check_rollback = true});
    return support::error_of<std::runtime_error>([&] {
        sim.add<P>(1);
        for (const std::int64_t value : {1, 2, 3}) sim.send(0, std::chrono::seconds(value), Cue{value});
        sim.run();
    });
}

struct LossyReverse {
    static constexpr Rollback rollback = Rollback::reverse;
    std::int64_t highest = 2;

    void on(Context& /*context*/, const Cue& cue) { highest = std::max(highest, cue.value); }
    static void undo(const Cue& /*cue*/) {}
};

TEST(CheckRollback, FindsAReverseHandlerThatFallsShort) {
    EXPECT_EQ(check<LossyReverse>(),
              "process 0 (LossyReverse) at time 3, handling support::Cue: --check-rollback: undoing the "
              "event did not restore the state: see its member 'highest'");
}

template <bool forgets>
struct Ledger {
    static constexpr Rollback rollback = Rollback::incremental;
    std::map<int, std::string> entries{{0, ""}};
    std::vector<bool> flags = std::vector<bool>(4);
    double total = 0;

    void on(Context& context, const Cue& cue) {
        context.save(entries, 0) += "x";
        context.save(entries)[static_cast<int>(cue.value)] = "new";
        context.save(flags, static_cast<std::size_t>(cue.value)) = true;
        (forgets && cue.value == 2 ? total : context.save(total)) += 1;
    }
};

TEST(CheckRollback, FindsAFieldThatIsNotSaved) {
    EXPECT_THAT(check<Ledger<true>>(),
                HasSubstr("(Ledger<true>) at time 2, handling support::Cue: --check-rollback: undoing"));
    EXPECT_THAT(check<Ledger<true>>(), HasSubstr("member 'total'"));
    EXPECT_EQ(check<Ledger<false>>(), "nothing was thrown");
}

struct Shallow {
    std::shared_ptr<int> count = std::make_shared<int>(0);

    void on(Context& /*context*/, const Cue& /*cue*/) const { ++*count; }
    bool operator==(const Shallow&) const = default;
};

TEST(CheckRollback, FindsAShallowCopy) {
    EXPECT_THAT(check<Shallow>(), HasSubstr("at time 1, handling support::Cue: --check-rollback: undoing"));
    EXPECT_THAT(check<Shallow>(), HasSubstr("member 'count'"));
}

template <bool in_payload>
struct Leaky {
    static inline std::int64_t next_id = 0;
    std::int64_t id = 0;

    void on(Context& context, const Cue& cue) {
        if (cue.value != 2) return;
        if (in_payload) {
            context.send(0, 100s, Cue{--next_id});
        } else {
            id = ++next_id;
        }
    }
};

TEST(CheckRollback, FindsStateOutsideTheProcess) {
    EXPECT_THAT(
        check<Leaky<false>>(),
        HasSubstr(
            "time 2, handling support::Cue: --check-rollback: running the event again gave another state"));
    EXPECT_THAT(
        check<Leaky<true>>(),
        HasSubstr(
            "time 2, handling support::Cue: --check-rollback: running the event again sent other events"));
}

struct Letter {
    std::string text;
    int stamp = 0;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& text;
    }
};
struct Sack {
    std::vector<Letter> letters;
};
struct Postcard {
    const char* text;
};

template <class Mail>
struct Postman {
    using Events = muwarp::Events<Cue, Mail>;
    static void on(Context& context, const Cue& /*cue*/) {
        if constexpr (std::is_same_v<Mail, Sack>) {
            context.send(0, 1s, Sack{{{"dear", 0}, {"sir", 5}}});
        } else {
            context.send(0, 1s, Postcard{"greetings"});
        }
    }
    static void on(Context& /*context*/, const Mail& /*mail*/) {}
};

TEST(CheckRollback, FindsAnEventThatWouldChangeOnItsWayToAnotherRank) {
    EXPECT_THAT(check<Postman<Sack>>(),
                HasSubstr("time 1, handling support::Cue: --check-rollback: the event Sack is not the same "
                          "after 'serialize': see its member 'letters.stamp'"));
    EXPECT_THAT(check<Postman<Postcard>>(), HasSubstr("the event Postcard holds an address, which means "
                                                      "nothing on another rank: see its member 'text'"));

    Simulation sim({.threads = 1, .check_rollback = true});
    sim.add<Postman<Postcard>>(1);
    sim.send(0, 1s, Postcard{"from outside"});
    EXPECT_THAT(support::error_of<RunError>([&] { sim.run(); }), HasSubstr("Postcard holds an address"));
}

struct Archivist {
    Letter last;
    void on(Context& /*context*/, const Cue& cue) { last.stamp = cue.value == 3 ? 1 : 0; }
};

/// Its == says that the memo is no part of its value.
struct Memoiser {
    std::vector<std::int64_t> values;
    std::optional<std::size_t> memo;

    void on(Context& /*context*/, const Cue& cue) {
        values.push_back(cue.value);
        memo = values.size();
    }
    bool operator==(const Memoiser& other) const { return values == other.values; }
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& values;
    }
};

TEST(CheckRollback, FindsAMemberThatSerializeLeavesOutOfAState) {
    EXPECT_THAT(check<Archivist>(),
                HasSubstr("(Archivist) at time 3, handling support::Cue: --check-rollback: the state is not "
                          "the same after 'serialize': see its member 'last.stamp'"));
    EXPECT_EQ(check<Memoiser>(), "nothing was thrown");
}

struct Cache {
    std::list<std::int64_t> order;
    std::unordered_map<std::int64_t, std::list<std::int64_t>::iterator> places;
    void on(Context& /*context*/, const Cue& cue) {
        places[cue.value] = order.insert(order.end(), cue.value);
    }
};

template <class Target>
struct Pointing {
    static inline Target target = 0;
    int unused = 0;
    struct {
        Target* to = nullptr;
    } link;
    void on(Context& /*context*/, const Cue& cue) { link.to = cue.value == 2 ? &target : nullptr; }
};

TEST(CheckRollback, FindsAddressesInAState) {
    EXPECT_THAT(check<Cache>(), HasSubstr("a copy cannot restore it: see its member 'places'"));
    EXPECT_THAT(check<Pointing<int>>(),
                testing::AllOf(HasSubstr("at time 2"),
                               HasSubstr("a copy cannot restore it: see its member 'link.to'")));
    EXPECT_THAT(check<Pointing<const int>>(), HasSubstr("the state holds an address"));
}

/// Undoing leaves other capacities, buckets and resolutions, and each run allocates anew.
struct Sound {
    static constexpr Rollback rollback = Rollback::reverse;
    std::vector<double> values;
    std::unordered_map<std::int64_t, char> seen;
    Time total = Time::from_ticks(1, 0);
    std::shared_ptr<const std::string> name;

    std::shared_ptr<const std::string> on(Context& /*context*/, const Cue& cue) {
        values.push_back(std::numeric_limits<double>::quiet_NaN());
        seen.reserve(static_cast<std::size_t>(20 * cue.value));
        seen[7 * cue.value] = 'x';
        total += 1ms;
        return std::exchange(name, std::make_shared<const std::string>("sound"));
    }
    void undo(const Cue& cue, std::shared_ptr<const std::string> before) {
        values.pop_back();
        seen.erase(7 * cue.value);
        total -= 1ms;
        name = std::move(before);
    }
};

TEST(CheckRollback, PassesASoundStructThatSaysNothingOfItself) {
    EXPECT_EQ(check<Sound>(), "nothing was thrown");
}

template <bool comparable>
class Closed {
public:
    void on(Context& /*context*/, const Cue& /*cue*/) {
        values_.push_back(std::numeric_limits<double>::quiet_NaN());
    }
    bool operator==(const Closed& other) const requires comparable { return values_ == other.values_; }

private:
    std::vector<double> values_;
};

struct HalfClosed {
    unsigned calls : 8 = 0;
    std::function<void()> action;
    void on(Context& /*context*/, const Cue& /*cue*/) { ++calls; }
};

TEST(CheckRollback, NeedsAWayToCompare) {
    EXPECT_THAT(check<Closed<false>>(), HasSubstr("cannot compare two of Closed<false>"));
    EXPECT_THAT(check<HalfClosed>(),
                HasSubstr("cannot be compared without an operator== or a 'serialize': see its member '#2'"));
    EXPECT_EQ(check<Closed<true>>(), "nothing was thrown");
}

}  // namespace
