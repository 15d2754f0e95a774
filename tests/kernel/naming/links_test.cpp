#include <gmock/gmock.h>

#include "balancing/planning.hpp"
#include "support/layouts.hpp"
#include "support/owners.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;
using testing::HasSubstr;

std::string failure_of_send(ProcessId to, Time delay) {
    Simulation sim({.threads = 1});
    support::add_puppets(sim, 4, 10s, [=](Context& context, support::Puppet& /*self*/, support::Cue cue) {
        if (cue.value == 0) context.send(to, delay, support::Cue{1});
    });
    sim.link(0, 1, 3s);
    sim.link(0, 1, 2s);
    sim.link(0, 2, 20s);
    sim.link(3, 0, 1s);
    sim.send(0, 0s, support::Cue{});
    return support::error_of<RunError>([&] { sim.run(); });
}

TEST(Link, ReplacesTheLookaheadOneWay) {
    EXPECT_EQ(failure_of_send(1, 2s), "nothing was thrown");
    EXPECT_EQ(failure_of_send(2, 20s), "nothing was thrown");
    EXPECT_EQ(failure_of_send(3, 10s), "nothing was thrown");
    EXPECT_THAT(failure_of_send(1, 1s),
                HasSubstr("delay 1, below the delay 2 of the link from process 0 to process 1"));
    EXPECT_THAT(failure_of_send(2, 15s),
                HasSubstr("below the delay 20 of the link from process 0 to process 2"));
    EXPECT_THAT(failure_of_send(3, 1s),
                HasSubstr("lookahead 10, and no link leads from process 0 to process 3"));
}

TEST(Link, RefusesWhatCannotBe) {
    Simulation sim({.threads = 1});
    sim.add<support::Puppet>(2);
    EXPECT_THAT(support::error_of<InputError>([&] { sim.link(0, 2, 1s); }),
                HasSubstr("process 2 has not been added"));
    EXPECT_THAT(support::error_of<InputError>([&] { sim.link(1, 1, 1s); }), HasSubstr("to itself"));
    EXPECT_THAT(support::error_of<InputError>([&] { sim.link(0, 1, -1s); }),
                HasSubstr("the delay of a link"));
}

/// Seven rings of six, whose ids are interleaved. Each hop goes round its ring in 1 s, or to the next in 300
/// s.
Summary run_rings(const Options& options, bool declares_links) {
    constexpr ProcessId rings = 7;
    constexpr ProcessId count = 6 * rings;
    Simulation sim = support::simulate(options, {2, 1}, 1);
    support::add_puppets(sim, count, declares_links ? 300s : 1s,
                         [](Context& context, support::Puppet& /*self*/, support::Cue cue) {
                             const bool leaves = context.random().bernoulli(0.02);
                             context.send((context.self() + (leaves ? 1 : rings)) % count, leaves ? 300s : 1s,
                                          cue);
                         });
    for (ProcessId id = 0; declares_links && id < count; ++id) sim.link(id, (id + rings) % count, 1s);
    for (ProcessId id = 0; id < count; id += 4) sim.send(id, 0s, support::Cue{});
    sim.run();
    return sim.summary();
}

TEST(Link, RoundsFollowThoseThatCross) {
    Options options{.end = 20'000s, .sync = Sync::conservative};
    const Summary without = run_rings(options, false);
    const Summary with = run_rings(options, true);
    EXPECT_EQ(with.digest, without.digest);
    EXPECT_LT(20 * with.lbts_rounds, without.lbts_rounds);
    options.partition = "block";
    const Summary cut = run_rings(options, true);
    EXPECT_EQ(cut.digest, without.digest);
    EXPECT_GT(2 * cut.lbts_rounds, without.lbts_rounds);
}

TEST(Link, AShortOneIsNotCutForTheSakeOfTrafficButIsForBalance) {
    using namespace muwarp::detail;
    const auto owners_with = [](const std::vector<Link>& all) {
        Links links;
        for (const Link& link : all) links.add(link);
        links.seal(4);
        const auto world = open_world();
        const Measurements graph{{1, 1, 1, 1}, {{0, 1, 100}, {2, 3, 100}}};
        return support::listed(plan_with_metis(*world, GraphShare::of(graph, *world), links, {1, 2}));
    };
    const Owners pairs = owners_with({{0, 2, 1}, {3, 1, 1}, {0, 1, 50}});
    EXPECT_TRUE(pairs[0] == pairs[2] && pairs[1] == pairs[3] && pairs[0] != pairs[1]);
    EXPECT_EQ(std::ranges::count(owners_with({{0, 1, 1}, {1, 2, 1}, {2, 3, 1}}), 0U), 2);
}

}  // namespace
