#pragma once

#include <algorithm>
#include <cstdint>

#include <muwarp/process.hpp>
#include <muwarp/random.hpp>

namespace society {

/// Times are in days.
struct Parameters {
    std::uint64_t people = 100'000;
    std::uint64_t town_size = 10'000;
    /// Infectious at the start: the first of as many households, in the first town.
    std::uint64_t seeds = 20;
    /// Infectious contacts a day, over all settings.
    double contact_rate = 0.5;
    double latent_days = 3;
    double infectious_days = 5;
    /// Shares of the contacts. The rest are with anyone in the town.
    double at_home = 0.25;
    double at_work_or_school = 0.4;
    double travelling = 0.03;
    /// The government reaches a decision point when this share of all people is infectious; 0 for never.
    double alarm_share = 0;
};

enum class Setting : std::uint32_t { home, work, school, town, travel };

/// Who meets whom. It is worked out from ids, so it takes no memory.
///
/// Each town's process is followed by its people, and the government's comes last. A household is four
/// neighbours, of whom the last is a child. A workplace has the adults of eight households from all over the
/// town, and a school the children of a hundred that are adjacent.
class Population {
public:
    static constexpr std::uint64_t household = 4;
    static constexpr std::uint64_t households_per_workplace = 8;
    static constexpr std::uint64_t households_per_school = 100;

    explicit Population(const Parameters& given) : parameters(given) {}

    Parameters parameters;

    [[nodiscard]] std::uint64_t towns() const {
        return (parameters.people + parameters.town_size - 1) / parameters.town_size;
    }
    [[nodiscard]] muwarp::ProcessId town(std::uint64_t number) const {
        return number * (parameters.town_size + 1);
    }
    [[nodiscard]] muwarp::ProcessId town_of(muwarp::ProcessId person) const {
        return town(person / (parameters.town_size + 1));
    }
    [[nodiscard]] muwarp::ProcessId government() const { return parameters.people + towns(); }
    [[nodiscard]] std::uint64_t residents(muwarp::ProcessId town) const {
        return std::min(parameters.town_size, government() - town - 1);
    }

    [[nodiscard]] Setting draw_setting(muwarp::ProcessId person, muwarp::Random& random) const {
        double share = random.uniform() - parameters.at_home;
        if (share < 0) return Setting::home;
        share -= parameters.at_work_or_school;
        if (share < 0) return is_child(person - town_of(person) - 1) ? Setting::school : Setting::work;
        return share < parameters.travelling ? Setting::travel : Setting::town;
    }

    /// Now and then it is the person itself, as in a small group with no one else.
    [[nodiscard]] muwarp::ProcessId draw_contact(muwarp::ProcessId person, Setting setting,
                                                 muwarp::Random& random) const {
        if (setting == Setting::travel) {
            const std::uint64_t anyone = random.below(parameters.people);
            return town(anyone / parameters.town_size) + 1 + anyone % parameters.town_size;
        }
        const muwarp::ProcessId first = town_of(person) + 1;
        const std::uint64_t count = residents(first - 1);
        const std::uint64_t own = person - first;
        const std::uint64_t home = own / household;
        const std::uint64_t workplaces =
            std::max<std::uint64_t>(count / household / households_per_workplace, 1);
        std::uint64_t other = 0;
        if (setting == Setting::home) {
            other = home * household + (own + 1 + random.below(household - 1)) % household;
        } else if (setting == Setting::school) {
            other =
                (home - home % households_per_school + random.below(households_per_school) + 1) * household -
                1;
        } else if (setting == Setting::work) {
            other = (home % workplaces + workplaces * random.below(households_per_workplace)) * household;
            other += random.below(household - 1);
        } else {
            other = random.below(count);
        }
        return other < count ? first + other : person;
    }

private:
    static bool is_child(std::uint64_t resident) { return resident % household == household - 1; }
};

}  // namespace society
