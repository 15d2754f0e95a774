// A model that is right in order gives the same result whatever speculation does to its handlers.

#include <gmock/gmock.h>

#include "assembly/assembly.hpp"
#include "kernel/faults/protocols.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace faults {
namespace {

using muwarp::Options;
using muwarp::SendPolicy;
using muwarp::Simulation;
using muwarp::Sync;
using muwarp::detail::Layout;
using testing::AllOf;
using testing::HasSubstr;

using Declare = std::function<void(Simulation&)>;

struct Result {
    std::vector<std::string> digests;
    std::vector<std::string> log;
    std::string error;
    std::vector<std::string> warnings;
    int missteps = 0;
};

void shorten_patience(Simulation& sim) {
    sim.run_until(0s);
    for (const auto& worker : muwarp::detail::Access::impl(sim).kernel().workers())
        worker->site().watchdog.patience.processor_seconds = 1e-3;
}

Result run(Simulation sim, const Declare& declare, Misstep misstep) {
    Result result;
    const int before = missteps;
    sim.share(misstep);
    sim.on_log([&](muwarp::Time time, ProcessId process, std::string_view text) {
        result.log.push_back(to_string(time) + ' ' + std::to_string(process) + ' ' + std::string(text));
    });
    testing::internal::CaptureStderr();
    try {
        declare(sim);
        if (misstep >= Misstep::loop) shorten_patience(sim);
        sim.run();
        for (const muwarp::Clone& clone : sim.clones()) {
            sim.select(clone.id);
            result.digests.push_back(sim.summary().digest);
        }
    } catch (const muwarp::RunError& error) {
        result.error = error.what();
    }
    std::istringstream printed(testing::internal::GetCapturedStderr());
    for (std::string line; std::getline(printed, line);) {
        if (line.find("speculat") != std::string::npos) result.warnings.push_back(line);
    }
    result.missteps = missteps - before;
    return result;
}

Result in_order(const Declare& declare, std::uint64_t seed) {
    Result result = run(Simulation({.end = 8s, .seed = seed, .sync = Sync::sequential}), declare, {});
    EXPECT_EQ(result.missteps, 0);
    EXPECT_EQ(result.error, "");
    return result;
}

/// The seed also chooses the layout, the send policy and the schedule.
Result ahead(const Declare& declare, Misstep misstep, std::uint64_t seed, bool checks = false) {
    constexpr std::array layouts{Layout{1, 2}, Layout{2, 1}, Layout{3, 1}, Layout{2, 2}, Layout{1, 3}};
    constexpr std::array policies{SendPolicy::optimistic(), SendPolicy::limited(2),
                                  SendPolicy::conservative()};
    const Options options{.end = 8s,
                          .seed = seed,
                          .sync = seed % 7 == 0 ? Sync::automatic : Sync::optimistic,
                          .send_policy = policies[seed % policies.size()],
                          .window = 5s,
                          .check_rollback = checks};
    return run(support::simulate(options, layouts[seed % layouts.size()], seed), declare, misstep);
}

void expect_same(const Result& result, const Result& expected) {
    EXPECT_EQ(result.error, "");
    EXPECT_EQ(result.digests, expected.digests);
    EXPECT_EQ(result.log, expected.log);
    EXPECT_LE(result.warnings.size(), 1U);
}

/// Each misstep has to occur, and to be told of by the name of `type`.
void expect_survival(const Declare& declare, const std::string& type, std::span<const Misstep> kinds,
                     std::uint64_t seeds_each, bool checks = false) {
    std::uint64_t seed = 0;
    for (const Misstep misstep : kinds) {
        int made = 0;
        std::vector<std::string> warnings;
        for (const std::uint64_t last = seed + seeds_each; seed < last; ++seed) {
            SCOPED_TRACE(testing::Message() << "misstep " << static_cast<int>(misstep) << ", seed " << seed);
            const Result result = ahead(declare, misstep, seed, checks);
            expect_same(result, in_order(declare, seed));
            made += result.missteps;
            warnings.insert(warnings.end(), result.warnings.begin(), result.warnings.end());
        }
        EXPECT_GT(made, 0) << static_cast<int>(misstep);
        EXPECT_THAT(warnings, AllOf(testing::Not(testing::IsEmpty()), testing::Each(HasSubstr(type))));
    }
}

template <class Process>
Declare crowd_of(const Process& prototype = {}) {
    return [prototype](Simulation& sim) { sim.add<Process>(crowd, {.lookahead = least_delay}, prototype); };
}

constexpr std::array bad_address{Misstep::bad_address};
constexpr std::array one_of_each{Misstep::bad_address, Misstep::assertion, Misstep::recursion, Misstep::loop};

TEST(Speculation, SurvivesAnAnswerToNoQuestion) {
    expect_survival(crowd_of<Caller>(), "faults::Caller", crashes, 25);
}

TEST(Speculation, SurvivesAReleaseOfNoLock) {
    expect_survival(crowd_of<Locker>(), "faults::Locker", crashes, 25);
}

TEST(Speculation, SurvivesAPartThatHasNotCome) {
    expect_survival(crowd_of<SmallTrader<Rollback::copy>>(), "faults::SmallTrader", crashes, 15);
}

TEST(Speculation, SurvivesCallsWithoutEnd) {
    expect_survival(crowd_of<SmallTrader<Rollback::copy>>(), "faults::SmallTrader", runaways, 5);
}

TEST(Speculation, RebuildsAStateThatIsInPieces) {
    expect_survival(crowd_of<Trader<Rollback::copy>>(), "Trader", one_of_each, 4);
    expect_survival(crowd_of<Trader<Rollback::periodic>>(), "Trader", one_of_each, 4);
    expect_survival(crowd_of<Trader<Rollback::incremental>>(), "Trader", one_of_each, 4);
    expect_survival(crowd_of<Trader<Rollback::reverse>>(), "Trader", one_of_each, 4);
}

TEST(Speculation, SurvivesAStateThatBreaksWithoutAFault) {
    expect_survival(crowd_of(Trader<Rollback::copy>{.moment = Moment::never}), "Trader", bad_address, 30);
    expect_survival(crowd_of(Trader<Rollback::periodic>{.moment = Moment::never}), "Trader", bad_address, 30);
}

TEST(Speculation, SurvivesAFaultInAReplay) {
    expect_survival(crowd_of(Trader<Rollback::periodic>{.moment = Moment::in_replay}), "Trader", bad_address,
                    100);
}

TEST(Speculation, SurvivesAFaultInAnUndo) {
    expect_survival(crowd_of(Trader<Rollback::reverse>{.moment = Moment::in_undo}), "Trader", bad_address,
                    20);
}

TEST(Speculation, RestoresASmallReverseStateWithoutACopy) {
    const Declare declare = [](Simulation& sim) {
        crowd_of<SmallTrader<Rollback::reverse>>()(sim);
        sim.run_until(0s);
        for (const auto& worker : muwarp::detail::Access::impl(sim).kernel().workers())
            worker->site().saver.end_probation();
    };
    expect_survival(declare, "SmallTrader", one_of_each, 4);
}

TEST(Speculation, SaysWhenAReverseHandlerCannotBeMended) {
    for (const Moment moment : {Moment::at_once, Moment::in_undo}) {
        const Declare declare = crowd_of(Trader<Rollback::reverse, Opaque>{.moment = moment});
        int failures = 0;
        for (std::uint64_t seed = 0; seed < 10; ++seed) {
            const Result result = ahead(declare, Misstep::bad_address, seed);
            if (result.missteps == 0) continue;
            ++failures;
            EXPECT_THAT(result.error, AllOf(HasSubstr("faults::Trader"), HasSubstr("SIGSEGV"),
                                            HasSubstr("--sync conservative")));
        }
        EXPECT_GT(failures, 0);
    }
}

TEST(Speculation, SurvivesFaultsOfSpawnedProcesses) {
    const Declare declare = [](Simulation& sim) {
        sim.allow_spawn<Trader<Rollback::copy>>({.lookahead = least_delay});
        crowd_of(Supplier{.spawns = true})(sim);
    };
    expect_survival(declare, "Trader", one_of_each, 3);
}

TEST(Speculation, SurvivesFaultsInClones) {
    const Declare declare = [](Simulation& sim) {
        crowd_of<Trader<Rollback::copy>>()(sim);
        sim.select(sim.branch());
        sim.send(1, 100ms, Note{Note::begin});
    };
    expect_survival(declare, "Trader", one_of_each, 5);
}

TEST(Speculation, SurvivesFaultsWhileRollbackIsChecked) {
    expect_survival(crowd_of<Trader<Rollback::periodic>>(), "Trader", one_of_each, 3, true);
    expect_survival(crowd_of<Trader<Rollback::incremental>>(), "Trader", one_of_each, 3, true);
}

// One of two is short of a part at its first event, which it runs before any round has let the other run.
void declare_a_gap(Simulation& sim, ProcessId short_one) {
    for (const ProcessId id : {0U, 1U})
        sim.add<support::Puppet>(
            1, {.mode = id == short_one ? muwarp::Mode::optimistic : muwarp::Mode::conservative});
    sim.share(support::Puppet::Act([=](Context& context, support::Puppet& self, support::Cue cue) {
        if (context.self() != short_one) context.send(short_one, 1s, support::Cue{1});
        self.memory += cue.value;
        if (self.memory < 0) stumble(context);
    }));
    sim.add<Supplier>(0);  // so that a Note can be sent
    sim.send(1 - short_one, 1s, support::Cue{});
    sim.send(short_one, 3s, support::Cue{-1});
}

TEST(Speculation, GivesUpACallForItsMemoryAlone) {
    const Declare declare = [](Simulation& sim) {
        declare_a_gap(sim, 0);
        sim.run_until(0s);
        for (const auto& worker : muwarp::detail::Access::impl(sim).kernel().workers())
            worker->site().watchdog.patience = {.processor_seconds = 1e9, .bytes = 1 << 20};
        sim.run();
    };
    const Result result =
        run(support::simulate({.end = 8s, .window = 5s}, {1, 2}, 0), declare, Misstep::allocating_loop);
    expect_same(result, in_order(declare, 1));
    EXPECT_EQ(result.missteps, 1);
}

TEST(Speculation, EndsForTheTypeThatFaultedAndNoOther) {
    Simulation sim = support::simulate({.end = 60s, .window = 5s}, {1, 2}, 1);
    sim.share(Misstep::division);
    sim.add<SmallTrader<Rollback::copy>>(crowd, {.lookahead = least_delay});
    std::vector<bool> ran_ahead;
    support::add_puppets(sim, 1, least_delay,
                         [&](Context& context, support::Puppet& /*self*/, support::Cue cue) {
                             if (context.now() > 30s) ran_ahead.push_back(context.may_be_undone());
                             context.send(context.self(), 100ms, cue);
                         });
    sim.send(crowd, 0s, support::Cue{});
    sim.on_log([](muwarp::Time /*time*/, ProcessId /*process*/, std::string_view /*text*/) {});
    sim.run_until(30s);
    const int made = missteps;
    sim.run();
    EXPECT_EQ(missteps, made);
    EXPECT_THAT(ran_ahead, testing::Contains(true));
    EXPECT_THAT(sim.summary().choices,
                testing::Contains(AllOf(HasSubstr("SmallTrader"), HasSubstr("stopped speculating"))));
}

template <Rollback method>
struct Toiler {
    static constexpr Rollback rollback = method;
    static inline int unfinished = 0;
    Opaque opaque;
    std::uint64_t done = 0;

