#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include <muwarp/detail/rti_values.hpp>
#include <muwarp/muwarp.hpp>
#include <muwarp/regions.hpp>

/// HLA's declaration, object and data distribution management between the processes of one simulation.
/// Each entity has the part of a federate. Link to muwarp::rti.
namespace muwarp::rti {
namespace detail {
struct Access;
class Classes;
struct Setup;
}  // namespace detail

/// The classes of a federation. A class is named by its path, such as "Vehicle.Car", with or without
/// "HLAobjectRoot." or "HLAinteractionRoot." in front. Every call throws InputError for bad input.
class Fom {
public:
    Fom();

    /// Adds the classes of an IEEE 1516-2010 FOM file or module.
    Fom& read(const std::string& path);
    /// The superclass must have been added, and its members are inherited.
    Fom& add_object_class(std::string_view name, const std::vector<std::string>& attributes);
    Fom& add_interaction_class(std::string_view name, const std::vector<std::string>& parameters);

    /// The inherited ones come first.
    [[nodiscard]] std::vector<std::string> attributes(std::string_view object_class) const;
    [[nodiscard]] std::vector<std::string> parameters(std::string_view interaction_class) const;

private:
    friend struct detail::Access;

    std::shared_ptr<const detail::Classes> classes_;
};

/// The same for every entity. A default one names no object.
class ObjectInstanceHandle {
public:
    auto operator<=>(const ObjectInstanceHandle&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& number_& class_;
    }

private:
    friend struct detail::Access;

    std::uint64_t number_ = 0;
    std::uint64_t class_ = 0;
};

// The callbacks are events. An entity that subscribes to an object class handles the first three.

struct DiscoverObjectInstance {
    ObjectInstanceHandle object;
    /// The nearest class that the entity subscribes to, without the root. It knows the object as such.
    std::string object_class;
    ProcessId producer = 0;
};

struct ReflectAttributeValues {
    ObjectInstanceHandle object;
    Values values;
    ProcessId producer = 0;
};

struct RemoveObjectInstance {
    ObjectInstanceHandle object;
    ProcessId producer = 0;
};

struct ReceiveInteraction {
    /// The nearest class that the entity subscribes to, without the root.
    std::string interaction_class;
    Values values;
    ProcessId producer = 0;
};

/// An entity's calls, for the length of one handler. Each takes effect `delay` from now, in the order made,
/// and its callbacks have that timestamp. As for any send, `delay` is at least the entity's lookahead, except
/// in a declared process's `init`. A call that breaks a rule fails the run.
class Ambassador {
public:
    Ambassador(Context& context, Time delay) : context_(&context), delay_(delay) {}

    /// Adds to the attributes that are published. An empty list stands for all.
    void publish_object_class_attributes(std::string_view object_class,
                                         const std::vector<std::string>& attributes = {});
    /// The entity's objects of this class can no longer be updated.
    void unpublish_object_class(std::string_view object_class);
    void publish_interaction_class(std::string_view interaction_class);
    void unpublish_interaction_class(std::string_view interaction_class);

    /// Adds to the attributes that are subscribed to. An empty list stands for all. An entity has one region
    /// for each class, so subscribing again moves it.
    void subscribe_object_class_attributes(std::string_view object_class,
                                           const std::vector<std::string>& attributes = {},
                                           const Region& region = {});
    void unsubscribe_object_class(std::string_view object_class);
    void subscribe_interaction_class(std::string_view interaction_class, const Region& region = {});
    void unsubscribe_interaction_class(std::string_view interaction_class);

    /// The entity owns the attributes that it publishes by then. Draws once from its random stream.
    ObjectInstanceHandle register_object_instance(std::string_view object_class, const Region& region = {});
    /// Replaces the object's region.
    void associate_region_for_updates(ObjectInstanceHandle object, const Region& region);
    void update_attribute_values(ObjectInstanceHandle object, Values attributes);
    void delete_object_instance(ObjectInstanceHandle object);
    void send_interaction(std::string_view interaction_class, Values parameters = {},
                          const Region& region = {});

private:
    Context* context_;
    Time delay_;
};

/// Adds the services to a simulation, which must outlive this and stay where it is.
class Services {
public:
    /// The reflector processes share out the entities' objects and interactions. Each keeps all
    /// subscriptions. Their number is part of the model: it orders the callbacks of one timestamp.
    Services(Simulation& simulation, const Fom& fom, std::uint32_t reflectors = 4);

    /// Like the Simulation's calls. They also note the lookahead, of which a gateway needs the least.
    template <class P>
    ProcessRange add(std::uint64_t count, const Declaration& declaration = {}) {
        note(declaration);
        return simulation_->add<P>(count, declaration);
    }
    template <class P>
    ProcessRange add(std::uint64_t count, const Declaration& declaration, P prototype) {
        note(declaration);
        return simulation_->add(count, declaration, std::move(prototype));
    }
    template <class P>
    void allow_spawn(const Declaration& declaration = {}) {
        note(declaration);
        simulation_->allow_spawn<P>(declaration);
    }

private:
    friend struct detail::Access;
    void note(const Declaration& declaration);

    Simulation* simulation_;
    std::shared_ptr<detail::Setup> setup_;
};

}  // namespace muwarp::rti
