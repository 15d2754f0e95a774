// What the summary says of why a run is over.

#include <gmock/gmock.h>

#include "results/summary_format.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace ending_test {

using namespace muwarp;
using namespace support;
using namespace std::chrono_literals;

enum Last : std::uint8_t { dies, goes_on, stops, calls_off_its_timer };

/// Two processes pass a cue until 0.099, where it says what happens.
void declare_rally(Simulation& sim) {
    add_puppets(sim, 2, 1ms, [](Context& context, Puppet& self, Cue cue) {
        if (context.now() == 1ms && cue.value == calls_off_its_timer)
            self.handle = context.send(context.self(), 5s, cue);
        if (context.now() < 99ms || cue.value == goes_on) context.send(1 - context.self(), 1ms, cue);
        if (context.now() == 99ms && cue.value == stops) context.stop();
        if (context.now() == 99ms) context.retract(self.handle);
    });
}

TEST(Ending, IsNamedOnceTheRunIsOver) {
    for (const auto& each : {std::pair(dies, "no_events"), std::pair(goes_on, "end"),
                             std::pair(stops, "stop"), std::pair(calls_off_its_timer, "no_events")}) {
        in_every_layout({.end = 1s}, [last = each.first, name = std::string(each.second)](Simulation& sim) {
            declare_rally(sim);
            sim.send(0, 0s, Cue{last});
            sim.run_until(50ms);
            EXPECT_EQ(sim.summary().ended_by, "");
            sim.run();
            EXPECT_EQ(sim.summary().ended_by, name);
            EXPECT_EQ(sim.summary().last_event_time, name == "no_events" ? Time(99ms) : Time{});
        });
    }
}

TEST(Ending, IsEachClonesOwn) {
    in_every_layout({.end = 1s}, [](Simulation& sim) {
        declare_rally(sim);
        for (int clone = 1; clone < 4; ++clone) sim.branch();
        for (CloneId clone = 0; clone < 4; ++clone) {
            sim.select(clone);
            sim.send(0, 0s, Cue{clone});
        }
        sim.run();
        std::vector<std::string> names;
        for (CloneId clone = 0; clone < 4; ++clone) {
            sim.select(clone);
            names.push_back(sim.summary().ended_by);
        }
        EXPECT_THAT(names, testing::ElementsAre("no_events", "end", "stop", "no_events"));
    });
}

TEST(Ending, ShowsWhenAModelDied) {
    Simulation sim({.end = 1s, .threads = 1});
    declare_rally(sim);
    sim.send(0, 0s, Cue{dies});
    sim.run();
    EXPECT_THAT(detail::summary_as_text(sim.summary()),
                testing::ContainsRegex("time reached +0.099 of 1\nended by +running out of events\n"));
    EXPECT_THAT(detail::summary_as_json(sim.summary()),
                testing::AllOf(testing::HasSubstr(R"("time": 1.0,)"),
                               testing::HasSubstr(R"("last_event_time": 0.099,)")));
}

}  // namespace ending_test
