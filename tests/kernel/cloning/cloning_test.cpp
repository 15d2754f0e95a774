// Every clone against the oracle's plain run of its scenario, and against the kernel's.

#include <map>
#include <random>

#include <gmock/gmock.h>

#include "assembly/assembly.hpp"
#include "support/actor.hpp"
#include "support/command.hpp"
#include "support/layouts.hpp"
#include "support/oracle.hpp"

namespace cloning_test {
namespace {

using muwarp::CloneId;
using muwarp::Context;
using muwarp::Rollback;
using muwarp::Simulation;
using muwarp::Time;
using script::ticks;
using testing::HasSubstr;

/// What the driver does at a cut. Clones count from 1 in the order of the branches.
struct Move {
    enum Kind : std::uint8_t { branch, send, change, prune };
    int time;
    Kind kind;
    CloneId clone;
    std::uint32_t value;
};

struct Trial {
    script::Script script;
    std::vector<Move> moves;
    /// By clone: its parent, and how many moves came before it.
    std::vector<std::pair<CloneId, std::size_t>> origins{{0, 0}};

    /// Whether a move is part of a clone's past.
    [[nodiscard]] bool concerns(std::size_t move, CloneId clone) const {
        while (clone != 0 && move < origins[clone].second) clone = origins[clone].first;
        return moves[move].clone == clone;
    }
};

Trial random_trial(std::uint64_t seed) {
    std::mt19937_64 chance(seed);
    const auto up_to = [&](int most) {
        return static_cast<int>(chance() % static_cast<std::uint64_t>(most + 1));
    };
    const auto perhaps = [&](int most) { return up_to(1) == 0 ? 0 : up_to(most); };
    Trial trial{{.seed = seed,
                 .casts = {},
                 .energy = 10 + up_to(25),
                 .spread = 1 + up_to(20),
                 .end = up_to(2) == 0 ? -1 : 60 + up_to(200),
                 .no_delay = perhaps(50),
                 .fan_out = perhaps(30),
                 .large_payload = perhaps(60),
                 .retract = perhaps(50),
                 .publish = perhaps(15),
                 .spawn = perhaps(15),
                 .retire = perhaps(6),
                 .log = 40,
                 .stop = perhaps(3),
                 .ties = seed % 3 == 0 ? muwarp::Ties::random : muwarp::Ties::sender,
                 .streams = seed % 2 == 0 ? 0 : 4},
                {}};
    for (int casts = 1 + up_to(2); casts > 0; --casts)
        trial.script.casts.push_back({2 + up_to(5), perhaps(6), static_cast<muwarp::Mode>(up_to(3) > 0),
                                      static_cast<Rollback>(up_to(3))});
    std::vector<CloneId> live{0};
    for (int time = up_to(10), count = 3 + up_to(14); count > 0 && time < 60; --count, time += perhaps(9)) {
        const auto chosen = live.begin() + up_to(static_cast<int>(live.size()) - 1);
        const auto kind = live.size() == 1
                              ? Move::branch
                              : static_cast<Move::Kind>(std::array{0, 0, 1, 1, 1, 2, 2, 3}[chance() % 8]);
        trial.moves.push_back({time, kind, *chosen, static_cast<std::uint32_t>(chance())});
        if (kind == Move::prune) live.erase(chosen);
        if (kind != Move::branch) continue;
        live.push_back(static_cast<CloneId>(trial.origins.size()));
        trial.origins.emplace_back(trial.moves.back().clone, trial.moves.size());
    }
    return trial;
}

template <class Frame, class Handle, class Driven>
void make_move(Driven& simulation, const Move& move) {
    if (move.kind == Move::send)
        simulation.send(move.value % 2, ticks(move.time + static_cast<int>(move.value % 3)),
                        script::Small{4, move.value});
    if (move.kind != Move::change) return;
    const auto change = [&](muwarp::ProcessId id, auto& actor) {
        actor.notes[1] += id % 3 == move.value % 3 ? 1 : 0;
    };
    simulation.template for_each<script::Actor<Frame, Handle, Rollback::periodic>>(change);
    simulation.template for_each<script::Actor<Frame, Handle, Rollback::copy>>(change);
}

std::string line_of(Time time, muwarp::ProcessId process, std::string_view text) {
    return to_string(time) + ' ' + std::to_string(process) + ' ' + std::string(text);
}

/// The log of one clone's scenario, run with no cloning.
template <class Frame, class Handle, class Driven>
std::vector<std::string> run_plain(Driven& simulation, const Trial& trial, CloneId clone) {
    std::atomic<std::uint64_t> commits = 0;
    std::vector<std::string> lines;
    script::declare<Frame, Handle>({&trial.script, nullptr, nullptr, &commits}, simulation);
    simulation.on_log([&](Time time, muwarp::ProcessId process, std::string_view text) {
        lines.push_back(line_of(time, process, text));
    });
    for (std::size_t move = 0;
         move < trial.moves.size() && simulation.run_until(ticks(trial.moves[move].time)); ++move) {
        if (trial.concerns(move, clone)) make_move<Frame, Handle>(simulation, trial.moves[move]);
    }
    simulation.run();
    return lines;
}

/// A run with clones, which may be cut off and resumed.
class ClonedRun {
public:
    explicit ClonedRun(const Trial& trial) : trial_(trial) {}

