#include "rti/reflector.hpp"

#include <fmt/format.h>

#include "text/hash.hpp"

namespace muwarp::rti {
namespace detail {
namespace {

const Classes& classes_of(const Context& context) {
    return *Setup::of(context).classes;
}

/// The values of a request that are among `wanted`.
Values only(const Members& wanted, const Request& request, const Class& of) {
    if ((request.members & ~wanted).none()) return request.values;
    Values values;
    for (const auto& [name, bytes] : request.values) {
        if (wanted[of.position(name)]) values.set_bytes(name, bytes);
    }
    return values;
}

}  // namespace

void Reflector::init(Context& context) {
    subscribed_regions_.by_class.resize(classes_of(context).size());
    object_regions_.by_class.resize(classes_of(context).size());
    context.subscribe(Setup::of(context).subscriptions);
}

void Reflector::on(Context& context, const Request& request) {
    switch (request.service) {
        case Service::publish:
        case Service::unpublish:
            publish(context, request);
            break;
        case Service::subscribe:
        case Service::unsubscribe:
            subscribe(context, request);
            break;
        case Service::register_object:
            register_object(context, request);
            break;
        case Service::move_object:
            require_own(context, request);
            place_object(context, request);
            break;
        case Service::update:
            update(context, request);
            break;
        case Service::delete_object:
            delete_object(context, request);
            break;
        case Service::send:
            send(context, request);
            break;
    }
}

void Reflector::publish(Context& context, const Request& request) {
    const Pair key{request.class_id, context.sender()};
    const Publication* const found = publications_.find(key);
    const Publication old = found == nullptr ? Publication{} : *found;
    context.save(publications_, key) = request.service == Service::publish
                                           ? Publication{old.members | request.members, old.term | 1U}
                                           : Publication{{}, old.term + (old.term % 2)};
}

void Reflector::subscribe(Context& context, const Request& request) {
    const ProcessId entity = context.sender();
    const Pair key{request.class_id, entity};
    if (request.service == Service::subscribe) {
        const Members* const old = subscriptions_.find(key);
        const Members members = request.members | (old == nullptr ? Members{} : *old);
        if (old == nullptr || members != *old) context.save(subscriptions_, key) = members;
        context.save(subscribed_regions_, key) = request.region;
    } else {
        context.save(subscriptions_, key) = std::nullopt;
        context.save(subscribed_regions_, key) = std::nullopt;
    }

    // The end of a subscription uncovers any to a superclass.
    const Classes& classes = classes_of(context);
    const ClassId nearest = nearest_subscribed(classes, request.class_id, entity);
    if (nearest == no_class) return;
    const Region& region = *subscribed_regions_.find({nearest, entity});
    for (const ClassId id : classes[request.class_id].family) {
        for (const std::uint64_t object : object_regions_.by_class[id].overlapping(region))
            offer(context, {id, object}, entity);
    }
}

void Reflector::register_object(Context& context, const Request& request) {
    const Pair key{request.class_id, request.object};
    if (objects_.find(key) != nullptr) throw RunError("two objects drew the same handle; use another seed");
    const Object object{context.sender(), require_published(context, request.class_id)};
    context.save(objects_, key) = object;
    place_object(context, request);
}

void Reflector::place_object(Context& context, const Request& request) {
    const Pair key{request.class_id, request.object};
    context.save(object_regions_, key) = request.region;
    for (ClassId id = request.class_id; id != no_class; id = classes_of(context)[id].parent) {
        for (const ProcessId entity : subscribed_regions_.by_class[id].overlapping(request.region))
            offer(context, key, entity);
    }
}

void Reflector::offer(Context& context, const Pair& object, ProcessId entity) {
    const auto [registered, number] = object;
    if (known_as_.find({number, entity}) != nullptr) return;
    const Object& state = *objects_.find(object);
    const Classes& classes = classes_of(context);
    const Pair subscription{nearest_subscribed(classes, registered, entity), entity};
    if (entity == state.owner ||
        (*subscriptions_.find(subscription) & still_owned(registered, state)).none() ||
        !subscribed_regions_.find(subscription)->overlaps(*object_regions_.find(object))) {
        return;
    }
    context.save(known_as_, Pair{number, entity}) = Acquaintance{subscription.first, state.last_to_discover};
    context.save(objects_, object) = Object{state.owner, state.owned, entity};
    context.send(entity, {},
                 DiscoverObjectInstance{Access::handle(number, registered), classes[subscription.first].name,
                                        state.owner});
}

void Reflector::update(Context& context, const Request& request) const {
    const Classes& classes = classes_of(context);
    const Class& registered = classes[request.class_id];
    const Members foreign = request.members & ~still_owned(request.class_id, require_own(context, request));
    for (std::size_t position = 0; foreign.any(); ++position) {
        if (foreign[position]) {
            throw RunError(
                fmt::format("process {} updates '{}' of a '{}', but has not published it since "
                            "before it registered the object",
                            context.sender(), registered.members[position], registered.name));
        }
    }

    const Region& region = *object_regions_.find({request.class_id, request.object});
    for (ClassId id = request.class_id; id != no_class; id = classes[id].parent) {
        for (const ProcessId entity : subscribed_regions_.by_class[id].overlapping(region)) {
            const Acquaintance* const known_as = known_as_.find({request.object, entity});
            if (known_as == nullptr || known_as->class_id != id) continue;
            const Members& wanted = *subscriptions_.find({id, entity});
            if ((wanted & request.members).none()) continue;
            context.send(entity, {},
                         ReflectAttributeValues{Access::handle(request.object, request.class_id),
                                                only(wanted, request, registered), context.sender()});
        }
    }
}

void Reflector::delete_object(Context& context, const Request& request) {
    for (ProcessId entity = require_own(context, request).last_to_discover; entity != no_process;) {
        context.send(
            entity, {},
            RemoveObjectInstance{Access::handle(request.object, request.class_id), context.sender()});
        const Pair key{request.object, entity};
        entity = known_as_.find(key)->discovered_before;
        context.save(known_as_, key) = std::nullopt;
    }
    context.save(objects_, Pair{request.class_id, request.object}) = std::nullopt;
    context.save(object_regions_, Pair{request.class_id, request.object}) = std::nullopt;
}

void Reflector::send(Context& context, const Request& request) const {
    require_published(context, request.class_id);
    const Classes& classes = classes_of(context);
    for (ClassId id = request.class_id; id != no_class; id = classes[id].parent) {
        for (const ProcessId entity : subscribed_regions_.by_class[id].overlapping(request.region)) {
            if (entity == context.sender() || nearest_subscribed(classes, request.class_id, entity) != id)
                continue;
            context.send(entity, {},
                         ReceiveInteraction{classes[id].name,
                                            only(classes[id].select({}), request, classes[request.class_id]),
                                            context.sender()});
        }
    }
}

ClassId Reflector::nearest_subscribed(const Classes& classes, ClassId from, ProcessId entity) const {
    while (from != no_class && subscriptions_.find({from, entity}) == nullptr) from = classes[from].parent;
    return from;
}

Members Reflector::still_owned(ClassId id, const Object& object) const {
    return publications_.find({id, object.owner})->term == object.owned.term ? object.owned.members
                                                                             : Members{};
}

const Reflector::Publication& Reflector::require_published(const Context& context, ClassId id) const {
    const Publication* const found = publications_.find({id, context.sender()});
    if (found != nullptr && found->term % 2 == 1) return *found;
    throw RunError(
        fmt::format("process {} does not publish '{}'", context.sender(), classes_of(context)[id].name));
}

const Reflector::Object& Reflector::require_own(const Context& context, const Request& request) const {
    const Object* const found = objects_.find({request.class_id, request.object});
    if (found != nullptr && found->owner == context.sender()) return *found;
    throw RunError(fmt::format("process {} changes a '{}' that it has not registered, or has deleted",
                               context.sender(), classes_of(context)[request.class_id].name));
}

}  // namespace detail

namespace {

/// States know classes and members by number. A checkpoint keeps the names of topics, so it refuses another
/// FOM.
std::string topic_for(const detail::Classes& classes) {
    cosim::TextHash hash;
    for (detail::ClassId id = 0; id < classes.size(); ++id)
        hash.add(fmt::format("{}:{}", classes[id].full_name(), fmt::join(classes[id].members, ",")));
    return fmt::format("rti.subscriptions of the FOM {:016x}", hash.value());
}

}  // namespace

Services::Services(Simulation& simulation, const Fom& fom, std::uint32_t reflectors)
    : simulation_(&simulation), setup_(std::make_shared<detail::Setup>()) {
    if (reflectors == 0) throw InputError("the RTI services need at least one reflector");
    setup_->classes = detail::Access::classes(fom);
    setup_->reflectors = simulation.add<detail::Reflector>(reflectors, {.name = "rti.reflectors"});
    setup_->subscriptions = simulation.add_topic(topic_for(*setup_->classes));
    setup_->leaves.resize(setup_->classes->size());
    simulation.share(setup_);
}

void Services::note(const Declaration& declaration) {
    setup_->least_lookahead = std::min(setup_->least_lookahead, declaration.lookahead);
}

}  // namespace muwarp::rti
