#include <cmath>

#include <muwarp/rti.hpp>

namespace {

using namespace std::chrono_literals;
using muwarp::Context;
namespace rti = muwarp::rti;

/// Wanders on a square, watches the vehicles around it, and tells them where it is.
struct Vehicle {
    struct Move {};
    using Events = muwarp::Events<Move, rti::DiscoverObjectInstance, rti::ReflectAttributeValues>;
    static constexpr std::uint32_t spacing = 100;
    static constexpr std::uint32_t sight = 150;

    /// The square has as many plots as vehicles.
    std::uint32_t plots_a_side = 0;
    bool scattered = false;
    std::array<std::uint32_t, 2> position{};
    rti::ObjectInstanceHandle body{};
    std::uint64_t seen = 0;

    [[nodiscard]] muwarp::Region within(std::uint32_t reach) const {
        const auto [x, y] = position;
        return {{x - reach, x + reach + 1}, {y - reach, y + reach + 1}};
    }

    void init(Context& context) {
        std::uint64_t plot = scattered ? context.random()() : context.self();
        for (auto& along : position) {
            along = static_cast<std::uint32_t>(sight + plot % plots_a_side * spacing +
                                               context.random().below(spacing));
            plot /= plots_a_side;
        }
        rti::Ambassador ambassador(context, {});
        ambassador.publish_object_class_attributes("Vehicle");
        body = ambassador.register_object_instance("Vehicle", within(0));
        context.send(context.self(), {}, Move{});
    }

    void on(Context& context, Move /*move*/) {
        for (auto& along : position)
            along = std::max(sight, along + static_cast<std::uint32_t>(context.random().between(-20, 20)));
        rti::Ambassador ambassador(context, 1s);
        ambassador.subscribe_object_class_attributes("Vehicle", {}, within(sight));
        ambassador.associate_region_for_updates(body, within(0));
        ambassador.update_attribute_values(body, rti::Values().set("Position", position));
        context.send(context.self(), 1s, Move{});
    }
    void on(Context& /*context*/, const rti::DiscoverObjectInstance& /*discovery*/) { ++seen; }
    void on(Context& /*context*/, const rti::ReflectAttributeValues& update) {
        seen += update.values.get<decltype(position)>("Position")[0];
    }

    [[nodiscard]] std::uint64_t digest() const { return seen; }
};

}  // namespace

int main(int argc, char** argv) {
    std::uint64_t entities = 10'000;
    bool scattered = false;
    muwarp::Program program("Vehicles that subscribe to the regions around them, at a constant density.",
                            {.end = 4s});
    program.flag("--entities", entities, "How many vehicles there are", 1, 100'000'000);
    program.flag("--scattered", scattered,
                 "Start them at random places, not row by row in the order of their ids");
    return program.run(argc, argv, [&](muwarp::Simulation& simulation) {
        rti::Services services(simulation, rti::Fom().add_object_class("Vehicle", {"Position"}));
        const auto side = static_cast<std::uint32_t>(std::ceil(std::sqrt(static_cast<double>(entities))));
        services.add(entities, {.lookahead = 1s}, Vehicle{side, scattered});
    });
}
