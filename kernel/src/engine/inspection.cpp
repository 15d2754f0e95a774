#include "engine/inspection.hpp"

#include <algorithm>
#include <bit>
#include <set>
#include <vector>

#include <fmt/core.h>

#include "engine/collectives.hpp"
#include "engine/ending.hpp"
#include "engine/residents.hpp"
#include "muwarp/comm/machine.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

struct Totals {
    Counters counters;
    Lateness lateness{};
    std::uint64_t committed = 0;
    std::uint64_t digest = 0;
    std::uint64_t peak_resident = 0;
};

Totals totals_of(const Model& model, Site& site, CloneSet clone) {
    Totals totals{.counters = site.counters, .lateness = site.lateness};
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        Record& record = site.record_of(slot, clone);
        if (record.address == Record::no_address) continue;
        totals.committed += record.events;
        // A sum, so that the order of processes does not matter.
        totals.digest += mix(mix(record.history + record.events, record.address));
        for_each_living(
            model, record, [&](ProcessId id, const ProcessType& type, void* state, std::uint64_t random) {
                totals.digest += mix(mix(random, id), type.digest != nullptr ? type.digest(state) : 0);
            });
        if (NamedStreams* const streams = site.processes.find_streams(slot, record)) {
            for (auto& [which, stream] : *streams)
                totals.digest += mix(Access::counter(stream), which.second);
        }
    }
    return totals;
}

/// A sum over processes, so that their order does not matter.
class StateDigest {
public:
    explicit StateDigest(const Model& model) : types_(model.types()), omitted_(types_.size()) {}

    void add(ProcessId id, const ProcessType& type, const void* state) {
        // What a process with effects outside itself shares may be in another thread's hands.
        print_.follows_shared = type.rollback != Rollback::none || type.rollback_is_open;
        print_.has_gaps = type.value.fingerprint == nullptr;
        try {
            if (!print_.has_gaps) type.value.fingerprint(print_, state);
        } catch (const std::exception&) {
            print_ = {};
            print_.has_gaps = true;
        }
        if (print_.has_gaps && type.digest != nullptr) print_.add(type.digest(state));
        if (print_.has_gaps)
            omitted_[static_cast<std::size_t>(std::ranges::find(types_, &type) - types_.begin())] = true;
        sum_ += mix(print_.take(), id);
    }

    /// Collective.
    void put_into(Summary& summary, World& world) const {
        std::uint64_t sum = 0;
        std::set<std::string> names;
        for (const Share& each : all_gather(world, Share{sum_, omitted_})) {
            sum += each.sum;
            for (std::size_t i = 0; i < types_.size(); ++i) {
                if (each.omitted[i]) names.insert(types_[i]->value.name());
            }
        }
        summary.state_digest = fmt::format("{:016x}", sum);
        if (!names.empty())
            summary.fields.push_back({"state_digest_omits", std::vector(names.begin(), names.end())});
    }

private:
    struct Share {
        std::uint64_t sum = 0;
        TypeSet omitted;
    };

    const std::vector<const ProcessType*>& types_;
    TypeSet omitted_;
    Fingerprint print_;
    std::uint64_t sum_ = 0;
};

void add_state_digest(Kernel& kernel, Summary& summary) {
    const CloneSet clone = kernel.position().clones.bit_of(kernel.driver().selected());
    StateDigest digest(kernel.model());
    for (const auto& worker : kernel.workers()) {
        Site& site = worker->site();
        for (Slot slot = 0; slot < site.processes.size(); ++slot) {
            for_each_living(kernel.model(), site.record_of(slot, clone),
                            [&](ProcessId id, const ProcessType& type, void* state,
                                std::uint64_t /*random*/) { digest.add(id, type, state); });
        }
    }
    digest.put_into(summary, kernel.world());
}

void add(Totals& to, const Totals& more) {
    const std::uint64_t rounds = std::max(to.counters.rounds, more.counters.rounds);
    to.counters.add(more.counters);
    to.counters.rounds = rounds;
    to.lateness.merge(more.lateness);
    to.committed += more.committed;
    to.digest += more.digest;
    to.peak_resident = std::max(to.peak_resident, more.peak_resident);
}