    /// By the trial's number for a clone. One whose parent had stopped is missing.
    std::map<CloneId, CloneId> ids;
    /// By the kernel's id: all that it has logged, before it branched too.
    std::map<CloneId, std::vector<std::string>> logs;

    /// Returns whether it came to its end.
    bool run(Simulation& simulation) {
        script::declare<Context, muwarp::EventHandle>({&trial_.script, nullptr, nullptr, &commits_},
                                                      simulation);
        simulation.on_log([&](CloneId clone, Time time, muwarp::ProcessId process, std::string_view text) {
            logs[clone].push_back(line_of(time, process, text));
        });
        ids = {{0, 0}};
        CloneId made = 0;
        for (const Move& move : trial_.moves) {
            if (!simulation.run_until(ticks(move.time))) break;
            made += move.kind == Move::branch ? 1 : 0;
            if (!ids.contains(move.clone)) continue;
            const muwarp::Clone clone = simulation.clones().at(ids.at(move.clone));
            // A resumed driver sees the checkpoint's tree, so it goes by the time.
            if (clone.status == muwarp::Clone::Status::stopped && clone.ended_at <= ticks(move.time))
                continue;
            if (move.kind == Move::branch) {
                ids[made] = simulation.branch(clone.id);
                logs.try_emplace(ids[made], logs[clone.id]);
            } else if (move.kind == Move::prune) {
                if (ids.size() > 1) simulation.prune(ids.extract(move.clone).mapped());
            } else {
                simulation.select(clone.id);
                make_move<Context, muwarp::EventHandle>(simulation, move);
            }
        }
        return simulation.run();
    }

private:
    const Trial& trial_;
    std::atomic<std::uint64_t> commits_ = 0;
};

Simulation start_somehow(const Trial& trial, muwarp::Options options, std::mt19937_64& chance) {
    constexpr std::array<muwarp::detail::Layout, 5> layouts{{{1, 1}, {1, 2}, {2, 1}, {3, 2}, {5, 1}}};
    options.sync =
        std::array{muwarp::Sync::mixed, muwarp::Sync::optimistic, muwarp::Sync::conservative}[chance() % 3];
    options.send_policy =
        std::array{muwarp::SendPolicy::optimistic(), muwarp::SendPolicy::limited(chance() % 3)}[chance() % 2];
    if (chance() % 3 != 0) options.window = ticks(std::array{3, 30, 100000}[chance() % 3]);
    options.cloning = chance() % 4 == 0 ? muwarp::Cloning::full : muwarp::Cloning::incremental;
    options.check_rollback = chance() % 8 == 0;
    Simulation simulation = support::simulate(script::options_for(trial.script, options),
                                              layouts[chance() % layouts.size()], chance());
    if (chance() % 2 == 0) support::shuffle_at_random_cuts(simulation, chance());
    return simulation;
}

void expect_plain_results(const Trial& trial, ClonedRun& cloned, Simulation& simulation) {
    for (const auto& [number, id] : cloned.ids) {
        SCOPED_TRACE(testing::Message() << "clone " << number);
        oracle::Simulation reference(simulation.options());
        const auto expected = run_plain<oracle::Context, oracle::Handle>(reference, trial, number);
        ASSERT_EQ(script::first_difference({expected, {}}, {cloned.logs[id], {}}), "");
        Simulation plain = support::simulate(script::options_for(trial.script, {}), {1, 1}, 0);
        run_plain<Context, muwarp::EventHandle>(plain, trial, number);
        simulation.select(id);
        const muwarp::Summary summary = simulation.summary();
        ASSERT_EQ(summary.digest, plain.summary().digest);
        ASSERT_EQ(summary.committed_events, reference.committed());
        ASSERT_EQ(summary.tied_events, reference.tied());
    }
}

/// MUWARP_CLONE_SEEDS asks for a longer search.
std::uint64_t seeds() {
    const char* const given = std::getenv("MUWARP_CLONE_SEEDS");
    return given != nullptr ? std::stoull(given) : 100;
}

TEST(Clones, EqualPlainRunsOfTheirScenarios) {
    std::uint64_t rolled_back = 0;
    std::size_t clones = 0;
    for (std::uint64_t seed = 1; seed <= seeds() && !HasFailure(); ++seed) {
        const Trial trial = random_trial(seed);
        SCOPED_TRACE(testing::Message() << "seed " << seed << ": " << trial.script);
        std::mt19937_64 chance(seed);
        ClonedRun cloned(trial);
        Simulation simulation = start_somehow(trial, {}, chance);
        cloned.run(simulation);
        expect_plain_results(trial, cloned, simulation);
        rolled_back += simulation.summary().rolled_back_events;
        clones += cloned.ids.size();
    }
    EXPECT_GT(rolled_back, 1000U);
    EXPECT_GT(clones, 2 * seeds());
}

TEST(Clones, ResumeFromAnyCutOnAnyLayout) {
    for (std::uint64_t seed = 1; seed <= seeds() / 3 && !HasFailure(); ++seed) {
        Trial trial = random_trial(seed + 1'000'000);
        // What a driver does on seeing that a clone has stopped, it would not do again once that clone is
        // pruned.
        if (std::ranges::count(trial.moves, Move::prune, &Move::kind) > 0) trial.script.stop = 0;
        SCOPED_TRACE(testing::Message() << "seed " << seed << ": " << trial.script);
        std::mt19937_64 chance(seed);
        const support::Scratch scratch;
        ClonedRun cloned(trial);
        muwarp::Options options{.checkpoint = scratch.file("checkpoint")};
        for (int leg = 0;; ++leg, options.resume = options.checkpoint) {
            Simulation simulation = start_somehow(trial, options, chance);
            if (leg < 2)
                muwarp::detail::Access::impl(simulation)
                    .kernel()
                    .stop_when([polls = chance() % 150]() mutable {
                        polls -= polls > 0 ? 1 : 0;
                        return polls == 0;
                    });
            if (!cloned.run(simulation)) continue;
            expect_plain_results(trial, cloned, simulation);
            break;
        }
    }
}

/// Passes a token round a ring once a tick. What it sends does not depend on `secret`.
struct Relay {
    std::uint64_t secret = 0;
    std::uint64_t seen = 0;

