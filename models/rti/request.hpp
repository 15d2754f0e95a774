#pragma once

#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "muwarp/rti.hpp"
#include "rti/classes.hpp"

namespace muwarp::rti::detail {

enum class Service : std::uint64_t {
    publish,
    unpublish,
    subscribe,
    unsubscribe,
    register_object,
    move_object,
    update,
    delete_object,
    send
};

/// A call, on its way from an entity to the reflectors.
struct Request {
    Service service = Service::publish;
    ClassId class_id = 0;
    std::uint64_t object = 0;
    Members members{};
    Region region{};
    Values values{};

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& service& class_id& object& values;
        muwarp::detail::serialize_value(archive, members);
        muwarp::detail::serialize_value(archive, region);
    }
};

/// A call that is also for the federation outside. It must leave a lookahead before it takes effect, when
/// no process has it yet. So it travels as a log line of the caller, which reaches rank 0 at commit.
struct Departure {
    static constexpr std::string_view mark{"\0rti", 4};

    Time time;
    Request request;
};

/// Fixed once the simulation has started.
struct Setup {
    std::shared_ptr<const Classes> classes;
    ProcessRange reflectors{};
    Topic subscriptions{};
    Time least_lookahead = Time::never();
    /// By class: whether a gateway sends it out.
    std::vector<bool> leaves{};

    static const Setup& of(const Context& context) { return *context.shared<std::shared_ptr<Setup>>(); }
};

/// Sends a request to the reflectors that it concerns.
void submit(Context& context, Time delay, Request request);

struct Access {
    static ObjectInstanceHandle handle(std::uint64_t number, ClassId class_id) {
        ObjectInstanceHandle object;
        object.number_ = number;
        object.class_ = class_id;
        return object;
    }
    static Request about(Service service, ObjectInstanceHandle object) {
        return {service, object.class_, object.number_};
    }
    static const std::shared_ptr<const Classes>& classes(const Fom& fom) { return fom.classes_; }
    static Simulation& simulation(Services& services) { return *services.simulation_; }
    static Setup& setup(Services& services) { return *services.setup_; }
};

}  // namespace muwarp::rti::detail
