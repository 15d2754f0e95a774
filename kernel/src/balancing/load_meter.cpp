#include "balancing/load_meter.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "engine/collectives.hpp"

namespace muwarp::detail {
namespace {

void add_costs(Site& site, double load, std::vector<Cost>& costs) {
    const std::size_t first = costs.size();
    double sampled = 0;
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        const Record& record = site.processes[slot];
        if (record.address == Record::no_address) continue;
        sampled += costs.emplace_back(Cost{record.address, site.profile.load(slot, record.events)}).seconds;
    }
    for (Cost& cost : std::span(costs).subspan(first))
        cost.seconds = sampled > 0 ? cost.seconds * load / sampled : 0;
}

void add_pending_edges(Site& site, std::vector<Edge>& edges) {
    std::size_t room = site.profile.edge_capacity();
    site.pending.for_each([&](const Event& event) {
        const Edge edge{site.sender_of(event), site.processes[event.target()].address, 1};
        if (edge.one == edge.other || room == 0) return;
        edges.push_back(edge);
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

GraphShare LoadMeter::measurements(bool with_pending_events) const {
    GraphShare own{kernel_.model().address_count(), {}, {}};
    for (std::size_t worker = 0; worker < before_.size(); ++worker) {
        Site& site = kernel_.workers()[worker]->site();
        add_costs(site, load_of(worker), own.costs);
        own.edges.insert(own.edges.end(), site.profile.edges().begin(), site.profile.edges().end());
        if (with_pending_events) add_pending_edges(site, own.edges);
    }
    std::erase_if(own.edges, [&](const Edge& edge) { return std::max(edge.one, edge.other) >= own.size; });
    return own;
}

void LoadMeter::prefer_declared_edges(GraphShare& graph) const {
    if (const Measurements& declared = kernel_.model().declared_graph(); !declared.edges.empty())
        graph.edges = GraphShare::of(declared, kernel_.world()).edges;
}

double remaining_seconds(Kernel& kernel, Ticks since, double seconds) {
    const Ticks now = kernel.position().cut.time;
    const Ticks end = kernel.model().ticks(kernel.model().options().end, "--end");
    if (now <= since || end > last_tick) return INFINITY;
    return seconds * static_cast<double>(end - now) / static_cast<double>(now - since);
}

}  // namespace muwarp::detail
