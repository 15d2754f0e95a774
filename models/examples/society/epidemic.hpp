#pragma once

#include <array>
#include <cstdint>
#include <string>

#include <muwarp/muwarp.hpp>

#include "population.hpp"

/// An SEIR epidemic in an artificial society. A person who falls ill draws all its contacts at once. Those
/// outside the home go through its town, which drops the ones that a measure prevents. So a measure changes
/// no one whom it does not spare, and clones share the rest.
namespace society {

enum class Stage : std::uint8_t { susceptible, exposed, infectious, recovered, vaccinated };
/// By stage.
using Counts = std::array<std::uint32_t, 5>;

struct Exposure {};
struct Onset {};
struct Recovery {};
struct Vaccine {};
struct Meeting {
    std::uint32_t with;
    Setting setting;
};
/// From a person to its town.
struct Change {
    Stage from;
    Stage to;
};
struct Census {};
struct Report {
    Counts counts;
};

/// To the government, which passes it on to every town.
struct Measure {
    enum class Kind : std::uint32_t { close_schools, vaccinate, restrict_travel };
    Kind kind;
    /// Of school contacts, people or journeys.
    float share;
};
inline constexpr std::array<const char*, 3> measure_names{"close_schools", "vaccinate", "restrict_travel"};

struct Person {
    using Events = muwarp::Events<Exposure, Onset, Recovery, Vaccine>;
    Stage stage = Stage::susceptible;

    void init(muwarp::Context& context);
    void on(muwarp::Context& context, Exposure exposure);
    void on(muwarp::Context& context, Onset onset);
    void on(muwarp::Context& context, Recovery /*recovery*/) { become(context, Stage::recovered); }
    void on(muwarp::Context& context, Vaccine vaccine);
    [[nodiscard]] std::uint64_t digest() const { return static_cast<std::uint64_t>(stage); }
    [[nodiscard]] muwarp::Published published() const { return {{"stage", static_cast<double>(stage)}}; }

private:
    void become(muwarp::Context& context, Stage next);
};

struct Town {
    using Events = muwarp::Events<Meeting, Change, Census, Measure>;
    Counts counts{};
    float schools_closed = 0;
    float travel_stopped = 0;

    void init(muwarp::Context& context);
    void on(muwarp::Context& context, Meeting meeting) const;
    void on(muwarp::Context& context, Change change);
    void on(muwarp::Context& context, Census census) const;
    void on(muwarp::Context& context, Measure measure);
    [[nodiscard]] muwarp::Published published() const;
};

/// Records each stage's count once a day. It is the real-time process, which takes measures from outside.
struct Government {
    using Events = muwarp::Events<Report, Measure>;
    Counts counts{};
    Counts coming{};
    std::uint32_t reports = 0;
    std::uint32_t alarms = 0;

    void on(muwarp::Context& context, const Report& report);
    static void on(muwarp::Context& context, Measure measure);
    [[nodiscard]] muwarp::Published published() const;
};

/// Returns the government. Throws InputError.
muwarp::ProcessId declare(muwarp::Simulation& simulation, const Parameters& parameters);

}  // namespace society
