#include "engine/packing.hpp"

#include <stdexcept>

#include <fmt/core.h>

#include "dispatch/host.hpp"
#include "dispatch/reflector.hpp"
#include "engine/collectives.hpp"
#include "muwarp/errors.hpp"
#include "site/sending.hpp"

namespace muwarp::detail {
namespace {

enum class RecordKind : std::uint32_t {
    process,
    statistics,
    resident,
    subscription,
    small_event,
    boxed_event,
    reflector_event,
    /// Another record, for some of the clones.
    of_clones,
    named_stream
};

constexpr Address every_worker = UINT32_MAX;

struct RecordHead {
    Address address;
    RecordKind kind;
    std::uint32_t size;
};
struct PackedProcess {
    std::uint64_t random;
    std::uint64_t history;
    std::uint64_t events;
    Ticks time;
    std::uint32_t sequence;
    std::uint32_t retired;
};
struct PackedStatistics {
    std::uint64_t rolled_back;
    std::uint64_t anti_messages;
    float seconds;
    std::uint32_t samples;
};
struct PackedResident {
    ProcessId id;
    std::uint64_t random;
    std::uint64_t birth_type;
};
struct PackedStream {
    ProcessId id;
    std::uint64_t name;
    std::uint64_t counter;
};
struct PackedSubscription {
    ProcessId id;
    std::uint64_t topic;
};
/// Followed by the payload: 8 bytes for a small event; the sender, the target and the value for others.
struct PackedEvent {
    Key key;
    std::uint64_t type;
};

class Packer {
public:
    Packer(Site& site, const RecordSink& sink) : site_(site), sink_(sink) {}

    void process(Slot slot) {
        Record& record = site_.processes[slot];
        variant(record, all_clones);
        streams(slot, record, all_clones);
        if (site_.profile.enabled() && site_.profile[slot].samples + site_.profile[slot].rolled_back > 0) {
            const Profile::Process& measured = site_.profile[slot];
            put(record.address, all_clones, RecordKind::statistics,
                PackedStatistics{measured.rolled_back, measured.anti_messages, measured.seconds,
                                 measured.samples});
        }
        if (!site_.families) return;
        for (const Families::Variant& other : (*site_.families)[slot].variants) {
            variant(*other.record, other.clones);
            streams(slot, *other.record, other.clones);
        }
    }

    void subscription(ProcessId id, Topic topic, CloneSet clones) {
        put(owner(id), clones, RecordKind::subscription,
            PackedSubscription{id, static_cast<std::uint64_t>(topic)});
    }

    // After a sweep, a retraction that is left has no victim and never will.
    void event(const Event& event) {
        if (event.cancels()) return;
        if (!event.is_boxed()) {
            put(owner(event), all_clones, RecordKind::small_event, PackedEvent{event.key(), event.type()},
                event.payload);
            return;
        }
        Box& box = *box_of(event);
        box.value_type->encode(box.value(), tail_);
        put(owner(event), box.label.clones,
            event.target() == Placement::reflector_slot ? RecordKind::reflector_event
                                                        : RecordKind::boxed_event,
            PackedEvent{event.key(), box.type}, box.label.sender, box.label.target);
    }

    [[nodiscard]] Address owner(ProcessId id) const { return site_.model.address_of(id).value_or(0); }
    [[nodiscard]] Address owner(const Event& event) const {
        return owner_of(site_, event).value_or(every_worker);
    }

private:
    void variant(Record& record, CloneSet clones) {
        const Group& group = *site_.processes.declared_group(record);
        const bool is_host = record.address >= site_.model.process_count();
        if (!is_host) {
            group.type->value.encode(record.state_of(group), tail_);
        } else if (const std::uint32_t laps = Host::of(record, group).laps; laps > 0) {
            encode(laps, tail_);
        }
        put(record.address, clones, RecordKind::process,
            PackedProcess{record.random, record.history, record.events, record.time, record.sequence,
                          record.group == Model::retired_group ? 1U : 0U});
        if (!is_host) return;
        for (const auto& [id, resident] : Host::of(record, group).residents) {
            resident.group->type->value.encode(resident.state.get(), tail_);
            put(record.address, clones, RecordKind::resident,
                PackedResident{id, resident.random, resident.group->birth});
        }
    }

    void streams(Slot slot, const Record& record, CloneSet clones) {
        NamedStreams* const all = site_.processes.find_streams(slot, record);
        if (all == nullptr) return;
        for (auto& [which, stream] : *all) {
            put(record.address, clones, RecordKind::named_stream,
                PackedStream{which.first, which.second, Access::counter(stream)});
        }
    }

