#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <utility>
#include <vector>

#include "events/event_sort.hpp"
#include "events/process_sort.hpp"
#include "muwarp/detail/event.hpp"
#include "values/pool.hpp"

namespace muwarp::detail {

/// A future event list that many processes share.
///
/// Most events are appended to a ring of time buckets, and a bucket is sorted into the *run* when it
/// is reached. Two binary heaps take the rest, which bounds every operation by amortised O(log n):
/// *late* for events deep in the present run, *far* for those beyond the ring. Bucket width
/// and ring size follow the number of events and the pace at which they are taken.
///
/// A *window* takes several buckets, and deals their events into *parts* by target. Each part fits in the
/// cache, and in its turn is sorted by process into the run. While one is open, "least" means next in that
/// order, and only the process whose turn it is may be given events within the window.
class EventList {
public:
    /// How many events past the least one it looks, to prefetch.
    static constexpr std::size_t foresight = 8;

    EventList();

    [[nodiscard]] std::size_t size() const { return size_; }

    [[gnu::always_inline]] void push(const Event& event) {
        ++size_;
        const std::uint64_t number = event.time() >> shift_;
        Bucket& bucket = buckets_[number & mask_];
        if (number - first_bucket_ > mask_) [[unlikely]] {
            push_outside(event.place.time, event.place.order, event.place.rest, event.payload);
        } else if (bucket.next == bucket.end) [[unlikely]] {
            push_in_new_chunk(event.place.time, event.place.order, event.place.rest, event.payload);
        } else {
            bucket.append(event);
        }
    }

    /// The least event; in an empty list, one at Key::never(). Valid until the next change.
    const Event& front() {
        if (next_->time() < first_late_) [[likely]] {
            return *next_;
        }
        if (!late_.empty()) return late_comes_first() ? late_.front() : *next_;
        if (size_ > 0) advance();
        return *next_;
    }

    /// Removes the event that `front` has just returned.
    void pop() {
        --size_;
        if (next_->time() >= first_late_ && late_comes_first()) [[unlikely]] {
            pop_late();
        } else {
            prefetch_target((++next_)[foresight]);
        }
    }

    /// No event is below this key. Unlike `front`, it sorts nothing, and is right while a window is open.
    Key floor();
    /// Whether `front` would have to sort another bucket.
    [[nodiscard]] bool is_between_runs() const { return next_ == end_ && late_.empty() && in_parts_ == 0; }
    /// How many events that would be.
    std::size_t size_of_next_run();

    /// Opens a window on the whole buckets that lie before `bound` and within `width` of the first, if there
    /// are any. Targets are below `slots`.
    void open_window(Ticks bound, Ticks width, Slot slots);
    [[nodiscard]] bool in_window() const { return windowed_ && !is_between_runs(); }
    /// Of all windows so far. Events before this time may have been taken, whatever is still pending.
    [[nodiscard]] Ticks window_end() const { return window_end_; }
    /// How far past `floor` a bound should be for a window to open, and to grow.
    [[nodiscard]] Ticks wanted_lead() const;
    /// Puts what is left of it in the order of keys.
    void close_window();

    /// From now on it fetches a target's line of this table into the cache, shortly before its event is
    /// taken.
    void prefetch_from(const void* table) { table_ = static_cast<const std::byte*>(table); }
    /// An event that is soon to be the least, up to `foresight` places on. It may be one at Key::never().
    [[nodiscard]] const Event& ahead(std::size_t places) const { return next_[places]; }

    /// In no particular order.
    void for_each(const std::function<void(const Event&)>& visit) const;
    /// Sets all its events aside, and is then empty.
    void set_aside() { set_aside({static_cast<double>(shift_), buckets_.size()}); }
    /// Hands those to `take`, in no particular order. It may push them again.
    template <class Take>
    void take_aside(const Take& take) {
        for (const Bucket bucket : std::exchange(aside_, {})) {
            visit_chunks(bucket, [&](Chunk& chunk, std::span<const Event> events) {
                for (const Event& event : events) take(event);
                recycle(chunk);
            });
        }
    }
    /// Removes the events for which `wanted` holds, and returns them in order.
    std::vector<Event> take_if(const std::function<bool(const Event&)>& wanted);

private:
    static constexpr std::size_t cache_line_bytes = 64;
    static constexpr std::size_t chunk_events = 16;
    struct alignas(sizeof(Event)) Chunk {
        std::array<Event, chunk_events> events;
        Chunk* previous;
        /// Those before that, to prefetch.
        std::array<const Chunk*, 6> earlier;
        /// The events in its bucket's earlier chunks, which are full.
        std::size_t before;
    };
    /// The room that is left in its last chunk.
    struct Bucket {
        Event* next = nullptr;
        Event* end = nullptr;

