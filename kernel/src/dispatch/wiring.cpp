#include "dispatch/wiring.hpp"

#include "dispatch/checker.hpp"
#include "dispatch/host.hpp"
#include "dispatch/reflector.hpp"
#include "site/site.hpp"
#include "site/trace.hpp"

namespace muwarp::detail {
namespace {

void name_sender(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    unshuffle_sender(frame);
    frame.group->after(frame.group->timer, frame.type)(context, state, payload);
}

void note_lateness(Context& context, void* state, const void* payload) {
    const Frame& frame = Access::frame(context);
    frame.site->pacer->note(frame.event.time(), frame.site->lateness);
    frame.group->after(frame.group->tracer, frame.type)(context, state, payload);
}

void wrap_handlers(const Options& options, Group& group) {
    const bool checked = options.check_rollback && group.type->rollback != Rollback::none;
    if (checked || group.mode == Mode::optimistic) group.saver = StateSaver::wrapper_for(group);
    group.checker = checked ? check_rollback : group.saver;
    group.tracer = options.trace ? trace_event : group.checker;
    group.timer = group.realtime ? note_lateness : group.tracer;
    group.entry = options.ties == Ties::random ? name_sender : group.timer;
}

}  // namespace

const Wiring& kernel_wiring() {
    static const Wiring wiring{.retired = {.entry = drop_event},
                               .reflector = {.entry = Reflector::handle,
                                             .type = &Reflector::type(),
                                             .construct = [](void* place) { new (place) Reflector; }},
                               .host = {.entry = Host::handle,
                                        .type = &Host::type(),
                                        .construct = [](void* place) { new (place) Host; }},
                               .reflector_events = {&payload_type<Subscription>, &Fanout::type()},
                               .wrap = wrap_handlers};
    return wiring;
}

}  // namespace muwarp::detail
