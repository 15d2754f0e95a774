#include "results/load_tables.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <map>
#include <vector>

#include "engine/collectives.hpp"
#include "engine/residents.hpp"
#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

/// A state that owns memory counts as much again as it takes when serialised.
std::uint64_t state_bytes(const ProcessType& type, const void* state) {
    std::string bytes;
    if (!type.value.trivially_copyable && type.value.encode != nullptr) type.value.encode(state, bytes);
    return type.value.size + bytes.size();
}

/// By slot: the record, the state and the pending events.
std::vector<std::uint64_t> memory_of_processes(Site& site) {
    std::vector<std::uint64_t> bytes(site.processes.size());
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        Record& record = site.processes[slot];
        if (record.address == Record::no_address) continue;
        const Group& group = *site.processes.declared_group(record);
        bytes[slot] =
            sizeof(Record) + (group.in_record ? 0 : state_bytes(*group.type, record.state_of(group)));
        if (record.address < site.model.process_count()) continue;
        for (const auto& [id, resident] : Host::of(record, group).residents) {
            bytes[slot] += sizeof resident + state_bytes(*resident.group->type, resident.state.get());
        }
    }
    site.pending.for_each([&](const Event& event) {
        bytes[event.target()] +=
            sizeof event + (event.is_boxed() ? sizeof(Box) + box_of(event)->value_type->size : 0);
    });
    return bytes;
}

WorkerRow row_of_worker(Site& site, Layout layout, const std::vector<std::uint64_t>& memory) {
    const Counters& counters = site.counters;
    WorkerRow row{site.router.self(),
                  layout.rank_of(site.router.self()),
                  0,
                  counters.remote,
                  counters.busy_seconds,
                  {counters.processed, counters.processed - counters.rolled_back, counters.rolled_back,
                   counters.anti_messages, site.profile.seconds_per_event(), 0}};
    for (Slot slot = 0; slot < site.processes.size(); ++slot) {
        if (site.processes[slot].address < site.model.process_count()) ++row.processes;
        row.load.memory_bytes += memory[slot];
    }
    return row;
}

ProcessRow row_of_process(Site& site, Slot slot, std::uint64_t memory) {
    const Record& record = site.processes[slot];
    const Profile::Process& measured = site.profile[slot];
    const auto recent = static_cast<double>(record.events - std::min(record.events, measured.events_read));
    return {
        record.address,
        site.model.group_of(record.address),
        site.router.self(),
        {record.events + measured.rolled_back, record.events, measured.rolled_back, measured.anti_messages,
         recent > 0 ? site.profile.load(slot, record.events) / recent : NAN, memory}};
}

/// Until they are written, `seconds_per_event` holds the seconds, and `timed` the events that took them.
struct GroupTotals {
    GroupRow row;
    double timed = 0;

    void add(std::uint64_t processes, const Load& load, double events) {
        row.processes += processes;
        row.load.processed_events += load.processed_events;
        row.load.committed_events += load.committed_events;
        row.load.rolled_back_events += load.rolled_back_events;
        row.load.anti_messages += load.anti_messages;
        row.load.memory_bytes += load.memory_bytes;
        if (events > 0) row.load.seconds_per_event += load.seconds_per_event;
        timed += events;
    }
};

/// The tables of workers, groups and processes.
class LoadTables {
public:
    LoadTables(Kernel& kernel, Recorder& recorder)
        : kernel_(kernel), model_(kernel.model()), recorder_(recorder) {
        for (const auto& worker : kernel.workers()) memory_.push_back(memory_of_processes(worker->site()));
    }

    void write() {
        write_workers();
        write_groups();
        if (model_.process_count() <= most_listed || model_.options().process_table) write_processes();
        on_rank_zero(kernel_.world(), [this] {
            if (error_) std::rethrow_exception(error_);
        });
    }

private:
    static constexpr Address most_listed = 1'000'000;

    /// An error is held until all is gathered.
    template <class Row>
    void add(const Row& row) try {
        if (!error_) recorder_.file()->add(row);
    } catch (const RunError&) {
        error_ = std::current_exception();
    }

    /// Hosts that have had no event are left out.
    template <class Visit>
    void for_each_row(Address first, Address last, const Visit& visit) {
        const WorkerId first_here = kernel_.workers().front()->site().router.self();
        for_each_address_here(kernel_, first, last, [&](Address address, Site& site, Slot slot) {
            const ProcessRow row = row_of_process(site, slot, memory_[site.router.self() - first_here][slot]);
            if (address < model_.process_count() || row.load.processed_events > 0) visit(row);
        });
    }

    void write_workers() {
        std::vector<WorkerRow> own;
        own.reserve(memory_.size());
        for (std::size_t index = 0; index < memory_.size(); ++index)
            own.push_back(row_of_worker(kernel_.workers()[index]->site(), kernel_.layout(), memory_[index]));
        for (const WorkerRow& row : gather_items(kernel_.world(), std::move(own))) add(row);
    }

    void write_groups() {
        std::map<std::uint64_t, GroupTotals> totals;
        GroupTotals* last = nullptr;
        const auto totals_of = [&](std::uint64_t group) -> GroupTotals& {
            if (last == nullptr || last->row.group != group) (last = &totals[group])->row.group = group;
            return *last;
        };
        for_each_row(0, model_.address_count(), [&](ProcessRow row) {
            const double events =
                std::isnan(row.load.seconds_per_event) ? 0 : static_cast<double>(row.load.committed_events);
            row.load.seconds_per_event *= events;
            totals_of(row.group).add(1, row.load, events);
        });
        std::vector<GroupTotals> own;
        for (const auto& [group, each] : std::exchange(totals, {})) own.push_back(each);
        last = nullptr;
        for (const GroupTotals& each : gather_items(kernel_.world(), std::move(own)))
            totals_of(each.row.group).add(each.row.processes, each.row.load, each.timed);
        for (auto& [group, each] : totals) {
            each.row.load.seconds_per_event =
                each.timed > 0 ? each.row.load.seconds_per_event / each.timed : NAN;
            add(each.row);
        }
    }

    // A few stretches for each rank, so that rank 0 holds little beside its own processes.
    void write_processes() {
        const Address count = model_.address_count();
        const Address stretch = std::max(count / (8 * kernel_.world().ranks()), Address{1} << 14);
        for (Address first = 0; first < count; first += stretch) {
            std::vector<ProcessRow> rows;
            for_each_row(first, first + stretch, [&](const ProcessRow& row) { rows.push_back(row); });
            rows = gather_items(kernel_.world(), std::move(rows));
            if (!std::ranges::is_sorted(rows, {}, &ProcessRow::process))
                std::ranges::sort(rows, {}, &ProcessRow::process);
            for (const ProcessRow& row : rows) add(row);
        }
    }

    Kernel& kernel_;
    const Model& model_;
    Recorder& recorder_;
    /// By worker and slot.
    std::vector<std::vector<std::uint64_t>> memory_;
    std::exception_ptr error_;
};

}  // namespace

void write_load_tables(Kernel& kernel, Recorder& recorder) {
    LoadTables(kernel, recorder).write();
}

}  // namespace muwarp::detail