        [[nodiscard]] Chunk* last() const {
            return end != nullptr ? reinterpret_cast<Chunk*>(end - chunk_events) : nullptr;
        }
        [[nodiscard]] std::size_t count() const {
            return end != nullptr ? last()->before + chunk_events - static_cast<std::size_t>(end - next) : 0;
        }
        void append(const Event& event) {
            Event* const place = next++;
            place->assign(event);
            __builtin_prefetch(place + 2, 1);  // the next append is far off, and would wait for its line
        }
    };
    struct Shape {
        double shift;
        std::size_t buckets;
    };

    [[gnu::always_inline]] void prefetch_target(const Event& event) const {
        __builtin_prefetch(table_ + (std::size_t{event.target()} * cache_line_bytes), 1);
    }
    [[nodiscard]] bool late_comes_first() const {
        return late_.front() < *next_ || (windowed_ && late_.front().target() != next_->target());
    }
    void note_first_late();
    void extend(Bucket& bucket);
    void append(Bucket& bucket, const Event& event);
    std::size_t gather(Bucket bucket);
    void begin_run();
    void sort_next_part();
    Bucket take_bucket(std::uint64_t number);
    /// Visits each chunk with its events, latest first. The visitor may recycle it.
    template <class Visit>
    static void visit_chunks(Bucket bucket, const Visit& visit) {
        std::size_t count = bucket.count();
        if (count > chunk_events) {
            prefetch(bucket.last()->previous);
            for (const Chunk* coming : bucket.last()->earlier) prefetch(coming);
        }
        for (Chunk* next = bucket.last(); next != nullptr;) {
            Chunk& chunk = *std::exchange(next, next->previous);
            prefetch(chunk.earlier.back());
            visit(chunk, std::span(chunk.events).first(std::exchange(count, chunk.before) - chunk.before));
        }
    }
    [[gnu::always_inline]] static void prefetch(const Chunk* chunk) {
        if (chunk == nullptr) return;
        for (std::size_t line = 0; line < sizeof(Chunk); line += cache_line_bytes)
            __builtin_prefetch(reinterpret_cast<const std::byte*>(chunk) + line);
    }
    void recycle(Chunk& chunk) { chunk.previous = std::exchange(free_chunks_, &chunk); }
    void push_in_new_chunk(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload);
    void push_outside(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload);
    void pop_late();
    void advance();
    std::uint64_t next_bucket(std::uint64_t before = UINT64_MAX);
    void set_run(std::size_t count);

    bool review(Ticks now);
    [[nodiscard]] double sampled_gap() const;
    [[nodiscard]] Shape ideal_shape(double gap) const;
    void set_aside(Shape shape);
    void reshape(Shape shape);

    // The ring holds the buckets from first_bucket_ on; all before it are in the run or the late heap.
    std::uint32_t shift_ = 0;
    std::uint64_t mask_ = 0;
    std::uint64_t first_bucket_ = 0;
    std::vector<Bucket> buckets_;
    std::size_t size_ = 0;
    Event* next_ = nullptr;
    Event* end_ = nullptr;
    const std::byte* table_ = reinterpret_cast<const std::byte*>(this);
    /// The time of the late heap's least event; never, if it is empty; otherwise zero in a window.
    Ticks first_late_ = Key::never().time;
    LargeVector<Event> late_;
    LargeVector<Event> far_;
    std::vector<std::uint64_t> occupied_;
    LargeVector<Event> run_;
    LargeVector<Event> unsorted_;
    EventSorter sorter_;
    bool windowed_ = false;
    std::size_t late_in_window_ = 0;
    Ticks window_start_ = 0;
    Ticks window_width_ = 0;
    Ticks window_end_ = 0;
    /// The next is the last.
    std::vector<Bucket> parts_;
    std::size_t in_parts_ = 0;
    /// The targets in a part differ in so many bits.
    std::uint32_t part_bits_ = 0;
    ProcessSorter process_sorter_;
    std::vector<Bucket> aside_;
    Arena arena_;
    Chunk* free_chunks_ = nullptr;

    // Since the last review. A reshape costs O(n), so one follows only that much effort, or as large
    // a change in size.
    std::size_t effort_ = 0;
    std::size_t taken_ = 0;
    Ticks reviewed_at_ = 0;
    std::size_t shaped_for_ = 0;
};

}  // namespace muwarp::detail
