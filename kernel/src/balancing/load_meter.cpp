#include "balancing/load_meter.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "engine/collectives.hpp"

namespace muwarp::detail {
namespace {

/// A cost travels as an edge to oneself.
void put_costs(Site& site, double load, Buffer& out) {
    std::vector<Edge> costs;
    double sampled = 0;
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        const Record& record = site.processes[slot];
        if (record.address == Record::no_address) continue;
        sampled +=
            costs.emplace_back(Edge{record.address, record.address, site.profile.load(slot, record.events)})
                .traffic;
    }
    for (const Edge& cost : costs)
        out.put(Edge{cost.one, cost.one, sampled > 0 ? cost.traffic * load / sampled : 0});
}

void put_pending_edges(Site& site, Buffer& out) {
    std::size_t room = site.profile.edge_capacity();
    site.pending.for_each([&](const Event& event) {
        const Edge edge{event.place.sender(), site.processes[event.target()].address, 1};
        if (edge.one == edge.other || room == 0) return;
        out.put(edge);
        --room;
    });
}

}  // namespace

void LoadMeter::restart() {
    for (std::size_t worker = 0; worker < before_.size(); ++worker) {
        Site& site = kernel_.workers()[worker]->site();
        before_[worker] = site.counters;
        for (Slot slot = 0; slot < site.processes.size(); ++slot)
            site.profile.mark_read(slot, site.processes[slot].events);
    }
}

double LoadMeter::load_of(std::size_t worker) const {
    const Counters& now = kernel_.workers()[worker]->site().counters;
    const Counters& before = before_[worker];
    const auto processed = static_cast<double>(std::max<std::uint64_t>(now.processed - before.processed, 1));
    return (now.busy_seconds - before.busy_seconds) *
           (1 - (static_cast<double>(now.rolled_back - before.rolled_back) / processed));
}

std::vector<double> LoadMeter::loads() const {
    std::vector<double> own(before_.size());
    for (std::size_t worker = 0; worker < own.size(); ++worker) own[worker] = load_of(worker);
    std::vector<double> all;
    for (const std::vector<double>& each : all_gather(kernel_.world(), own))
        all.insert(all.end(), each.begin(), each.end());
    return all;
}

Measurements LoadMeter::measurements(bool with_pending_events) const {
    Buffer own;
    for (std::size_t worker = 0; worker < before_.size(); ++worker) {
        Site& site = kernel_.workers()[worker]->site();
        put_costs(site, load_of(worker), own);
        for (const Edge& edge : site.profile.edges()) own.put(edge);
        if (with_pending_events) put_pending_edges(site, own);
    }
    Measurements all;
    for (const std::string& each : gather(kernel_.world(), text_of(own.bytes()))) {
        all.costs.resize(kernel_.model().address_count());
        for (Bytes bytes = bytes_of(each); !bytes.empty();) {
            const auto edge = take<Edge>(bytes);
            if (edge.one == edge.other) {
                all.costs[edge.one] = edge.traffic;
            } else if (std::max(edge.one, edge.other) < all.costs.size()) {
                all.edges.push_back(edge);
            }
        }
    }
    return all;
}

double remaining_seconds(Kernel& kernel, Ticks since, double seconds) {
    const Ticks now = kernel.position().cut.time;
    const Ticks end = kernel.model().ticks(kernel.model().options().end, "--end");
    if (now <= since || end > last_tick) return INFINITY;
    return seconds * static_cast<double>(end - now) / static_cast<double>(now - since);
}

}  // namespace muwarp::detail
