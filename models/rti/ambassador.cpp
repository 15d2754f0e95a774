#include "rti/request.hpp"

namespace muwarp::rti {

void detail::submit(Context& context, Time delay, Request request) {
    const Setup& setup = Setup::of(context);
    if (request.service == Service::subscribe || request.service == Service::unsubscribe) {
        context.publish(setup.subscriptions, delay, std::move(request));
    } else {
        // Checkpoints depend on this choice.
        const std::uint64_t home = muwarp::detail::mix(context.self()) % setup.reflectors.count;
        context.send(setup.reflectors[home], delay, std::move(request));
    }
}

namespace {

using detail::Request;
using detail::Service;
using detail::Setup;

Request declaration(const Context& context, Service service, detail::Kind kind, std::string_view name,
                    const std::vector<std::string>& members = {}, const Region& region = {}) {
    const detail::Classes& classes = *Setup::of(context).classes;
    const detail::ClassId id = classes.find(kind, name);
    return {.service = service, .class_id = id, .members = classes[id].select(members), .region = region};
}

/// For the calls that other federates see.
void announce(Context& context, Time delay, Request request) {
    const Setup& setup = Setup::of(context);
    const detail::Class& of = (*setup.classes)[request.class_id];
    for (const auto& entry : request.values) request.members.set(of.position(entry.first));
    if (setup.leaves[request.class_id]) {
        std::string line(detail::Departure::mark);
        muwarp::detail::encode(detail::Departure{context.now() + delay, request}, line);
        context.log(std::move(line));
    }
    submit(context, delay, std::move(request));
}

}  // namespace

void Ambassador::publish_object_class_attributes(std::string_view object_class,
                                                 const std::vector<std::string>& attributes) {
    submit(*context_, delay_,
           declaration(*context_, Service::publish, detail::Kind::object, object_class, attributes));
}

void Ambassador::unpublish_object_class(std::string_view object_class) {
    submit(*context_, delay_, declaration(*context_, Service::unpublish, detail::Kind::object, object_class));
}

void Ambassador::publish_interaction_class(std::string_view interaction_class) {
    submit(*context_, delay_,
           declaration(*context_, Service::publish, detail::Kind::interaction, interaction_class));
}

void Ambassador::unpublish_interaction_class(std::string_view interaction_class) {
    submit(*context_, delay_,
           declaration(*context_, Service::unpublish, detail::Kind::interaction, interaction_class));
}

void Ambassador::subscribe_object_class_attributes(std::string_view object_class,
                                                   const std::vector<std::string>& attributes,
                                                   const Region& region) {
    submit(
        *context_, delay_,
        declaration(*context_, Service::subscribe, detail::Kind::object, object_class, attributes, region));
}

void Ambassador::unsubscribe_object_class(std::string_view object_class) {
    submit(*context_, delay_,
           declaration(*context_, Service::unsubscribe, detail::Kind::object, object_class));
}

void Ambassador::subscribe_interaction_class(std::string_view interaction_class, const Region& region) {
    submit(
        *context_, delay_,
        declaration(*context_, Service::subscribe, detail::Kind::interaction, interaction_class, {}, region));
}

void Ambassador::unsubscribe_interaction_class(std::string_view interaction_class) {
    submit(*context_, delay_,
           declaration(*context_, Service::unsubscribe, detail::Kind::interaction, interaction_class));
}

ObjectInstanceHandle Ambassador::register_object_instance(std::string_view object_class,
                                                          const Region& region) {
    const detail::ClassId id = Setup::of(*context_).classes->find(detail::Kind::object, object_class);
    // The stream is the one counter that the kernel rolls back for every process.
    const std::uint64_t number = context_->random()();
    announce(*context_, delay_,
             {.service = Service::register_object, .class_id = id, .object = number, .region = region});
    return detail::Access::handle(number, id);
}

void Ambassador::associate_region_for_updates(ObjectInstanceHandle object, const Region& region) {
    Request request = detail::Access::about(Service::move_object, object);
    request.region = region;
    submit(*context_, delay_, std::move(request));
}

void Ambassador::update_attribute_values(ObjectInstanceHandle object, Values attributes) {
    if (object == ObjectInstanceHandle{}) throw InputError("the handle to update names no object");
    Request request = detail::Access::about(Service::update, object);
    request.values = std::move(attributes);
    announce(*context_, delay_, std::move(request));
}

void Ambassador::delete_object_instance(ObjectInstanceHandle object) {
    announce(*context_, delay_, detail::Access::about(Service::delete_object, object));
}

void Ambassador::send_interaction(std::string_view interaction_class, Values parameters,
                                  const Region& region) {
    const detail::ClassId id =
        Setup::of(*context_).classes->find(detail::Kind::interaction, interaction_class);
    announce(*context_, delay_,
             {.service = Service::send, .class_id = id, .region = region, .values = std::move(parameters)});
}

}  // namespace muwarp::rti
