#include "results/statistics.hpp"

#include <algorithm>
#include <cmath>
#include <vector>

#include "dispatch/host.hpp"
#include "engine/collectives.hpp"
#include "engine/inspection.hpp"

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
        for (const auto& [id, resident] : static_cast<Host*>(record.state_of(group))->residents) {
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

template <class Row>
void write_rows(Kernel& kernel, Recorder& recorder, const Buffer& own, std::uint64_t Row::*order) {
    std::vector<Row> rows;
    for (const std::string& each : gather(kernel.world(), text_of(own.bytes()))) {
        for (Bytes bytes = bytes_of(each); !bytes.empty();) rows.push_back(take<Row>(bytes));
    }
    if (!std::ranges::is_sorted(rows, {}, order)) std::ranges::sort(rows, {}, order);
    on_rank_zero(kernel.world(), [&] {
        for (const Row& row : rows) recorder.file()->add(row);
    });
}

void write_statistics(Kernel& kernel, Recorder& recorder) {
    std::vector<std::vector<std::uint64_t>> memory;
    Buffer rows;
    for (const auto& worker : kernel.workers()) {
        memory.push_back(memory_of_processes(worker->site()));
        rows.put(row_of_worker(worker->site(), kernel.layout(), memory.back()));
    }
    write_rows(kernel, recorder, rows, &WorkerRow::worker);

    // A stretch of addresses at a time, so that rank 0 never holds a row for every process.
    constexpr Address stretch = Address{1} << 10;
    const WorkerId first_here = kernel.workers().front()->site().router.self();
    for (Address first = 0; first < kernel.model().address_count(); first += stretch) {
        rows.clear();
        for (Address address = first; address < std::min(first + stretch, kernel.model().address_count());
             ++address) {
            const Location at = kernel.placement().locate(address);
            Worker* const worker = kernel.worker(at.worker);
            if (worker == nullptr) continue;
            const ProcessRow row =
                row_of_process(worker->site(), at.slot, memory[at.worker - first_here][at.slot]);
            if (address < kernel.model().process_count() || row.load.processed_events > 0) rows.put(row);
        }
        write_rows(kernel, recorder, rows, &ProcessRow::process);
    }
}

class Results final : public CutService {
public:
    Results(Kernel& kernel, Recorder& recorder)
        : kernel_(kernel), recorder_(recorder), has_statistics_(writes_hdf5(kernel.model().options())) {
        on_rank_zero(kernel.world(), [&] { recorder.open(kernel.layout()); });
        for (const auto& worker : kernel.workers()) {
            if (has_statistics_) worker->site().profile.enable(0, false);
        }
    }

    void close() override {
        Summary summary;
        if (has_statistics_) {
            summary = summarise_all(kernel_, 0);
            write_statistics(kernel_, recorder_);
        }
        on_rank_zero(kernel_.world(), [&] { recorder_.close(kernel_.interrupted(), summary); });
    }

private:
    Kernel& kernel_;
    Recorder& recorder_;
    bool has_statistics_;
};

}  // namespace

std::unique_ptr<CutService> make_results(Kernel& kernel, Recorder& recorder) {
    const Options& options = kernel.model().options();
    if (options.output.empty() && options.checkpoint.empty()) return nullptr;
    return std::make_unique<Results>(kernel, recorder);
}

}  // namespace muwarp::detail