    static void init(Context& context) { context.send(context.self(), ticks(0), std::uint64_t{0}); }
    void on(Context& context, std::uint64_t token) {
        seen += token;
        if (token == 99) context.stop();
        if (context.self() == 0 && context.now() == ticks(5)) context.decision_point(7);
        if (context.sender() != muwarp::no_process)
            context.send((context.self() + 1) % context.process_count(), ticks(1), token + 1);
    }
    [[nodiscard]] std::uint64_t digest() const { return secret + seen; }
};

TEST(Clones, ShareWhatDoesNotReallyDiffer) {
    std::map<muwarp::Cloning, std::uint64_t> committed;
    for (const muwarp::Cloning mode : {muwarp::Cloning::incremental, muwarp::Cloning::full}) {
        Simulation simulation =
            support::simulate({.end = ticks(50), .time_digits = 0, .cloning = mode}, {2, 2}, 1);
        simulation.add<Relay>(20, {.lookahead = ticks(1)});
        simulation.run_until(ticks(10));
        simulation.select(simulation.branch());
        simulation.for_each<Relay>(
            [](muwarp::ProcessId id, Relay& relay) { relay.secret = id == 3 ? 1 : 0; });
        simulation.run();
        const muwarp::Summary summary = simulation.summary();
        committed[mode] = summary.processed_events - summary.rolled_back_events;
        EXPECT_EQ(simulation.reduce<Relay>(std::uint64_t{0}, &Relay::secret), 1U);
        simulation.select(0);
        EXPECT_EQ(simulation.get<Relay>(3).secret, 0U);
    }
    EXPECT_EQ(committed[muwarp::Cloning::incremental], 20 * 50 + 40U);
    EXPECT_EQ(committed[muwarp::Cloning::full], 20 * 50 + 20 * 40U);
}

struct Asker {
    int* commits = nullptr;

