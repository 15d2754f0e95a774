#include "cloning/branching.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

#include "dispatch/reflector.hpp"
#include "engine/collectives.hpp"
#include "engine/inspection.hpp"
#include "muwarp/errors.hpp"
#include "muwarp/simulation.hpp"
#include "site/clone_events.hpp"

namespace muwarp::detail {
namespace {

/// A process is copied only when it splits, which may be long after. So one of each group is tried now.
void require_copyable(Kernel& kernel) {
    kernel.for_first_of_each_group([](Site& site, Record& record, const Group& group) {
        const std::string name = group.type->value.name();
        if (group.type->value.copy_to == nullptr) {
            throw InputError(
                fmt::format("the process type {} cannot be cloned: it must be copyable, and with "
                            "Rollback::none also a plain struct or one with a 'serialize' member",
                            name));
        }
        try {
            Record copy = site.processes.copy_of(record);
            site.processes.destroy(copy);
        } catch (const std::exception& error) {
            throw InputError(
                fmt::format("a process of the type {} cannot be cloned: {}", name, error.what()));
        }
    });
}

void share_with(Site& site, const Inheritance& inheritance) {
    site.families->inherit(inheritance);
    site.pending.for_each([&](const Event& event) {
        if (event.is_boxed()) box_of(event)->label.clones = inheritance(clones_of(event));
    });
    Reflector::of(site).inherit(inheritance);
}

void copy_everything(Site& site, CloneSet child) {
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        if (site.processes[slot].address != Record::no_address)
            site.families->isolate(slot, child, nullptr, [](Record& /*record*/, CloneSet /*clones*/) {});
    }
    site.pending.sweep(Key::never().time);
    for (const Event& event :
         site.pending.take_if([&](const Event& each) { return (clones_of(each) & child) != 0; })) {
        if (event.cancels()) continue;  // it has no victim
        const CloneSet others = clones_of(event) & site.families->running & ~child;
        site.pending.push(with_clones(site, retain(event), site.sender_of(event), child));
        site.pending.push(with_clones(site, event, site.sender_of(event), others));
    }
}

void stop_clones(Kernel& kernel, CloneSet clones, Clone::Status status) {
    Position& position = kernel.position();
    for (CloneTree::Node& node : position.clones.nodes) {
        if ((node.bit & clones) == 0) continue;
        if (node.clone.status == Clone::Status::running) node.clone.ended_at = kernel.now();
        node.clone.status = status;
        if (status == Clone::Status::pruned) node.bit = 0;
    }
    if (position.clones.running() == 0) position.stop = std::min(position.stop, position.cut);
    for (Request& request : position.requests)
        request.clones &= request.clones == all_clones ? all_clones : ~clones;
    std::erase_if(position.requests,
                  [&](const Request& request) { return (request.clones & position.clones.running()) == 0; });
    refresh_families(kernel);
}

/// Clones that share a process make one request between them, and others make one each, in any order. So the
/// first decision is that of the clone with the least id among the requests of the first event.
void decide_once(Kernel& kernel, const Decide& decide) {
    std::vector<Request>& requests = kernel.position().requests;
    const CloneTree& tree = kernel.position().clones;
    const auto origin = [](const Request& each) { return std::tie(each.at, each.cause, each.process); };
    CloneSet waiting = 0;
    for (const Request& each : requests)
        waiting |= origin(each) == origin(requests.front()) ? each.clones : 0;

    const CloneId id = tree.ids_in(waiting & tree.running()).front();
    const auto found = std::ranges::find_if(
        requests, [&](const Request& each) { return (each.clones & tree.bit_of(id)) != 0; });
    const Request request = *found;
    found->clones &= tree.running() & ~tree.bit_of(id);
    if (found->clones == 0) requests.erase(found);
    if (decide)
        kernel.driver().with_selected(
            id, [&] { decide(kernel.driver().facade(), request.process, request.tag); });
}

// A decision at the end waits, in case the run is resumed.
void settle_requests(Kernel& kernel, const Decide& decide) {
    Position& position = kernel.position();
    CloneSet stopping = 0;
    for (const Request& request : position.requests)
        stopping |= request.stops && request.at <= position.cut ? request.clones : 0;
    if (stopping != 0) stop_clones(kernel, stopping & position.clones.running(), Clone::Status::stopped);

    while (!position.requests.empty() && position.requests.front().at <= position.cut && !kernel.is_over())
        decide_once(kernel, decide);
}

class Requests final : public CutService {
public:
    Requests(Kernel& kernel, const Decide& decide) : kernel_(kernel), decide_(decide) {}

