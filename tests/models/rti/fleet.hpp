#pragma once

#include <string>

#include <muwarp/hla.hpp>

/// The model that joins both the fake federation and the real one.
namespace fleet {

using namespace std::chrono_literals;
namespace rti = muwarp::rti;

/// Car n reports position 10 t + n at each whole second t from 1 to 3, and deletes itself at 3.5. It asks for
/// that first of all. It answers a signal with a horn, after its lookahead. Car 0 logs what it hears from
/// outside.
struct Car {
    struct Drive {};
    using Events = muwarp::Events<Drive, rti::DiscoverObjectInstance, rti::ReflectAttributeValues,
                                  rti::RemoveObjectInstance, rti::ReceiveInteraction>;

    int number = 0;
    int steps = 0;
    muwarp::Time lookahead{};
    rti::ObjectInstanceHandle body{};
    rti::ObjectInstanceHandle stranger{};

    void init(muwarp::Context& context) {
        rti::Ambassador ambassador(context, {});
        ambassador.publish_object_class_attributes("Vehicle.Car");
        ambassador.publish_interaction_class("Signal.Horn");
        ambassador.subscribe_object_class_attributes("Vehicle.Car");
        ambassador.subscribe_interaction_class("Signal");
        body = ambassador.register_object_instance("Vehicle.Car");
        rti::Ambassador(context, 3500ms).delete_object_instance(body);
        context.send(context.self(), {}, Drive{});
    }

    void on(muwarp::Context& context, Drive /*drive*/) {
        ++steps;
        rti::Ambassador(context, 1s)
            .update_attribute_values(body, rti::Values()
                                               .set("Position", 10.0 * steps + number)
                                               .set("Driver", std::u16string(u"Zo\u00eb")));
        if (steps < 3) context.send(context.self(), 1s, Drive{});
    }

    static bool is_outside(const muwarp::Context& context, muwarp::ProcessId producer) {
        return producer == context.find("hla.proxy").first;
    }
    void tell(muwarp::Context& context, const std::string& text) const {
        if (number == 0) context.log(text);
    }
    void on(muwarp::Context& context, const rti::DiscoverObjectInstance& event) {
        if (!is_outside(context, event.producer)) return;
        stranger = event.object;
        tell(context, "discover " + event.object_class);
    }
    void on(muwarp::Context& context, const rti::ReflectAttributeValues& event) const {
        if (event.object == stranger)
            tell(context,
                 "reflect " + std::to_string(static_cast<int>(event.values.get<double>("Position"))));
    }
    void on(muwarp::Context& context, const rti::RemoveObjectInstance& event) const {
        if (event.object == stranger) tell(context, "remove");
    }
    void on(muwarp::Context& context, const rti::ReceiveInteraction& event) const {
        if (!is_outside(context, event.producer)) return;
        const int count = event.values.get<std::int32_t>("Count");
        tell(context, "signal " + std::to_string(count));
        rti::Ambassador(context, lookahead)
            .send_interaction(
                "Signal.Horn",
                rti::Values().set("Count", 10 * count + number).set("Tones", std::vector{440.0, 0.5}));
    }
};

/// Car 0 has a lookahead of 0.5, and car 1 of 0.25.
inline rti::Services declare(muwarp::Simulation& simulation) {
    rti::Services services(simulation, rti::Fom().read(MUWARP_FOM));
    services.add(1, {.lookahead = 500ms}, Car{.number = 0, .lookahead = 500ms});
    services.add(1, {.lookahead = 250ms}, Car{.number = 1, .lookahead = 250ms});
    return services;
}

inline muwarp::hla::Settings settings() {
    return {.federation = "traffic",
            .publish_objects = {"Vehicle"},
            .publish_interactions = {"Signal.Horn"},
            .subscribe_objects = {"Vehicle"},
            .subscribe_interactions = {"Signal"}};
}

}  // namespace fleet
