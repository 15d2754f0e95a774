#include "dispatch/host.hpp"

#include <stdexcept>

#include <fmt/core.h>

#include "dispatch/reflector.hpp"
#include "site/call_description.hpp"
#include "site/sending.hpp"
#include "site/streams.hpp"
#include "site/tie_count.hpp"
#include "site/trace.hpp"

namespace muwarp {
namespace detail {
namespace {

void count_event(Frame& frame) {
    ++frame.record->events;
    frame.record->time = frame.event.time();
    ++frame.site->counters.processed;
}

}  // namespace

void drop_event(Context& context, void* /*state*/, const void* /*payload*/) {
    Frame& frame = Access::frame(context);
    frame.site->uncount(frame);
}

const ProcessType& Host::type() {
    static const ProcessType type = [] {
        ProcessType host{.value = describe_value<Host, false, false>(), .handlers = {}, .finish = finish};
        host.value.copy_to = [](void* place, const void* from) {
            Host copy;
            copy.laps = static_cast<const Host*>(from)->laps;
            for (const auto& [id, resident] : static_cast<const Host*>(from)->residents)
                copy.residents.emplace(id, Resident{resident.group, resident.random, resident.state.copy(),
                                                    false, resident.rank, resident.time});
            new (place) Host(std::move(copy));
        };
        return host;
    }();
    return type;
}

Host& Host::of(Frame& frame) {
    return of(*frame.record, frame.site->model.groups()[frame.record->group]);
}

// Makes `resident` the running process for `call`. The frame still names it afterwards, for messages.
template <class Call>
void Host::enter(Frame& frame, ProcessId id, Resident& resident, const Call& call) {
    frame.self = id;
    frame.group = resident.group;
    frame.state = resident.state.get();
    Access::resume_random(frame, resident.random, id);
    if (frame.undoable) {
        frame.on_rollback([&resident, random = resident.random, rank = resident.rank, time = resident.time] {
            resident.random = random;
            resident.retiring = false;
            resident.rank = rank;
            resident.time = time;
        });
    }
    const Key& key = frame.event.place;
    if (is_tie(resident.time, resident.rank, key)) count_tie(frame);
    resident.rank = static_cast<std::int16_t>(key.rank());
    resident.time = key.time;
    began_at_ = frame.record->sequence;
    {
        const Unshielded model_runs;
        call();
    }
    if (frame.record->sequence < began_at_) [[unlikely]] {
        if (frame.undoable) frame.on_rollback([this, before = laps] { laps = before; });
        ++laps;
    }
    resident.random = Access::counter(frame.random);
    if (!resident.retiring) return;

    close_streams(frame);
    // The node keeps the resident's address, to which the steps before this one refer.
    auto node = residents.extract(id);
    if (frame.undoable)
        frame.on_rollback([this, node = std::move(node)]() mutable { residents.insert(std::move(node)); });
    end_levels(frame);
}

void Host::admit(Context& context, ProcessId id, const void* prototype) {
    Frame& frame = Access::frame(context);
    const Model& model = frame.site->model;
    const Group& group = model.groups()[model.kinds()[frame.type].born_into];
    Random random(model.options().seed, id);
    const auto [entry, is_new] =
        residents.try_emplace(id, Resident{&group, Access::counter(random),
                                           Object::copy_of(frame.site->pool, group.type->value, prototype)});
    if (!is_new)
        throw std::overflow_error(fmt::format("the id {} has come round again while its process lives", id));
    if (frame.undoable) {
        frame.on_rollback([this, id] {
            auto node = residents.extract(id);
            node.mapped().state.destroy_by(discard);
        });
    }
    count_event(frame);
    enter(frame, id, entry->second, [&] {
        if (model.options().trace) defer_output(frame, Output::Kind::trace, {}, 0);
        if (group.type->init != nullptr) group.type->init(context, frame.state);
    });
}

void Host::deliver(Context& context, ProcessId id, const void* payload) {
    Frame& frame = Access::frame(context);
    const auto found = residents.find(id);
    if (found == residents.end()) return;
    count_event(frame);
    enter(frame, id, found->second,
          [&] { frame.group->after(frame.group->entry, frame.type)(context, frame.state, payload); });
}

void Host::handle(Context& context, void* state, const void* payload) {
    const Shield shield;
    Frame& frame = Access::frame(context);
    Site& site = *frame.site;
    site.uncount(frame);
    auto& self = *static_cast<Host*>(state);
    const ProcessId target = box_of(frame.event)->label.target;
    if (frame.type == site.model.type_number(Fanout::type())) {
        const auto& fanout = *static_cast<const Fanout*>(payload);
        frame.type = fanout.event_type;
        for (const ProcessId subscriber : fanout.subscribers) {
            if (!site.error) self.deliver(context, subscriber, fanout.payload.get());
        }
    } else if (site.model.kinds()[frame.type].born_into != 0) {
        self.admit(context, target, payload);
    } else {
        self.deliver(context, target, payload);
    }
}

void Host::finish(Context& context, void* state) {
    const Shield shield;
    Frame& frame = Access::frame(context);
    auto& self = *static_cast<Host*>(state);
    for (auto& [id, resident] : self.residents) {
        const auto hook = resident.group->type->finish;
        if (hook != nullptr && !frame.site->error)
            self.enter(frame, id, resident, [&] { hook(context, frame.state); });
    }
}

}  // namespace detail

ProcessId Context::spawn_boxed(Time delay, void* process, const std::type_info& type) {
    detail::Site& site = *frame_.site;
    const detail::Group* group = site.model.spawnable(type);
    if (group == nullptr) {
        site.refuse(
            fmt::format("a spawn of {}, which was not given to allow_spawn", detail::name_of_type(type)));
        return no_process;
    }
    const auto ticks = detail::admit_delay(frame_, delay, no_process);
    if (!ticks) return no_process;

    const std::uint32_t sequence = frame_.record->sequence;
    const std::uint32_t laps = frame_.group->spawnable ? detail::Host::of(frame_).laps_at(sequence) : 0;
    const ProcessId id = site.model.spawned_id(group->host_pool, frame_.record->address, sequence, laps);
    detail::Box* const box = detail::box_value(site, frame_.self, id, group->birth, process);
    const detail::Address host = site.model.address_of(id).value_or(0);
    const detail::Location at = site.placement.locate(host);
    // First among its moment, so that it precedes an event that is sent to it with the same delay.
    site.post(frame_, detail::boxed_event(detail::next_key(frame_, *ticks, INT8_MIN, host), at.slot, box),
              at.worker);
    return id;
}

void Context::retire() {
    if (detail::is_finish(frame_.event.place)) return;
    const detail::Model& model = frame_.site->model;
    if (model.topic_count() > 0)
        detail::Reflector::send_change(frame_, {Topic{}, detail::Subscription::Change::leave_all});
    if (!frame_.group->spawnable) {
        detail::end_levels(frame_);
        frame_.record->group = detail::Model::retired_group;
        frame_.record->rank = detail::Record::no_rank;
    } else if (!frame_.muted) {
        detail::Host::of(frame_).residents.at(frame_.self).retiring = true;
    }
}

}  // namespace muwarp