std::vector<Summary::Field> fields_for(const Lateness& lateness) {
    return {{"mean_lateness_seconds",
             lateness.count > 0 ? lateness.total / static_cast<double>(lateness.count) : 0},
            {"max_lateness_seconds", lateness.most},
            {"deadlines", lateness.count},
            {"missed_deadlines", lateness.missed}};
}

Summary figures_of(Kernel& kernel) {
    Totals own{.counters = {}, .peak_resident = peak_resident_bytes()};
    for (const auto& worker : kernel.workers())
        add(own, totals_of(kernel.model(), worker->site(),
                           kernel.position().clones.bit_of(kernel.driver().selected())));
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
            .threads = kernel.layout().threads,
            .fields = kernel.pacer() != nullptr ? fields_for(all.lateness) : std::vector<Summary::Field>{}};
}

/// On every rank: a '+' and what `ask(type, state, out)` has appended, or nothing if no such process lives.
template <class Ask>
std::string ask_process(Kernel& kernel, ProcessId id, const Ask& ask) {
    const CloneSet clone = kernel.position().clones.bit_of(kernel.driver().selected());
    const std::optional<Address> address = kernel.model().address_of(id);
    if (!address) return {};
    std::string own;
    const Location at = kernel.placement().locate(*address);
    if (Worker* const worker = kernel.worker(at.worker)) {
        for_each_living(kernel.model(), worker->site().record_of(at.slot, clone),
                        [&](ProcessId found, const ProcessType& type, void* state, std::uint64_t /*random*/) {
                            if (found == id) ask(type, state, own += '+');
                        });
    }
    return std::ranges::max(kernel.world().all_gather(own));
}

/// The bytes hold what the members do not show, and the members what a `serialize` leaves out.
std::string signature_of(const ValueType& type, const void* state) {
    Fingerprint print;
    if (type.fingerprint != nullptr) type.fingerprint(print, state);
    std::string bytes = encoded(print.take());
    type.encode(state, bytes);
    return bytes;
}

/// A visitor may change what it sees, so it sees the selected clone's own copy. One that it leaves alone is
/// dropped.
void visit_in_clone(Site& site, Slot slot, CloneSet clone, const std::type_info& type,
                    const std::function<void(ProcessId, void*)>& visit) {
    Families& families = *site.families;
    const CloneSet siblings = families.sharing(slot, clone) & ~clone;
    const bool shares = siblings != 0 && site.model.options().cloning == Cloning::incremental;
    families.isolate(slot, clone, nullptr, [&](Record& record, CloneSet /*clones*/) {
        bool changed = false;
        for_each_living(site.model, record,
                        [&](ProcessId id, const ProcessType& found, void* state, std::uint64_t /*random*/) {
                            if (*found.value.info != type) return;
                            const bool compares = shares && found.value.encode != nullptr;
                            const std::string before = compares ? signature_of(found.value, state) : "";
                            visit(id, state);
                            changed |= !compares || signature_of(found.value, state) != before;
                        });
        if (shares && !changed) families.rejoin(slot, siblings);
    });
}

}  // namespace

void visit_processes(Kernel& kernel, const std::type_info& type,
                     const std::function<void(ProcessId, void*)>& visit) {
    for (const auto& worker : kernel.workers()) worker->site().saver.forget();
    const CloneSet clone = kernel.position().clones.bit_of(kernel.driver().selected());
    std::vector<Address> shared;
    for_each_of_type(kernel, type, 0, kernel.model().address_count(),
                     [&](Address address, ProcessId id, void* state) {
                         if (!kernel.position().clones.is_branched()) {
                             visit(id, state);
                             return;
                         }
                         if (shared.empty() || shared.back() != address) shared.push_back(address);
                     });
    for (const Address address : shared) {
        const Location at = kernel.placement().locate(address);
        visit_in_clone(kernel.worker(at.worker)->site(), at.slot, clone, type, visit);
    }
}

