// The queueing network against closed forms.

#include <array>
#include <cmath>

#include <gmock/gmock.h>

#include "models/examples/queueing/station.hpp"
#include "support/command.hpp"

namespace {

using namespace std::chrono_literals;
using muwarp::Time;
using queueing::Station;

constexpr auto duration = 400'000s;
constexpr Time never = Time::never();

muwarp::Simulation run(const queueing::Network& network, std::uint32_t threads) {
    muwarp::Simulation sim({.end = duration, .threads = threads});
    queueing::declare(sim, network);
    sim.run();
    return sim;
}

double mean_customers(const Station& station) {
    return station.customer_seconds / duration.count();
}

TEST(Queueing, MM1HoldsRhoOverOneMinusRho) {
    auto sim = run({.nodes = {{.interarrival = 1s, .service = 600ms, .routes = {0, 1}}},
                    .patience = never,
                    .travel = 0s},
                   1);
    EXPECT_NEAR(mean_customers(sim.get<Station>(0)), 0.6 / 0.4, 0.04);
    EXPECT_NEAR(sim.statistic("customers")["mean"], mean_customers(sim.get<Station>(0)), 1e-9);
    // A wait exceeds t with the chance 0.6 exp(-t / 1.5).
    EXPECT_NEAR(sim.statistic("wait")["p99"], 1.5 * std::log(60), 0.2);
}

// The traffic equations a = 0.5 + 0.5 c, b = 0.5 a, c = 0.25 a + 0.5 b give a = 2/3, b = c = 1/3. Each
// station then holds as many as an M/M/1 queue with that load, whatever the travel time.
TEST(Queueing, AJacksonNetworkHasItsProductForm) {
    auto sim = run({.nodes = {{.interarrival = 2s, .service = 900ms, .routes = {0, 0.5, 0.25, 0.25}},
                              {.interarrival = never, .service = 1500ms, .routes = {0, 0, 0.5, 0.5}},
                              {.interarrival = never, .service = 600ms, .routes = {0.5, 0, 0, 0.5}}},
                    .patience = never,
                    .travel = 20s},
                   2);
    const std::array loads{0.6, 0.5, 0.2};
    for (muwarp::ProcessId id = 0; id < loads.size(); ++id) {
        const double expected = loads.at(id) / (1 - loads.at(id));
        EXPECT_NEAR(mean_customers(sim.get<Station>(id)), expected, 0.03 * expected) << id;
    }
}

// A birth-death chain: with n present, customers leave at the service rate plus (n - 1) times the rate
// of giving up. A timer that was not retracted would also remove those in service.
TEST(Queueing, ImpatientCustomersFollowTheirBirthDeathChain) {
    double weight = 1;
    double total = 1;
    double waiting = 0;
    for (int present = 1; present < 200; ++present) {
        weight *= 1 / (1 + ((present - 1) * 0.5));
        total += weight;
        waiting += (present - 1) * weight;
    }
    auto sim = run(
        {.nodes = {{.interarrival = 1s, .service = 1s, .routes = {0, 1}}}, .patience = 2s, .travel = 0s}, 1);
    const auto station = sim.get<Station>(0);
    EXPECT_NEAR(static_cast<double>(station.gave_up) / static_cast<double>(station.arrived),
                0.5 * waiting / total, 0.005);
    EXPECT_EQ(station.arrived,
              station.served + station.gave_up + station.line.size() + (station.busy ? 1 : 0));
}

TEST(Examples, GiveTheSameOutputInEveryLayout) {
    for (const std::string example :
         {"'" MUWARP_EXAMPLES "/queueing' --end 500", "'" MUWARP_EXAMPLES "/minimal' --end 0.2"}) {
        const auto alone = support::run_with_summary(example + " --threads 1 --check-rollback");
        const auto spread = support::run_with_summary(support::mpirun(2) + example + " --threads 2");
        EXPECT_EQ(alone.status, 0) << alone.err;
        EXPECT_GT(alone.numbers.at("committed_events"), 1000);
        EXPECT_EQ(spread.digest, alone.digest);
        EXPECT_EQ(spread.out.substr(0, spread.out.find("layout")),
                  alone.out.substr(0, alone.out.find("layout")));
    }
}

std::string source(const std::string& path) {
    return support::read_file(MUWARP_SOURCE "/" + path);
}

TEST(Examples, TheMinimalOneHasAtMostFortyLines) {
    EXPECT_THAT(std::ranges::count(source("models/examples/minimal/main.cpp"), '\n'),
                testing::AllOf(testing::Gt(0), testing::Le(40)));
}

}  // namespace