    /// Writes a record of `parts` and then `tail_`, which it empties.
    template <class... Parts>
    void put(Address address, CloneSet clones, RecordKind kind, const Parts&... parts) {
        const std::size_t size = (sizeof parts + ...) + tail_.size();
        if (size >= (1U << 30))
            throw std::length_error(
                fmt::format("process {} has a state or an event of 1 GiB or more", address));
        Buffer& out = sink_(address);
        if (clones != all_clones)
            out.put(RecordHead{address, RecordKind::of_clones,
                               static_cast<std::uint32_t>(sizeof clones + sizeof(RecordHead) + size)},
                    clones);
        out.put(RecordHead{address, kind, static_cast<std::uint32_t>(size)}, parts...);
        out.append(bytes_of(tail_));
        tail_.clear();
    }

    Site& site_;
    const RecordSink& sink_;
    std::string tail_;
};

const EventKind& kind_numbered(const Model& model, std::uint64_t number) {
    if (number == Event::boxed_type || number >= model.kinds().size())
        throw std::invalid_argument("an event is of no known type");
    return model.kinds()[number];
}

void unpack_process(Site& site, Slot slot, Address address, CloneSet clones, Bytes body) {
    const auto packed = take<PackedProcess>(body);
    const ValueType& type = site.model.groups()[site.model.group_of(address)].type->value;
    const auto decode_state = [&](void* place) { type.decode_to(place, text_of(body)); };
    const Record made = address < site.model.process_count() ? site.processes.make(address, decode_state)
                                                             : site.processes.make(address, nullptr);
    Record& record =
        clones == all_clones ? site.processes[slot] = made : site.families->add(slot, clones, made);
    record.random = packed.random;
    record.history = packed.history;
    record.events = packed.events;
    record.time = packed.time;
    record.sequence = packed.sequence;
    if (address >= site.model.process_count() && !body.empty())
        Host::of(record, site.model.groups()[record.group]).laps = take<std::uint32_t>(body);
    if (packed.retired != 0) record.group = Model::retired_group;
    if (site.profile.enabled() && clones == all_clones) site.profile[slot] = {.events_read = record.events};
}

void unpack_resident(Site& site, Slot slot, CloneSet clones, Bytes body) {
    const auto packed = take<PackedResident>(body);
    const Group& group = site.model.groups()[kind_numbered(site.model, packed.birth_type).born_into];
    Record& record = clones == all_clones ? site.processes[slot] : site.record_of(slot, clones);
    const ValueType& type = group.type->value;
    Host::of(record, site.model.groups()[record.group])
        .residents.emplace(packed.id,
                           Host::Resident{&group, packed.random, Object(site.pool, type, [&](void* place) {
                                              type.decode_to(place, text_of(body));
                                          })});
}

void unpack_stream(Site& site, Slot slot, CloneSet clones, Bytes body) {
    const auto packed = take<PackedStream>(body);
    Record& record = clones == all_clones ? site.processes[slot] : site.record_of(slot, clones);
    OwnStreams& own = site.processes.streams_of(slot, record);
    if (!own) own = std::make_unique<NamedStreams>();
    Access::counter(own->try_emplace({packed.id, packed.name}, 0).first->second) = packed.counter;
}

void unpack_event(Site& site, Slot slot, RecordKind kind, CloneSet clones, Bytes body) {
    const auto packed = take<PackedEvent>(body);
    const ValueType& type = *kind_numbered(site.model, packed.type).value;
    if (kind == RecordKind::small_event) {
        site.pending.push(Event::make(packed.key, slot, static_cast<std::uint32_t>(packed.type),
                                      take<std::uint64_t>(body)));
        return;
    }
    const Box::Label label{++site.serial, take<ProcessId>(body), take<ProcessId>(body), clones};
    Box* const box = make_box(site.pool, label, static_cast<std::uint32_t>(packed.type), type,
                              [&](void* place) { type.decode_to(place, text_of(body)); });
    site.pending.push(
        boxed_event(packed.key, kind == RecordKind::reflector_event ? Placement::reflector_slot : slot, box));
}

void unpack_record(Site& site, Slot slot, RecordHead head, Bytes body) {
    CloneSet clones = all_clones;
    if (head.kind == RecordKind::of_clones && site.families) {
        clones = take<CloneSet>(body);
        head = take<RecordHead>(body);
    }
    switch (head.kind) {
        case RecordKind::of_clones:
            break;
        case RecordKind::process:
            unpack_process(site, slot, head.address, clones, body);
            return;
        case RecordKind::statistics:
            if (const auto packed = take<PackedStatistics>(body); site.profile.enabled()) {
                site.profile[slot] = {packed.rolled_back, packed.anti_messages, site.processes[slot].events,
                                      packed.seconds, packed.samples};
            }
            return;
        case RecordKind::resident:
            unpack_resident(site, slot, clones, body);
            return;
        case RecordKind::named_stream:
            unpack_stream(site, slot, clones, body);
            return;
        case RecordKind::subscription: {
            const auto packed = take<PackedSubscription>(body);
            Reflector::of(site).set(packed.id, static_cast<Topic>(packed.topic), clones);
            return;
        }
        case RecordKind::small_event:
        case RecordKind::boxed_event:
        case RecordKind::reflector_event:
            unpack_event(site, slot, head.kind, clones, body);
            return;
    }
    throw std::invalid_argument("a record is of no known kind");
}

}  // namespace

void require_packable(const Model& model, std::string_view flag) {
    for (const Group& group : model.groups()) {
        if (!model.is_declared(group) || group.type->value.encode != nullptr) continue;
        throw InputError(fmt::format(
            "{}: the process type {} cannot be serialised; it needs a default constructor, and must be a "
            "plain struct without pointers or have a public 'serialize' member",
            flag, group.type->value.name()));
    }
}

void try_packing(Kernel& kernel, std::string_view flag) {
    kernel.for_first_of_each_group([&](Site& site, Record& record, const Group& group) {
        const ValueType& type = group.type->value;
        try {
            const Object copy(site.pool, type,
                              [&](void* place) { copy_through_bytes(type, place, record.state_of(group)); });
        } catch (const std::exception& error) {
            throw InputError(fmt::format("{}: the process type {} cannot be serialised: {}", flag,
                                         type.name(), error.what()));
        }
    });
}

void pack_all(Site& site, const RecordSink& sink) {
    Packer packer(site, sink);
    site.pending.sweep(Key::never().time);
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        if (site.processes[slot].address != Record::no_address) packer.process(slot);
    }
    for (const auto& [which, clones] : Reflector::of(site).subscriptions())
        packer.subscription(which.first, which.second, clones);
    site.pending.for_each([&](const Event& event) {
        if (site.router.self() == 0 || packer.owner(event) != every_worker) packer.event(event);
    });
}

