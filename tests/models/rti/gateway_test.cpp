#include <thread>

#include <gtest/gtest.h>

#include "models/rti/fake_federation.hpp"
#include "models/rti/fleet.hpp"
#include "support/layouts.hpp"

namespace {

using namespace std::chrono_literals;
using support::FakeFederation;
using Lines = std::vector<std::string>;

FakeFederation::Line signal_at(double time, int count) {
    return {time, FakeFederation::Kind::interaction, "HLAinteractionRoot.Signal",
            muwarp::rti::Values().set("Count", count)};
}

/// The fleet, in a fake federation.
struct Exercise {
    std::shared_ptr<FakeFederation> federation = std::make_shared<FakeFederation>();
    muwarp::hla::Settings settings = fleet::settings();
    Lines logged;

    void run(muwarp::rti::Services services) {
        settings.on_log = [&](muwarp::Time time, muwarp::ProcessId /*process*/, std::string_view text) {
            logged.push_back(to_string(time) + ' ' + std::string(text));
            EXPECT_LE(time.seconds(), federation->granted + 1e-9) << "it ran past the grant";
        };
        EXPECT_TRUE(muwarp::hla::detail::run(services, settings, [&] { return federation; }));
    }
    void run(const muwarp::Options& options = {.threads = 1}) {
        muwarp::Simulation simulation(options);
        run(fleet::declare(simulation));
    }
    template <class Error = muwarp::RunError>
    std::string failure(const muwarp::Options& options = {.threads = 1}) {
        return support::error_of<Error>([&] { run(options); });
    }
};

/// Returns the digest.
std::string exchange_everything(muwarp::Simulation& simulation, bool swap_ties) {
    const auto car_at = [](double time, double position) {
        return FakeFederation::Line{time, FakeFederation::Kind::update, "HLAobjectRoot.Vehicle.Car",
                                    muwarp::rti::Values().set("Position", position)};
    };
    Exercise exercise;
    auto& script = exercise.federation->script;
    script = {car_at(0.5, 7),  signal_at(1, 1),
              signal_at(1, 2), car_at(2, 9),
              car_at(2, 8),    {2.25, FakeFederation::Kind::delete_object, "HLAobjectRoot.Vehicle.Car"},
              signal_at(6, 3)};
    if (swap_ties) std::swap(script[1], script[2]);
    exercise.run(fleet::declare(simulation));

    if (simulation.rank() == 0) {
        EXPECT_EQ(exercise.federation->plan.lookahead, 0.25);
        EXPECT_EQ(exercise.logged,
                  (Lines{"0.5 discover Vehicle.Car", "0.5 reflect 7", "1 signal 1", "1 signal 2",
                         "2 reflect 9", "2 reflect 8", "2.25 remove", "6 signal 3"}));
        EXPECT_EQ(exercise.federation->received,
                  (Lines{"1 reflect 10", "1 reflect 11", "1.25 horn 11", "1.25 horn 21", "1.5 horn 10",
                         "1.5 horn 20", "2 reflect 20", "2 reflect 21", "3 reflect 30", "3 reflect 31",
                         "3.5 remove", "3.5 remove", "6.25 horn 31", "6.5 horn 30"}));
    }
    EXPECT_EQ(exercise.federation->resignations, simulation.rank() == 0 ? 1 : 0);
    return simulation.summary().digest;
}

TEST(Gateway, ExchangesTheSameInEveryLayout) {
    std::set<std::string> digests;
    std::uint64_t run = 0;
    for (const bool check : {false, true}) {
        support::in_every_layout({.sync = muwarp::Sync::optimistic, .check_rollback = check},
                                 [&](muwarp::Simulation& simulation) {
                                     if (++run % 3 == 0) support::shuffle_at_random_cuts(simulation, run);
                                     digests.insert(exchange_everything(simulation, run % 2 == 0));
                                 });
    }
    EXPECT_EQ(digests.size(), 1U);
}

TEST(GatewayOnRanks, ExchangesThroughRankZero) {
    muwarp::Simulation simulation({.threads = 1, .partition = "round-robin"});
    exchange_everything(simulation, false);
}

TEST(GatewayOnRanks, FailsOnAllWhenTheRtiGoesAway) {
    Exercise exercise;
    exercise.settings.rti = "somewhere";
    exercise.federation->on_request = [](double time) {
        if (time > 1) throw std::runtime_error("the connection was lost");
    };
    EXPECT_EQ(
        exercise.failure(),
        "cannot advance past time 1 in federation 'traffic' at the RTI 'somewhere': the connection was lost");
}

TEST(Gateway, SendsNothingForTheEndOrLater) {
    Exercise exercise;
    exercise.federation->script = {signal_at(1.5, 1), signal_at(2, 2)};
    exercise.run({.end = 2s, .threads = 1});
    EXPECT_EQ(exercise.federation->received, (Lines{"1 reflect 10", "1 reflect 11", "1.75 horn 11"}));
    EXPECT_EQ(exercise.logged, Lines{"1.5 signal 1"});
    EXPECT_EQ(exercise.federation->granted, 2);
}

TEST(Gateway, RoundsArrivalsUpAndGivesThoseInReceiveOrderTheNextGrant) {
    Exercise exercise;
    exercise.federation->script = {signal_at(0.3, 1), signal_at(0.1 + 0.2, 2), signal_at(0.3000000004, 3),
                                   signal_at(2.1, 4)};
    exercise.federation->script.back().in_receive_order = true;
    exercise.run();
    EXPECT_EQ(exercise.logged,
              (Lines{"0.3 signal 1", "0.300000001 signal 2", "0.300000001 signal 3", "2.75 signal 4"}));
}

TEST(Gateway, KeepsALookaheadThatDoublesCannotAdd) {
    Exercise exercise;
    for (int tenths = 1; tenths < 30; ++tenths)
        exercise.federation->script.push_back(signal_at(tenths / 10.0, tenths));
    muwarp::Simulation simulation({.threads = 1});
    muwarp::rti::Services services(simulation, muwarp::rti::Fom().read(MUWARP_FOM));
    services.add(1, {.lookahead = 100ms}, fleet::Car{.lookahead = 100ms});
    exercise.run(services);
    EXPECT_EQ(exercise.federation->received.size(), 29U + 3 + 1);
}

TEST(Gateway, GivesUpOnASilentRti) {
    Exercise exercise;
    exercise.settings.timeout = 200ms;
    exercise.federation->on_request = [&abandoned = exercise.federation->abandoned](double /*time*/) {
        while (!abandoned) std::this_thread::sleep_for(1ms);
    };
    const std::string error = exercise.failure();
    EXPECT_TRUE(error.ends_with("no answer within the timeout of 0.2 s")) << error;
}

TEST(Gateway, RefusesWhatCannotWork) {
    Exercise late;
    late.federation->start = 4;
    EXPECT_TRUE(
        late.failure().ends_with("the federation is at time 4 already, and the simulation starts at 0"));

    Exercise misspelt;
    misspelt.settings.publish_objects = {"Vehicel"};
    EXPECT_TRUE(misspelt.failure<muwarp::InputError>().ends_with("did you mean 'Vehicle'?"));

    Exercise hasty;
    muwarp::Simulation simulation({.threads = 1});
    muwarp::rti::Services services(simulation, muwarp::rti::Fom().read(MUWARP_FOM));
    EXPECT_THROW(hasty.run(services), muwarp::InputError);
    services.add<fleet::Car>(1);
    EXPECT_EQ(support::error_of<muwarp::InputError>([&] { hasty.run(services); }),
              "every entity of a federate needs a lookahead of more than 0");
}

TEST(Gateway, RefusesADepartureWithinTheLookahead) {
    Exercise exercise;
    exercise.federation->script = {signal_at(0.5, 1)};
    muwarp::Simulation simulation({.threads = 1});
    muwarp::rti::Services services = fleet::declare(simulation);
    simulation.add(1, {.lookahead = 100ms}, fleet::Car{.number = 2, .lookahead = 100ms});
    const std::string error = support::error_of<muwarp::RunError>([&] { exercise.run(services); });
    EXPECT_NE(error.find("timestamp 0.6, but at time 0.5 the federate's lookahead is 0.25"),
              std::string::npos)
        << error;
}

}  // namespace