    void on(Context& context, const Note& /*note*/) {
        constexpr double seconds = 0.06;
        ++unfinished;
        ++done;
        toil(seconds);
        // A thread that shares its core may miss many ticks, so a call lasts until the watchdog has seen
        // enough.
        const auto& patience = muwarp::detail::Access::frame(context).site->watchdog.patience;
        while (method == Rollback::copy && patience.processor_seconds < 2 * seconds) toil(seconds / 10);
        --unfinished;
    }
    void undo(const Note& /*note*/) { --done; }
};

template <Rollback method>
int interruptions_of_slow_calls() {
    Toiler<method>::unfinished = 0;
    const Declare declare = [](Simulation& sim) {
        sim.add<Toiler<method>>(2);
        sim.send(0, 1s, Note{});
        sim.send(0, 2s, Note{});
    };
    const Result result = run(
        support::simulate({.end = 8s, .window = 5s}, {1, 2}, 0),
        [&](Simulation& sim) {
            declare(sim);
            shorten_patience(sim);
            sim.run();
            EXPECT_EQ(
                sim.reduce<Toiler<method>>(std::uint64_t{0}, [](const auto& each) { return each.done; }), 2U);
        },
        {});
    EXPECT_EQ(result.error, "");
    EXPECT_THAT(result.warnings, testing::IsEmpty());
    return Toiler<method>::unfinished;
}

TEST(Speculation, LearnsThatAHandlerIsMerelySlow) {
    EXPECT_EQ(interruptions_of_slow_calls<Rollback::copy>(), 1);
}

TEST(Speculation, NeverGivesUpACallThatItCannotUndo) {
    EXPECT_EQ(interruptions_of_slow_calls<Rollback::reverse>(), 0);
}

/// Two workers: threads, or under mpirun ranks.
Options on_two_workers(Options options) {
    options.threads = muwarp::detail::open_world()->ranks() == 1 ? 2 : 1;
    return options;
}

TEST(FaultsOnThreads, OfEveryKindAreSurvived) {
    std::vector<Misstep> kinds(crashes.begin(), crashes.end());
    kinds.insert(kinds.end(), runaways.begin(), runaways.end());
    for (const Misstep misstep : kinds) {
        for (const ProcessId short_one : {0U, 1U}) {
            SCOPED_TRACE(testing::Message()
                         << "misstep " << static_cast<int>(misstep) << " of " << short_one);
            const Declare declare = [&](Simulation& sim) { declare_a_gap(sim, short_one); };
            const Options options = on_two_workers({.end = 8s, .window = 5s, .partition = "block"});
            const Result result = run(Simulation(options), declare, misstep);
            expect_same(result, in_order(declare, options.seed));
            const auto world = muwarp::detail::open_world();
            EXPECT_EQ(result.missteps, world->ranks() == 1 || world->rank() == short_one ? 1 : 0);
            EXPECT_EQ(result.warnings.size(), world->rank() == 0 ? 1U : 0U);
        }
    }
}

TEST(FaultsOnThreads, LeaveEachProtocolItsResult) {
    std::uint64_t seed = 0;
    for (const Declare& declare :
         {crowd_of<Caller>(), crowd_of<Locker>(), crowd_of<Trader<Rollback::periodic>>()}) {
        for (const Misstep misstep : crashes) {
            for (const Options& mode : {Options{}, Options{.sync = Sync::optimistic, .window = 5s}}) {
                Options options = on_two_workers(mode);
                options.end = 8s;
                options.seed = ++seed;
                const Result result = run(Simulation(options), declare, misstep);
                EXPECT_EQ(result.error, "");
                EXPECT_EQ(result.digests, in_order(declare, seed).digests);
            }
        }
    }
}

}  // namespace
}  // namespace faults