std::optional<Address> owner_of(Site& site, const Event& event) {
    if (event.target() != Placement::reflector_slot) return site.processes[event.target()].address;
    const bool is_subscription =
        event.is_boxed() && box_of(event)->type == site.model.type_number(payload_type<Subscription>);
    return is_subscription ? std::optional(site.sender_of(event)) : std::nullopt;
}

void pack_publications(Site& site, Buffer& out) {
    const RecordSink sink = [&](Address /*address*/) -> Buffer& { return out; };
    Packer packer(site, sink);
    site.pending.for_each([&](const Event& event) {
        if (!owner_of(site, event)) packer.event(event);
    });
}

void pack_leavers(Site& site, const RecordSink& sink) {
    const Layout layout = site.router.endpoint().layout();
    const auto leaves = [&](Address address) {
        return address < site.model.address_count() &&
               layout.rank_of(site.placement.locate(address).worker) != layout.rank_of(site.router.self());
    };
    std::vector<Slot> leavers;
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        if (leaves(site.processes[slot].address)) leavers.push_back(slot);
    }
    if (leavers.empty()) return;

    Packer packer(site, sink);
    for (const Slot slot : leavers) packer.process(slot);
    Reflector& reflector = Reflector::of(site);
    for (auto next = reflector.subscriptions().begin(); next != reflector.subscriptions().end();) {
        const auto [id, topic] = (next++)->first;
        if (leaves(packer.owner(id))) packer.subscription(id, topic, reflector.set(id, topic, 0));
    }
    for (const Event& event :
         site.pending.take_if([&](const Event& pending) { return leaves(packer.owner(pending)); })) {
        packer.event(event);
        release(site.pool, event);
    }
    for (const Slot slot : leavers) {
        if (site.families) site.families->remove(slot);
        site.processes.remove(slot);
    }
}

std::vector<std::string> records_by_rank(const Kernel& kernel, Bytes records) {
    std::vector<std::string> sorted(kernel.world().ranks());
    while (!records.empty()) {
        Bytes peek = records;
        const auto head = take<RecordHead>(peek);
        const std::string_view record = text_of(take(records, sizeof head + head.size));
        if (head.address == every_worker) {
            for (std::string& each : sorted) each += record;
        } else if (head.address < kernel.model().address_count()) {
            sorted[kernel.home_of(kernel.placement().locate(head.address).worker)] += record;
        } else {
            throw std::invalid_argument("a record is for no known process");
        }
    }
    return sorted;
}

std::uint64_t unpack(Kernel& kernel, Bytes records) {
    std::uint64_t processes = 0;
    while (!records.empty()) {
        const auto head = take<RecordHead>(records);
        const Bytes body = take(records, head.size);
        if (head.kind == RecordKind::process) ++processes;
        if (head.address != every_worker) {
            const Location at = kernel.placement().locate(head.address);
            unpack_record(kernel.worker(at.worker)->site(), at.slot, head, body);
            continue;
        }
        for (const auto& worker : kernel.workers()) {
            if (kernel.placement().employs(worker->site().router.self()))
                unpack_record(worker->site(), Placement::reflector_slot, head, body);
        }
    }
    return processes;
}

}  // namespace muwarp::detail
