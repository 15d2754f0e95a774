#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "muwarp/context.hpp"
#include "naming/process_table.hpp"
#include "site/saving_interval.hpp"
#include "values/object.hpp"

namespace muwarp::detail {

/// Rollback::copy and Rollback::periodic on one worker.
///
/// A snapshot is a copy of a state, and for periodic saving also the calls that followed it. It stays with
/// its process across commits. To undo, the saver restores it and coasts forward: it runs the calls that
/// remain again, muted. Snapshots are reused, by assignment where the type allows, so that their containers
/// keep their capacity.
class StateSaver {
public:
    explicit StateSaver(Site& site);
    StateSaver(const StateSaver&) = delete;
    StateSaver& operator=(const StateSaver&) = delete;
    ~StateSaver() { clear(); }

    /// The wrapper that saves a group's state before an event. Null where the record holds the state, or the
    /// handlers see to all of it themselves.
    static Handler wrapper_for(const Group& group);

    /// Whether undoing the speculative call in `frame` would restore its state, if it were cut short now. A
    /// signal handler may ask.
    [[nodiscard]] bool can_mend(const Frame& frame) const;

    /// Comes before `record` is set back to `before`.
    void note_undone(const Record& record, const Record& before);
    /// Brings the process that has just been rolled back to its proper state.
    void coast_forward(Context& context, const Record& record) {
        if (is_stale_) replay(context, record);
    }

    /// While calls are run again: the named streams that they draw from. Otherwise null.
    [[nodiscard]] OwnStreams* replayed_streams() const { return replayed_streams_; }

    /// It holds no snapshot, so a safe event may go round its wrappers.
    [[nodiscard]] bool is_idle() const { return is_idle_; }
    /// Whether a speculative event of this group will copy the whole state.
    [[nodiscard]] bool will_copy(const Group& group, Trail trail) const {
        return trail.snapshot == 0 || trail.calls >= types_[group.type_index].interval.get();
    }
    [[gnu::always_inline]] void prefetch_snapshot(Trail trail) const {
        __builtin_prefetch(&snapshots_[trail.snapshot], 1);
    }
    [[gnu::always_inline]] void prefetch_next_call(Trail trail) const {
        __builtin_prefetch(snapshots_[trail.snapshot].calls.data() + trail.calls, 1);
    }
    /// How many speculative events fit in the cache, with their snapshots.
    [[nodiscard]] std::uint32_t crowded_log() const { return crowded_log_; }

    /// Parts every process from its snapshot. Needed whenever a state changes other than by an event. As for
    /// `clear`, nothing may be left to undo.
    void forget();
    /// Also frees the snapshots.
    void clear();

    /// From now on no reverse call has a copy to fall back on.
    void end_probation() {
        for (Probation& probation : probations_) probation.is_over = true;
    }

    /// While set, every copy is timed, and its seconds are added here.
    double* timed_seconds = nullptr;
    /// Replaces the measured interval of the types that may be saved periodically.
    std::optional<std::uint32_t> fixed_interval;

private:
    static constexpr std::uint32_t longest_log = 2048;

    struct alignas(sizeof(Record)) Snapshot {
        /// Holds a value if the snapshot is in use, and also otherwise if the type can be assigned.
        void* state = nullptr;
        std::vector<Event> calls{};
        // What else a handler call depends on, as of the copy.
        std::uint64_t random = 0;
        OwnStreams streams{};
        std::uint32_t sequence = 0;
        bool has_boxes = false;
        std::uint32_t type = 0;
        /// Of the process that keeps it; the reflector's if none does.
        Slot slot = 0;
    };
    struct OfType {
        SavingInterval interval;
        std::vector<std::uint32_t> spare{};
        std::size_t made = 0;
    };
    /// A reverse type's first speculative calls, which are copied as well.
    struct Probation {
        std::uint32_t calls = 0;
        double copy_seconds = 0;
        bool is_over = false;
    };
    class Restorer;

    static void save_copy(Context& context, void* state, const void* payload);
    static void save_on_trail(Context& context, void* state, const void* payload);
    static void insure(Context& context, void* state, const void* payload);
    void run_insured(Context& context, const void* payload);
    Object copy_on_probation(const Frame& frame);
    void follow(Frame& frame);
    static void keep_streams(Snapshot& snapshot, const NamedStreams* streams);
    static void list_call(Snapshot& snapshot, const Event& event);
    [[nodiscard]] bool repays_another(const Group& group) const;
    std::uint32_t take(Frame& frame);
    void copy_into(Snapshot& snapshot, const void* state);
    void restore(const Snapshot& snapshot, void* state);
    void drop_calls(Snapshot& snapshot, std::size_t from);
    void drop_state(Snapshot& snapshot);
    void recycle(std::uint32_t number);
    void replay(Context& context, const Record& record);
    std::optional<std::string> run_again(Context& context, const Snapshot& snapshot);
    [[nodiscard]] const ValueType& value_of(const Snapshot& snapshot) const;

    Site& site_;
    std::vector<OfType> types_;
    std::vector<Probation> probations_;
    /// The first is never used.
    std::vector<Snapshot> snapshots_ = std::vector<Snapshot>(1);
    OwnStreams* replayed_streams_ = nullptr;
    /// The state of the process that is being rolled back is ahead of its record.
    bool is_stale_ = false;
    bool is_idle_ = true;
    /// A reverse call that has a copy to fall back on has begun, and not returned.
    bool is_insured_ = false;
    std::uint32_t crowded_log_ = longest_log;
};

}  // namespace muwarp::detail