    static void init(Context& context) { context.send(context.self(), ticks(5), 0); }
    void on(Context& context, int /*event*/) const {
        context.decision_point(1);
        context.decision_point(2);
        context.on_commit([count = commits] { ++*count; });
    }
};

TEST(Clones, DecideAndCommitAlikeWhetherOrNotTheyShare) {
    for (const muwarp::Cloning mode : {muwarp::Cloning::incremental, muwarp::Cloning::full}) {
        Simulation simulation =
            support::simulate({.end = ticks(9), .time_digits = 0, .cloning = mode}, {2, 1}, 1);
        int commits = 0;
        simulation.add<Asker>(1, {.lookahead = ticks(1)}, {&commits});
        std::vector<std::uint64_t> decisions;
        simulation.on_decision([&](Simulation& deciding, muwarp::ProcessId /*process*/, std::uint64_t tag) {
            decisions.push_back((deciding.selected() * std::uint64_t{10}) + tag);
            if (decisions.size() == 1) deciding.branch(1);
        });
        simulation.run_until(ticks(2));
        simulation.branch();
        simulation.run();
        EXPECT_THAT(decisions, testing::ElementsAre(1, 2, 11, 12, 21, 22));
        EXPECT_EQ(commits, 2);
    }
}

TEST(Clones, BranchAtADecisionPointAndStopOnTheirOwn) {
    support::in_every_layout({.end = ticks(30), .time_digits = 0}, [](Simulation& simulation) {
        simulation.add<Relay>(4, {.lookahead = ticks(1)});
        std::vector<CloneId> deciders;
        simulation.on_decision([&](Simulation& deciding, muwarp::ProcessId process, std::uint64_t tag) {
            EXPECT_EQ(std::tuple(deciding.now(), process, tag), std::tuple(ticks(6), 0U, 7U));
            deciders.push_back(deciding.selected());
            deciding.select(deciding.branch(deciding.selected(), "stops"));
            deciding.send(2, ticks(10), std::uint64_t{99});
        });
        simulation.run_until(ticks(2));
        simulation.branch();
        simulation.run();
        EXPECT_THAT(deciders, testing::ElementsAre(0, 1));
        const std::vector<muwarp::Clone> tree = simulation.clones();
        ASSERT_EQ(tree.size(), 4U);
        EXPECT_EQ(std::tuple(tree[3].parent, tree[3].name, tree[3].branched_at, tree[3].ended_at),
                  std::tuple(1U, "stops", ticks(6), ticks(11)));
        EXPECT_EQ(simulation.summary().committed_events, 4 * 30U);
        simulation.select(3);
        EXPECT_EQ(simulation.summary().committed_events, 4 * 11 + 1U);
    });
}

struct Unique {
    std::unique_ptr<int> pointer;
    static void on(Context& /*context*/, int /*event*/) {}
};

TEST(Clones, AreRefusedPastTheLimitOrWithoutACopy) {
    const auto refusal = [](const auto& action) { return support::error_of<muwarp::InputError>(action); };
    Simulation simulation = support::simulate({.end = ticks(20), .time_digits = 0}, {1, 2}, 0);
    simulation.add<Relay>(3, {.lookahead = ticks(1)});
    EXPECT_THAT(refusal([&] { simulation.prune(0); }), HasSubstr("the last that lives"));
    for (CloneId clone = 1; clone < muwarp::most_clones; ++clone) {
        simulation.select(simulation.branch(clone - 1));
        simulation.send(1, ticks(3), std::uint64_t{1});
    }
    EXPECT_THAT(refusal([&] { simulation.branch(); }), HasSubstr("at most 64"));
    simulation.run_until(ticks(4));
    simulation.prune(0);
    EXPECT_THAT(refusal([&] { simulation.branch(0); }), HasSubstr("pruned"));
    EXPECT_THAT(refusal([&] { simulation.select(99); }), HasSubstr("no clone 99"));
    simulation.select(simulation.branch(63));
    simulation.run();
    EXPECT_EQ(std::pair(simulation.selected(), simulation.summary().committed_events),
              std::pair(64U, 3 * 20UL + 63));

    Simulation other({.threads = 1});
    other.add<Unique>(1);
    EXPECT_THAT(refusal([&] { other.branch(); }), HasSubstr("Unique cannot be cloned"));
}

}  // namespace
}  // namespace cloning_test
