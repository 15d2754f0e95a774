// --check-rollback on models that are wrong on purpose.

#include <map>
#include <memory>

#include <gmock/gmock.h>
#include <boost/serialization/map.hpp>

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
              "event did not restore the state");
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
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& entries& flags& total;
    }
};

TEST(CheckRollback, FindsAFieldThatIsNotSaved) {
    EXPECT_THAT(check<Ledger<true>>(),
                HasSubstr("(Ledger<true>) at time 2, handling support::Cue: --check-rollback: undoing"));
    EXPECT_EQ(check<Ledger<false>>(), "nothing was thrown");
}

struct Shallow {
    std::shared_ptr<int> count = std::make_shared<int>(0);

    void on(Context& /*context*/, const Cue& /*cue*/) const { ++*count; }
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive&* count;
    }
};

TEST(CheckRollback, FindsAShallowCopy) {
    EXPECT_THAT(check<Shallow>(), HasSubstr("at time 1, handling support::Cue: --check-rollback: undoing"));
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

    bool operator==(const Letter&) const = default;
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& text;
    }
};

struct Postman {
    using Events = muwarp::Events<Cue, Letter>;
    static void on(Context& context, const Cue& /*cue*/) { context.send(0, 1s, Letter{"dear", 5}); }
    static void on(Context& /*context*/, const Letter& /*letter*/) {}
};

TEST(CheckRollback, FindsAMemberThatSerializeLeavesOut) {
    EXPECT_THAT(check<Postman>(), HasSubstr("not the same after 'serialize'"));
}

struct Incomparable {
    std::vector<double> values;
    void on(Context& /*context*/, const Cue& /*cue*/) {
        values.push_back(std::numeric_limits<double>::quiet_NaN());
    }
};

struct Comparable {
    std::vector<double> values;
    void on(Context& /*context*/, const Cue& /*cue*/) {
        values.push_back(std::numeric_limits<double>::quiet_NaN());
    }
    bool operator==(const Comparable&) const = default;
};

TEST(CheckRollback, NeedsAWayToCompare) {
    EXPECT_THAT(check<Incomparable>(), HasSubstr("cannot compare two of Incomparable"));
    EXPECT_EQ(check<Comparable>(), "nothing was thrown");
}

}  // namespace
