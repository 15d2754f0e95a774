// A plug-in: a cellular motorway on which a vehicle learns only of those in the region that it subscribes to.
#include <algorithm>
#include <cstdint>
#include <stdexcept>
#include <vector>

#include <muwarp/component.hpp>
#include <muwarp/regions.hpp>

namespace traffic {

using namespace std::chrono_literals;
using muwarp::Region;
using muwarp::Time;
using muwarp::components::Description;
using muwarp::components::Entity;
using muwarp::components::EntityId;
using muwarp::components::Group;
using muwarp::components::Signal;

struct Turn {};
constexpr Time turn = 500ms;

void require_in_turn(Time answered) {
    if (answered >= turn)
        throw std::runtime_error("the lookaheads of vehicle and sector must add up to less than 0.5");
}

struct Place {
    std::uint64_t vehicle = 0;
    std::uint32_t cell = 0;
    /// Lane 0 is where vehicles wait to join.
    std::uint32_t lane = 0;
};

/// Holds for one turn.
struct Subscription {
    Region region;
};

struct Sighting {
    std::vector<Place> places;
};

struct Sector {
    struct Subscriber {
        EntityId id;
        Region region;
    };
    using Events = muwarp::Events<Place, Subscription, Turn>;

    std::vector<Place> places;
    std::vector<Subscriber> subscribers;
    std::uint64_t matches = 0;

    static void describe(Description<Sector>& self) {
        self.lookahead(200ms);
        self.mode(muwarp::Mode::conservative);
        self.input<Place>("places", "object.vehicle.place", "Of the vehicles on this stretch");
        self.input<Subscription>("regions", "interaction.subscription", "What vehicles want to see of it");
        self.output<Sighting>("sightings", "interaction.sighting",
                              "To each subscriber, who is in its region");
        self.statistic("matches", &Sector::matches, "Vehicles found in the region of another");
    }

    void on(Entity& /*self*/, const Place& place) { places.push_back(place); }

    // An event with no delay follows all that have arrived for this time.
    void on(Entity& self, const Subscription& subscription) {
        if (subscribers.empty()) self.schedule({}, Turn{});
        subscribers.push_back({self.sender(), subscription.region});
    }

    void on(Entity& self, Turn /*turn*/) {
        require_in_turn(self.now() % turn + self.lookahead());
        muwarp::RegionIndex index;
        for (std::size_t i = 0; i < places.size(); ++i)
            index.insert(i, {{places[i].cell, places[i].cell + 1}, {places[i].lane, places[i].lane + 1}});
        for (const auto& [id, region] : subscribers) {
            Sighting sighting;
            for (const std::uint64_t i : index.overlapping(region)) {
                if (places[i].vehicle != id.process) sighting.places.push_back(places[i]);
            }
            matches += sighting.places.size();
            if (!sighting.places.empty()) self.send(id, self.lookahead(), sighting);
        }
        places.clear();
        subscribers.clear();
    }

    [[nodiscard]] std::uint64_t digest() const { return matches; }
};

/// All vehicles take their turns together: forward, outward, forward, inward. So no two can aim at one cell.
struct Vehicle {
    using Events = muwarp::Events<Turn, Sighting>;

    Group road;
    std::uint32_t sector_length = 200;
    std::uint32_t lanes = 3;
    std::uint32_t top_speed = 5;
    std::uint32_t trip = 1000;
    double dawdling = 0.15;
    Time patience = 30s;

    Place place;
    Time born;
    std::uint32_t speed = 0;
    std::uint32_t exit = 0;
    // What it has seen since its last turn: free cells ahead, and whether the lanes beside it are taken.
    std::uint32_t gap = 0;
    std::uint16_t outer_taken = 1;
    std::uint16_t inner_taken = 1;
    std::uint64_t arrived = 0;
    std::uint64_t collisions = 0;

