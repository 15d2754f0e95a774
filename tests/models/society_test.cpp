#include <map>
#include <set>

#include <gtest/gtest.h>

#include "models/examples/society/epidemic.hpp"

namespace society {
namespace {

/// Susceptible, exposed and infectious shares at the end of each day, by small Euler steps.
std::vector<std::array<double, 3>> solve_seir(const Parameters& p, int days) {
    const double seeded = static_cast<double>(p.seeds) / static_cast<double>(p.people);
    auto [s, e, i] = std::array{1 - seeded, 0.0, seeded};
    std::vector<std::array<double, 3>> rows;
    constexpr int steps = 1000;
    for (int step = 1; step <= days * steps; ++step) {
        const double infected = p.contact_rate * s * i / steps;
        const double fell_ill = e / p.latent_days / steps;
        s -= infected;
        e += infected - fell_ill;
        i += fell_ill - i / p.infectious_days / steps;
        if (step % steps == 0) rows.push_back({s, e, i});
    }
    return rows;
}

TEST(Society, FollowsTheSeirEquationsWhenWellMixed) {
    const Parameters mixed{.people = 100'000,
                           .town_size = 100'000,
                           .seeds = 2000,
                           .at_home = 0,
                           .at_work_or_school = 0,
                           .travelling = 0};
    muwarp::Simulation simulation({.end = muwarp::Time::parse("80.5"), .threads = 1});
    declare(simulation, mixed);
    std::map<std::string, std::vector<double>, std::less<>> series;
    simulation.on_record(
        [&](muwarp::Time /*time*/, muwarp::ProcessId /*process*/, std::string_view name, double count) {
            series[std::string(name)].push_back(count / static_cast<double>(mixed.people));
        });
    simulation.run();
    const auto expected = solve_seir(mixed, 80);
    ASSERT_EQ(series["exposed"].size(), expected.size());
    for (std::size_t day = 0; day < expected.size(); ++day) {
        EXPECT_NEAR(series["susceptible"][day], expected[day][0], 0.015) << day;
        EXPECT_NEAR(series["exposed"][day], expected[day][1], 0.006) << day;
        EXPECT_NEAR(series["infectious"][day], expected[day][2], 0.006) << day;
    }
}

TEST(Society, ContactsKeepToTheirSetting) {
    const Population population({.people = 2501, .town_size = 1000});
    muwarp::Random random(1);
    const auto contacts = [&](muwarp::ProcessId person, Setting setting) {
        std::set<muwarp::ProcessId> met;
        for (int draw = 0; draw < 50'000; ++draw)
            met.insert(population.draw_contact(person, setting, random));
        return met;
    };
    const muwarp::ProcessId first = population.town(1) + 1;
    EXPECT_EQ(contacts(first + 5, Setting::home), (std::set{first + 4, first + 6, first + 7}));
    EXPECT_EQ(contacts(first + 5, Setting::work).size(), 24U);
    EXPECT_EQ(contacts(first + 7, Setting::school).size(), 100U);
    EXPECT_EQ(contacts(first, Setting::town).size(), 1000U);
    const auto anyone = contacts(first, Setting::travel);
    EXPECT_EQ(anyone.size(), 2501U);
    EXPECT_FALSE(anyone.contains(population.town(2)) || anyone.contains(population.government()));
}

}  // namespace
}  // namespace society
