// Steering from another thread, and pacing. tests/files/test_steering.py covers the socket.

#include <chrono>
#include <thread>

#include <gmock/gmock.h>
#include <muwarp/muwarp.hpp>

#include "support/command.hpp"

namespace steering_test {
namespace {

using namespace std::chrono_literals;
using muwarp::Context;
using muwarp::Simulation;
using testing::HasSubstr;
using Wall = std::chrono::steady_clock;

struct Counter {
    double total = 0;

    static void init(Context& context) { context.send(context.self(), 0ms, 1.0); }
    void on(Context& context, double amount) {
        total += amount;
        if (context.sender() != muwarp::no_process)
            context.send(context.random().below(context.process_count()), 1ms, 1.0);
    }
    [[nodiscard]] std::uint64_t digest() const { return static_cast<std::uint64_t>(total); }
    [[nodiscard]] muwarp::Published published() const { return {{"total", total}}; }
};

void declare_counters(Simulation& simulation) {
    simulation.add<Counter>(8, {.lookahead = 1ms, .name = "counters"});
    simulation.accept("add", {"amount"}, [](std::span<const double> values) { return values[0]; });
}

TEST(Steering, ARunThatIsSteeredAtOddMomentsReplaysInAnotherLayout) {
    const support::Scratch scratch;
    Simulation steered({.threads = 2, .steerable = true, .steering_log = scratch.file("log")});
    declare_counters(steered);
    std::jthread user([&] {
        for (const char* command :
             {R"({"command":"inject","process":3,"event":"add","values":{"amount":1000}})",
              R"({"command":"clone","name":"a"})",
              R"({"command":"inject","process":"counters","event":"add","values":{"amount":7},"clone":1})",
              R"({"command":"clone","parent":1})", R"({"command":"pause"})",
              R"({"command":"prune","clone":1})", R"({"command":"read","process":3,"clone":2})",
              R"({"command":"resume"})", R"({"command":"stop"})"}) {
            std::this_thread::sleep_for(1ms);
            EXPECT_THAT(steered.steer(command).get(), HasSubstr(R"("ok":true)")) << command;
        }
    });
    EXPECT_TRUE(steered.run());
    user.join();
    EXPECT_THAT(steered.steer(R"({"command":"status"})").get(), HasSubstr("the run is over"));

    Simulation replayed({.threads = 3, .sync = muwarp::Sync::conservative, .replay = scratch.file("log")});
    declare_counters(replayed);
    replayed.run();
    const muwarp::Summary summary = steered.summary();
    EXPECT_EQ(replayed.summary().time, summary.time);
    ASSERT_EQ(summary.fields.size(), 1U);
    EXPECT_EQ(replayed.summary().fields.at(0).value, summary.fields[0].value);
}

struct Faulty {
    static void init(Context& context) { context.send(context.self(), 1s, 0); }
    static void on(Context& /*context*/, int /*event*/) { throw std::runtime_error("broken"); }
};

TEST(Steering, AFailedRunAnswersThoseWhoWait) {
    Simulation simulation({.threads = 2, .steerable = true, .paused = true});
    simulation.add<Faulty>(1);
    std::future<std::string> reply = simulation.steer(R"({"command":"run_until","time":5})");
    EXPECT_THROW(simulation.run(), muwarp::RunError);
    EXPECT_THAT(reply.get(), HasSubstr("the run is over"));
}

TEST(Steering, AQueueThatIsNeverEmptyDoesNotHoldTimeStill) {
    Simulation simulation({.end = 5ms, .threads = 2, .steerable = true});
    declare_counters(simulation);
    std::future<std::string> last;
    for (int i = 0; i < 2000; ++i) last = simulation.steer(R"({"command":"status"})");
    EXPECT_TRUE(simulation.run());
    EXPECT_THAT(last.get(), HasSubstr("the run is over"));
}

struct Stamps {
    std::vector<std::pair<muwarp::Time, Wall::time_point>>* handled;
    std::vector<std::pair<muwarp::Time, Wall::time_point>>* committed;
};

/// One for each run, so that its handlers and commit actions are on one thread.
struct Ticker {
    static void init(Context& context) { context.send(context.self(), 20ms, 0); }
    static void on(Context& context, int /*tick*/) {
        const auto& stamps = context.shared<Stamps>();
        stamps.handled->emplace_back(context.now(), Wall::now());
        context.on_commit(
            [&stamps, now = context.now()] { stamps.committed->emplace_back(now, Wall::now()); });
        context.send(context.self(), 20ms, 0);
    }
};

// Only that nothing is early is checked, which no load on the machine can make false.
TEST(RealTime, NothingCommitsEarlyThoughOrdinaryProcessesRunAhead) {
    for (const std::uint32_t threads : {1U, 2U}) {
        for (const bool realtime : {true, false}) {
            std::vector<std::pair<muwarp::Time, Wall::time_point>> handled;
            std::vector<std::pair<muwarp::Time, Wall::time_point>> committed;
            Simulation simulation({.end = 210ms, .threads = threads, .window = 1s, .realtime = 2});
            simulation.share(Stamps{&handled, &committed});
            simulation.add<Ticker>(1, {.realtime = realtime});
            const Wall::time_point start = Wall::now();
            const auto since_start = [&](Wall::time_point when) {
                return std::chrono::duration<double>(when - start).count();
            };
            simulation.run();
            EXPECT_GE(since_start(Wall::now()), 0.105);
            ASSERT_EQ(committed.size(), 10U);
            for (const auto& [time, wall] : realtime ? handled : committed)
                EXPECT_GE(since_start(wall), time.seconds() / 2);
            const muwarp::Summary summary = simulation.summary();
            EXPECT_EQ(summary.fields.at(2).name, "deadlines");
            if (realtime) {
                EXPECT_EQ(std::get<std::uint64_t>(summary.fields[2].value), 10U);
            }
        }
    }
}

TEST(RealTime, AnOrdinaryProcessIsHandledLongBeforeItIsDue) {
    std::vector<std::pair<muwarp::Time, Wall::time_point>> handled;
    std::vector<std::pair<muwarp::Time, Wall::time_point>> committed;
    Simulation simulation({.end = 210ms, .threads = 1, .window = 1s, .realtime = 1e-9, .steerable = true});
    simulation.share(Stamps{&handled, &committed});
    simulation.add<Ticker>(1);
    const std::jthread user([&] {
        // The first may be heard before anything has run.
        for (int turn = 0; turn < 3; ++turn) {
            simulation.steer(R"({"command":"status"})").wait();
            std::this_thread::sleep_for(20ms);
        }
        simulation.steer(R"({"command":"stop"})").wait();
    });
    simulation.run();
    EXPECT_GE(handled.size(), 10U);
    EXPECT_TRUE(committed.empty());
    EXPECT_EQ(simulation.summary().ended_by, "stop");
}

}  // namespace
}  // namespace steering_test
