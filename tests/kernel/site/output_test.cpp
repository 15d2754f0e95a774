#include <gmock/gmock.h>

#include <muwarp/muwarp.hpp>

#include "support/layouts.hpp"

namespace output_test {

using namespace muwarp;
using namespace std::chrono_literals;

constexpr std::uint64_t speakers = 600;
constexpr std::uint64_t line_bytes = 40'000;

struct Script {
    ProcessId fails = no_process;
    /// On the simulated transport, one thread runs all.
    std::uint64_t* committed = nullptr;
};

/// Says far more at one moment than the merger may hold.
struct Speaker {
    static void speak(Context& context) {
        context.log(std::string(line_bytes, 'x'));
        context.on_commit([count = context.shared<Script>().committed] { ++*count; });
    }
    static void init(Context& context) {
        speak(context);
        context.send(context.self(), 1s, 0);
    }
    static void on(Context& context, int /*event*/) { speak(context); }
    static void finish(Context& context) {
        speak(context);
        if (context.self() == context.shared<Script>().fails) throw std::runtime_error("no more");
    }
};

TEST(Output, IsMergedInOrderWithLittleOnItsWay) {
    for (const char* partition : {"block", "round-robin"}) {
        for (const ProcessId fails : {no_process, ProcessId{340}}) {
            support::in_every_layout({.end = 2s, .partition = partition}, [&](Simulation& sim) {
                std::uint64_t committed = 0;
                std::uint64_t lines = 0;
                std::uint64_t out_of_order = 0;
                std::uint64_t most_ahead = 0;
                sim.share(Script{fails, &committed});
                sim.add<Speaker>(speakers, {.lookahead = 1s});
                sim.on_log([&](Time /*time*/, ProcessId process, std::string_view /*text*/) {
                    out_of_order += process == lines % speakers ? 0 : 1;
                    most_ahead = std::max(most_ahead, committed - std::min(committed, ++lines));
                });
                EXPECT_THAT(support::error_of<RunError>([&] { sim.run(); }),
                            testing::HasSubstr(fails == no_process ? "nothing was thrown" : "no more"));
                EXPECT_EQ(lines, fails == no_process ? 3 * speakers : (2 * speakers) + fails + 1);
                EXPECT_EQ(out_of_order, 0U);
                // A worker may use its credit anew before worker 0 has heard the same round.
                EXPECT_LT(most_ahead * line_bytes, 10U << 20);
            });
        }
    }
}

}  // namespace output_test
