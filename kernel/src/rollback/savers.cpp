#include "rollback/savers.hpp"

#include "core/site.hpp"
#include "values/object.hpp"

namespace muwarp::detail {
namespace {

void save_copy(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    if (frame.undoable) {
        frame.on_rollback([state, copy = Object::copy_of(*frame.undo_pool, frame.group->type->value, state)] {
            copy.move_over(state);
        });
    }
    frame.group->handlers[frame.type](context, state, payload);
}

void save_periodically(Context& context, void* state, const void* payload) {
    Site& site = *Access::frame(context).site;
    // Running events again takes one history for each slot, and clones have several.
    if (site.families) {
        save_copy(context, state, payload);
        return;
    }
    site.periodic.run(context, state, payload);
}

}  // namespace

Handler saver_for(const Group& group) {
    switch (group.type->rollback) {
        case Rollback::copy:
            return group.in_record ? nullptr : save_copy;
        case Rollback::periodic:
            return group.spawnable ? save_copy : save_periodically;
        default:
            return nullptr;
    }
}

}  // namespace muwarp::detail
