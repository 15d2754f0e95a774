#include "balancing/migration.hpp"

#include "dispatch/host.hpp"
#include "dispatch/reflector.hpp"
#include "engine/collectives.hpp"
#include "engine/packing.hpp"
#include "site/sending.hpp"

namespace muwarp::detail {
namespace {

/// What one worker held for the processes that stay on its rank. Every slot may change, so all is taken out
/// and put back. A state stays where it is in memory.
class Luggage {
public:
    Luggage(Kernel& kernel, Site& from) : kernel_(kernel), from_(from) {
        from.pending.set_aside();
        if (from.families) families_ = from.families->take_all();
        profile_ = from.profile.take_all();
        streams_ = from.processes.take_streams();
        records_ = from.processes.take_all();
    }

    /// Every site must have been arranged. Unless it `keeps_publications`, worker 0's are dealt out anew.
    void unpack(bool keeps_publications) {
        for (Slot slot = 0; slot < records_.size(); ++slot) {
            if (records_[slot].address != Record::no_address) put_process(slot);
        }
        from_.pending.take_aside([&](const Event& event) { put_event(event, keeps_publications); });
        records_ = LargeVector<Record>();
        Reflector& reflector = Reflector::of(from_);
        for (auto next = reflector.subscriptions().begin(); next != reflector.subscriptions().end();) {
            const auto [id, topic] = (next++)->first;
            Site& to = site_of(from_.placement.locate(from_.model.address_of(id).value_or(0)));
            if (&to != &from_) Reflector::of(to).set(id, topic, reflector.set(id, topic, 0));
        }
    }

private:
    [[nodiscard]] Site& site_of(Location at) const { return kernel_.worker(at.worker)->site(); }

    void put_event(const Event& event, bool keeps_publications) {
        const std::optional<Address> owner = event.target() != Placement::reflector_slot
                                                 ? records_[event.target()].address
                                                 : owner_of(from_, event);
        if (!owner && !keeps_publications) {
            if (from_.router.self() == 0 && kernel_.layout().ranks == 1) publish_again(event);
            release(from_.pool, event);
            return;
        }
        const Location at = owner ? from_.placement.locate(*owner) : Location{from_.router.self(), 0};
        Site& to = site_of(at);
        Event moved = event;
        if (event.target() != Placement::reflector_slot)
            moved.place.rest = event.key().rest | std::uint64_t{at.slot} << 8 | event.tag();
        // Boxes are reused without end, and those of two workers must not share cache lines.
        if (event.is_boxed() && &to != &from_) {
            Box& box = *box_of(event);
            moved.payload = std::bit_cast<std::uint64_t>(
                make_box(to.pool, box.label, box.type, *box.value_type,
                         [&](void* place) { box.value_type->move_to(place, box.value()); }));
            release(from_.pool, &box);
        }
        to.pending.push(moved);
    }

    void publish_again(const Event& event) {
        Box& box = *box_of(event);
        for (const WorkerId worker : from_.placement.members()) {
            Site& to = site_of({worker, Placement::reflector_slot});
            Box* const copy = make_box(to.pool, box.label, box.type, *box.value_type,
                                       [&](void* place) { box.value_type->copy_to(place, box.value()); });
            to.pending.push(boxed_event(event.key(), Placement::reflector_slot, copy));
        }
    }

    void put_process(Slot slot) {
        const Location at = from_.placement.locate(records_[slot].address);
        Site& to = site_of(at);
        hand_residents_to(to, to.processes[at.slot] = records_[slot]);
        if (slot < streams_.size() && streams_[slot])
            to.processes.streams_of(at.slot, to.processes[at.slot]) = std::move(streams_[slot]);
        if (!profile_.empty()) to.profile[at.slot] = profile_[slot];
        if (families_.empty()) return;
        for (const Families::Variant& variant : families_[slot].variants)
            hand_residents_to(to, *variant.record);
        (*to.families)[at.slot] = std::move(families_[slot]);
    }

    static void hand_residents_to(Site& site, Record& record) {
        if (record.address < site.model.process_count()) return;
        for (auto& [id, resident] : Host::of(record, site.model.groups()[record.group]).residents)
            resident.state.hand_to(site.pool);
    }

    Kernel& kernel_;
    Site& from_;
    LargeVector<Record> records_;
    std::vector<OwnStreams> streams_;
    std::vector<Profile::Process> profile_;
    std::vector<Families::Family> families_;
};

std::uint64_t count_movers(Site& site) {
    std::uint64_t movers = 0;
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        const Address address = site.processes[slot].address;
        if (address != Record::no_address && site.placement.locate(address).worker != site.router.self())
            ++movers;
    }
    return movers;
}

void move_within_ranks(Kernel& kernel, bool keeps_publications) {
    std::vector<Luggage> all;
    all.reserve(kernel.workers().size());
    for (const auto& worker : kernel.workers()) all.emplace_back(kernel, worker->site());
    for (const auto& worker : kernel.workers()) {
        Site& site = worker->site();
        site.arrange();
        const WorkerId first = site.router.self() - (site.router.self() % kernel.layout().threads);
        for (WorkerId other = first; other < first + kernel.layout().threads; ++other)
            site.pool.take_blocks_of(kernel.worker(other)->site().pool);
    }
    for (Luggage& luggage : all) luggage.unpack(keeps_publications);
}

void follow_placement(Kernel& kernel, bool same_crew) {
    World& world = kernel.world();
    std::vector<Buffer> leaving(world.ranks());
    std::uint64_t movers = 0;
    together(world, [&] {
        for (const auto& worker : kernel.workers()) {
            Site& site = worker->site();
            movers += count_movers(site);
            site.saver.forget();
            site.pending.sweep(Key::never().time);
            if (!same_crew) site.router.endpoint().limit_to(site.placement.crew());
            if (kernel.layout().ranks == 1) continue;
            if (!same_crew && site.router.self() == 0 && kernel.model().topic_count() > 0) {
                Buffer publications;
                pack_publications(site, publications);
                for (Buffer& each : leaving) each.append(publications.bytes());
            }
            pack_leavers(site, [&](Address address) -> Buffer& {
                return leaving[kernel.home_of(kernel.placement().locate(address).worker)];
            });
        }
        move_within_ranks(kernel, same_crew);
    });
    kernel.note_migration(movers);

    std::vector<std::string_view> to_each(world.ranks());
    for (Rank rank = 0; rank < world.ranks(); ++rank) to_each[rank] = text_of(leaving[rank].bytes());
    const std::vector<std::string> arriving = exchange_in_slices(world, to_each);
    leaving.clear();
    together(world, [&] {
        for (const std::string& records : arriving) unpack(kernel, bytes_of(records));
    });
    kernel.statistics().follow_placement();
}

}  // namespace

void migrate(Kernel& kernel, Placement next) {
    const bool same_crew = next.crew() == kernel.placement().crew();
    kernel.placement() = std::move(next);
    follow_placement(kernel, same_crew);
}

void migrate(Kernel& kernel, const Assignment& owners) {
    kernel.placement().assign(owners);
    follow_placement(kernel, true);
}

}  // namespace muwarp::detail