    static void describe(Description<Vehicle>& self) {
        self.lookahead(200ms);
        self.mode(muwarp::Mode::conservative);
        self.parameter("road", &Vehicle::road, "The sectors, in order");
        self.parameter("sector_length", &Vehicle::sector_length, "In cells", 1, 10'000);
        self.parameter("lanes", &Vehicle::lanes, "Of the road", 1, 100);
        self.parameter("top_speed", &Vehicle::top_speed, "Cells in a second, and how far it looks", 1, 100);
        self.parameter("trip", &Vehicle::trip, "The longest trip, in cells", 1, 1'000'000);
        self.parameter("dawdling", &Vehicle::dawdling, "The chance that it slows for no reason", 0, 1);
        self.parameter("patience", &Vehicle::patience, "How long it waits to join before it gives up");
        self.input<Sighting>("sightings", "interaction.sighting", "The vehicles in its region");
        self.output<Place>("place", "object.vehicle.place", "To the sector that it is in");
        self.output<Subscription>("region", "interaction.subscription", "To the sectors that it can see");
        self.output<Signal>("trip", "signal.trip", "The duration of its trip, on arrival");
        self.statistic("arrived", &Vehicle::arrived, "Trips completed");
        self.statistic("crashes", &Vehicle::collisions, "Times that it has found another in its cell");
    }

    void check() const {
        if (road.size() * sector_length > INT32_MAX) throw muwarp::InputError("the road is too long");
    }

    void init(Entity& self) {
        require_in_turn(self.lookahead());
        place.vehicle = self.id().process;
        born = self.now();
        exit = std::min(place.cell + 1 + static_cast<std::uint32_t>(self.random().below(trip)), length());
        self.schedule(turn - self.now() % turn, Turn{});
    }

    void on(Entity& /*self*/, const Sighting& sighting) {
        for (const Place& other : sighting.places) {
            if (other.lane > place.lane) {
                outer_taken = 1;
            } else if (other.lane < place.lane) {
                inner_taken |= other.lane > 0 ? 1 : 0;
            } else if (place.lane == 0) {
                outer_taken |= other.vehicle < place.vehicle ? 1 : 0;
            } else if (other.cell > place.cell) {
                gap = std::min(gap, other.cell - place.cell - 1);
            } else if (other.cell == place.cell) {
                ++collisions;
            }
        }
    }

    void on(Entity& self, Turn /*turn*/) {
        move(self);
        if (place.cell >= exit) {
            arrived = 1;
            self.publish(self.lookahead(), Signal{(self.now() - born).seconds()});
        }
        if (arrived > 0 || (place.lane == 0 && self.now() - born > patience)) {
            self.remove(self.id());
            return;
        }
        look(self);
        self.schedule(turn, Turn{});
    }

    [[nodiscard]] std::uint64_t digest() const { return (std::uint64_t{place.cell} << 8) + place.lane; }

private:
    [[nodiscard]] std::uint32_t length() const {
        return static_cast<std::uint32_t>(road.size()) * sector_length;
    }

    void move(Entity& self) {
        const Time phase = self.now() % (turn * 4);
        if (phase == turn) {
            if (outer_taken == 0 && place.lane < lanes && (place.lane == 0 || gap < speed)) ++place.lane;
        } else if (phase == turn * 3) {
            if (inner_taken == 0 && place.lane > 1) --place.lane;
        } else if (place.lane > 0) {
            speed = std::min({speed + 1, top_speed, gap});
            if (speed > 0 && self.random().bernoulli(dawdling)) --speed;
            place.cell += speed;
        }
    }

    void look(Entity& self) {
        gap = top_speed;
        outer_taken = inner_taken = 0;
        const muwarp::RangeBounds along{place.cell - std::min(place.cell, top_speed),
                                        std::min(place.cell + top_speed + 1, length())};
        const Subscription around{{along, {std::max(place.lane, 1U) - 1, place.lane + 2}}};
        self.send(road[place.cell / sector_length], self.lookahead(), place);
        for (std::uint32_t i = along.lower / sector_length; i <= (along.upper - 1) / sector_length; ++i)
            self.send(road[i], self.lookahead(), around);
    }
};

struct Ramp {
    Group vehicles;
    std::uint64_t spacing = 400;
    Time headway = 5s;
    std::uint64_t created = 0;

    static void describe(Description<Ramp>& self) {
        self.lookahead(200ms);
        self.creates("vehicles", &Ramp::vehicles, "What enters here");
        self.parameter("spacing", &Ramp::spacing, "Cells between the ramps of a group", 0, 1'000'000);
        self.parameter("headway", &Ramp::headway, "The mean time between vehicles", 1ms);
        self.statistic("created", &Ramp::created, "Vehicles created");
    }

    void init(Entity& self) const { self.schedule(self.random().exponential(headway), Turn{}); }

    void on(Entity& self, Turn /*turn*/) {
        const std::uint64_t cell = self.group().index_of(self.id()) * spacing;
        self.create<Vehicle>(vehicles, [&](Vehicle& vehicle) {
            if (cell >= vehicle.road.size() * vehicle.sector_length)
                throw std::runtime_error("a ramp lies past the end of the road");
            vehicle.place.cell = static_cast<std::uint32_t>(cell);
        });
        ++created;
        init(self);
    }
};

}  // namespace traffic

MUWARP_PLUGIN(catalog) {
    catalog.add<traffic::Sector>("sector", "A stretch of road, which matches vehicles to regions");
    catalog.add<traffic::Vehicle>("vehicle", "Drives by what it sees in the region around it");
    catalog.add<traffic::Ramp>("ramp", "Creates vehicles");
}