    bool begin() override {
        act();
        return false;
    }
    Key next_cut() override {
        const std::vector<Request>& requests = kernel_.position().requests;
        return requests.empty() ? Key::never() : requests.front().at;
    }
    void act() override { settle_requests(kernel_, decide_); }

private:
    Kernel& kernel_;
    const Decide& decide_;
};

}  // namespace

std::unique_ptr<CutService> make_requests(Kernel& kernel, const Decide& decide) {
    return std::make_unique<Requests>(kernel, decide);
}

void refresh_families(Kernel& kernel) {
    const CloneTree& tree = kernel.position().clones;
    if (!tree.is_branched()) return;
    for (const auto& worker : kernel.workers()) {
        Site& site = worker->site();
        if (!site.families) site.families = std::make_unique<Families>(site.processes, tree);
        site.families->refresh();
        site.saver.forget();
    }
}

CloneId branch(Kernel& kernel, CloneId parent, std::string name, bool by_driver) {
    Position& position = kernel.position();
    CloneTree& tree = position.clones;
    const Inheritance inheritance{tree.bit_of(parent), ~tree.live() & (tree.live() + 1)};
    if (kernel.is_over() || (inheritance.parent & tree.running()) == 0)
        throw InputError(fmt::format("clone {} cannot branch, because its run is over", parent));
    if (inheritance.child == 0)
        throw InputError(fmt::format("at most {} clones can live at once; prune one first", most_clones));
    if (!tree.is_branched()) require_copyable(kernel);

    gather_ties(kernel);
    const auto id = static_cast<CloneId>(tree.nodes.size());
    tree.nodes.push_back({{id, parent, std::move(name), kernel.now()},
                          inheritance.child,
                          tree.nodes[parent].outside_sequence,
                          by_driver});
    tree.nodes.back().tied_events = tree.nodes[parent].tied_events;
    for (Request& request : position.requests) request.clones = inheritance(request.clones);
    refresh_families(kernel);
    kernel.statistics().inherit(inheritance);
    together(kernel.world(), [&] {
        for (const auto& worker : kernel.workers()) {
            share_with(worker->site(), inheritance);
            if (kernel.model().options().cloning == Cloning::full)
                copy_everything(worker->site(), inheritance.child);
        }
        if (kernel.world().rank() != 0) return;
        for (Observer* const observer : kernel.observers()) observer->branch(id, inheritance);
    });
    return id;
}

void prune(Kernel& kernel, CloneId id) {
    CloneTree& tree = kernel.position().clones;
    const CloneSet bit = tree.bit_of(id);
    if (tree.live() == bit)
        throw InputError(fmt::format("clone {} is the last that lives, and cannot be pruned", id));
    const Summary last = summarise(kernel, id);
    kernel.statistics().prune(id);
    tree.nodes[id].digest = last.digest;
    tree.nodes[id].state_digest = last.state_digest;
    tree.nodes[id].committed_events = last.committed_events;
    for (const auto& worker : kernel.workers()) {
        Site& site = worker->site();
        site.families->drop(bit);
        site.pending.sweep(Key::never().time);  // so that no anti-message outlives its victim
        const auto is_dead = [&](const Event& event) {
            return (clones_of(event) & tree.running() & ~bit) == 0;
        };
        for (const Event& event : site.pending.take_if(is_dead)) release(site.pool, event);
    }
    stop_clones(kernel, bit, Clone::Status::pruned);
    on_rank_zero(kernel.world(), [&] {
        for (Observer* const observer : kernel.observers()) observer->prune(bit);
    });
}

}  // namespace muwarp::detail