std::string fetch_process(Kernel& kernel, const std::type_info& type, ProcessId id) {
    const std::string bytes =
        ask_process(kernel, id, [&](const ProcessType& its, const void* state, std::string& out) {
            if (*its.value.info == type) its.value.encode(state, out += '+');
        });
    if (bytes.size() > 1) return bytes.substr(2);
    throw InputError(fmt::format("there is no living {} with the id {}", name_of_type(type), id));
}

Clocks clocks_of(Kernel& kernel, ProcessId id) {
    if (id >= kernel.model().process_count())
        throw InputError(fmt::format("process {} was not declared", id));
    const Location at = kernel.placement().locate(static_cast<Address>(id));
    const CloneSet clone = kernel.position().clones.bit_of(kernel.driver().selected());
    std::string own;
    if (Worker* const worker = kernel.worker(at.worker)) {
        worker->site().pending.sweep(Key::never().time);
        encode(worker->executor().clocks(at.slot, clone), own);
    }
    return decode<Clocks>(std::ranges::max(kernel.world().all_gather(own)));
}

void gather_ties(Kernel& kernel) {
    CloneTree& tree = kernel.position().clones;
    std::vector<std::uint64_t> own(std::bit_width(tree.live()));
    for (const auto& worker : kernel.workers()) {
        for (std::size_t bit = 0; bit < own.size(); ++bit)
            own[bit] += std::exchange(worker->site().ties[bit], 0);
    }
    const auto all = all_gather(kernel.world(), own);
    for (CloneTree::Node& node : tree.nodes) {
        if (node.bit == 0) continue;
        for (const auto& each : all)
            node.tied_events += each[static_cast<std::size_t>(std::countr_zero(node.bit))];
    }
}

Summary summarise(Kernel& kernel, CloneId id, bool with_states) {
    const CloneTree& tree = kernel.position().clones;
    const bool lives = tree.at(id).bit != 0;
    gather_ties(kernel);
    Summary summary;
    kernel.driver().with_selected(lives ? id : tree.ids_in(all_clones).front(), [&] {
        summary = figures_of(kernel);
        summary.tied_events = tree.at(id).tied_events;
        if (with_states && lives) add_state_digest(kernel, summary);
        describe_ending(kernel, id, summary);
        summary.statistics = kernel.statistics().of(id);
        kernel.describe(summary);
    });
    if (lives) return summary;
    const CloneTree::Node& node = tree.at(id);
    summary.digest = node.digest;
    summary.state_digest = node.state_digest;
    summary.committed_events = node.committed_events;
    return summary;
}

Summary summarise_all(Kernel& kernel, CloneId id) {
    Summary summary = summarise(kernel, id);
    const CloneTree& tree = kernel.position().clones;
    if (!tree.is_branched()) return summary;
    std::vector<std::string> digests;
    digests.reserve(tree.nodes.size());
    for (const CloneTree::Node& node : tree.nodes) {
        if (node.bit == 0) {
            digests.push_back(node.digest);
        } else {
            digests.push_back(node.clone.id == id ? summary.digest
                                                  : summarise(kernel, node.clone.id, false).digest);
        }
    }
    summary.fields.push_back({"clone_digests", std::move(digests)});
    return summary;
}

Published published_by(Kernel& kernel, ProcessId id) {
    const std::string bytes =
        ask_process(kernel, id, [](const ProcessType& type, const void* state, std::string& out) {
            encode(type.published != nullptr ? type.published(state) : Published{}, out);
        });
    if (bytes.empty()) throw InputError(fmt::format("there is no living process {}", id));
    return decode<Published>(bytes.substr(1));
}

bool handles(Kernel& kernel, ProcessId id, const ValueType& event) {
    return ask_process(kernel, id, [&](const ProcessType& type, const void* /*state*/, std::string& out) {
               if (std::ranges::any_of(type.handlers, [&](const auto& handler) {
                       return handler.first->index == event.index;
                   }))
                   out += 'y';
           }).size() > 1;
}

}  // namespace muwarp::detail
