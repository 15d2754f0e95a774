#include "results/inspection.hpp"

#include <algorithm>
#include <tuple>
#include <vector>

#include <fmt/core.h>
#include <boost/core/demangle.hpp>

#include "core/collectives.hpp"
#include "core/sending.hpp"
#include "muwarp/comm/machine.hpp"
#include "muwarp/errors.hpp"
#include "processes/host.hpp"

namespace muwarp::detail {
namespace {

/// Calls `visit(id, type, state, random counter)` for the living process in `record`, or for those it hosts.
template <class Visit>
void for_each_living(const Model& model, Record& record, const Visit& visit) {
    if (record.group == Model::retired_group || record.group == Model::reflector_group) return;
    const Group& group = model.groups()[record.group];
    if (record.address < model.process_count()) {
        visit(record.address, *group.type, record.state_of(group), record.random);
        return;
    }
    for (auto& [id, resident] : static_cast<Host*>(record.state_of(group))->residents) {
        visit(id, *resident.group->type, resident.state.get(), resident.random);
    }
}

/// Visits the processes of one type at the addresses from `first` up to `last` that live here.
void visit_range(Kernel& kernel, const std::type_info& type, Address first, Address last,
                 const std::function<void(Address, ProcessId, const ProcessType&, void*)>& visit) {
    for (Address address = first; address < last; ++address) {
        const Location at = kernel.placement().locate(address);
        Worker* const worker = kernel.worker(at.worker);
        if (worker == nullptr) continue;
        for_each_living(kernel.model, worker->site().processes[at.slot],
                        [&](ProcessId id, const ProcessType& found, void* state, std::uint64_t /*random*/) {
                            if (*found.value.info == type) visit(address, id, found, state);
                        });
    }
}

struct Measured {
    Address address = 0;
    std::string value;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& address& value;
    }
};

struct Totals {
    Counters counters;
    std::uint64_t committed = 0;
    std::uint64_t digest = 0;
    std::uint64_t peak_resident = 0;
};

Totals totals_of(const Model& model, Site& site) {
    Totals totals{.counters = site.counters};
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        Record& record = site.processes[slot];
        if (record.address == Record::no_address) continue;
        totals.committed += record.events;
        // A sum, so that the order of processes does not matter.
        totals.digest += mix(mix(record.history + record.events, record.address));
        for_each_living(
            model, record, [&](ProcessId id, const ProcessType& type, void* state, std::uint64_t random) {
                totals.digest += mix(mix(random, id), type.digest != nullptr ? type.digest(state) : 0);
            });
    }
    return totals;
}

void add(Totals& to, const Totals& more) {
    to.counters.processed += more.counters.processed;
    to.counters.rolled_back += more.counters.rolled_back;
    to.counters.remote += more.counters.remote;
    to.counters.anti_messages += more.counters.anti_messages;
    to.counters.anti_messages_between_ranks += more.counters.anti_messages_between_ranks;
    to.counters.rounds = std::max(to.counters.rounds, more.counters.rounds);
    to.committed += more.committed;
    to.digest += more.digest;
    to.peak_resident = std::max(to.peak_resident, more.peak_resident);
}

}  // namespace

void visit_processes(Kernel& kernel, const std::type_info& type,
                     const std::function<void(ProcessId, void*)>& visit) {
    kernel.start();
    if (kernel.retracing()) return;
    for (const auto& worker : kernel.workers()) worker->site().periodic.clear();
    visit_range(kernel, type, 0, kernel.model.address_count(),
                [&](Address /*address*/, ProcessId id, const ProcessType& /*type*/, void* state) {
                    visit(id, state);
                });
}

std::string fetch_process(Kernel& kernel, const std::type_info& type, ProcessId id) {
    kernel.start();
    std::string own;
    if (const auto address = address_of(kernel.model, id)) {
        visit_range(kernel, type, *address, *address + 1,
                    [&](Address /*address*/, ProcessId found, const ProcessType& its, void* state) {
                        if (found == id) its.value.encode(state, own += '+');
                    });
    }
    for (const std::string& each : kernel.world().all_gather(own)) {
        if (!each.empty()) return each.substr(1);
    }
    throw InputError(
        fmt::format("there is no living {} with the id {}", boost::core::demangle(type.name()), id));
}

// A stretch of addresses at a time, so that no rank holds a value for every process.
void fold_processes(Kernel& kernel, const std::type_info& type,
                    const std::function<void(const void*, std::string&)>& measure,
                    const std::function<void(std::string_view)>& combine) {
    constexpr Address stretch = Address{1} << 16;
    kernel.start();
    const Address count = kernel.model.address_count();
    for (Address first = 0; first < count; first += stretch) {
        std::vector<Measured> own;
        visit_range(kernel, type, first, std::min(first + stretch, count),
                    [&](Address address, ProcessId /*id*/, const ProcessType& /*type*/, void* state) {
                        measure(state, own.emplace_back(Measured{address, {}}).value);
                    });
        std::vector<Measured> all;
        for (std::vector<Measured>& each : all_gather(kernel.world(), own))
            std::ranges::move(each, std::back_inserter(all));
        std::ranges::stable_sort(all, {}, &Measured::address);
        for (const Measured& measured : all) combine(measured.value);
    }
}

Clocks clocks_of(Kernel& kernel, ProcessId id) {
    kernel.start();
    if (id >= kernel.model.process_count()) throw InputError(fmt::format("process {} was not declared", id));
    const Location at = kernel.placement().locate(static_cast<Address>(id));
    std::string own;
    if (Worker* const worker = kernel.worker(at.worker)) {
        worker->site().pending.sweep(Key::never().time);
        encode(worker->executor().clocks(at.slot), own);
    }
    return decode<Clocks>(std::ranges::max(kernel.world().all_gather(own)));
}

Summary summarise(Kernel& kernel) {
    kernel.start();
    Totals own{.counters = {}, .peak_resident = peak_resident_bytes()};
    for (const auto& worker : kernel.workers()) add(own, totals_of(kernel.model, worker->site()));
    Totals all;
    for (const Totals& each : all_gather(kernel.world(), own)) add(all, each);

    const Counters& counters = all.counters;
    const double seconds = kernel.wall_seconds();
    return {.committed_events = all.committed,
            .processed_events = counters.processed,
            .rolled_back_events = counters.rolled_back,
            .remote_events = counters.remote,
            .anti_messages = counters.anti_messages,
            .anti_messages_between_ranks = counters.anti_messages_between_ranks,
            .lbts_rounds = counters.rounds,
            .migrations = kernel.migrations(),
            .wall_seconds = seconds,
            .events_per_second = static_cast<double>(counters.processed - counters.rolled_back) / seconds,
            .peak_rss_bytes = all.peak_resident,
            .digest = fmt::format("{:016x}", all.digest),
            .time = kernel.now(),
            .ranks = kernel.layout().ranks,
            .threads = kernel.layout().threads};
}

}  // namespace muwarp::detail
