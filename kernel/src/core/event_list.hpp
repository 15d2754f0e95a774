#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "core/event_sort.hpp"
#include "muwarp/detail/event.hpp"
#include "values/pool.hpp"

namespace muwarp::detail {

/// A future event list that many processes share.
///
/// Most events are appended to a ring of time buckets, and a bucket is sorted into the *run* when it
/// is reached. Two binary heaps take the rest, which bounds every operation by amortised O(log n):
/// *late* for events in or before the present bucket, *far* for those beyond the ring. Bucket width
/// and ring size follow the number of events and the pace at which they are taken.
class EventList {
public:
    /// How many events past the least one `upcoming` looks.
    static constexpr std::size_t foresight = 8;

    EventList();

    [[nodiscard]] std::size_t size() const { return size_; }

    void push(const Event& event) {
        ++size_;
        const std::uint64_t bucket = event.time() >> shift_;
        if (bucket - first_bucket_ <= mask_) [[likely]] {
            append(bucket & mask_, event);
        } else {
            push_outside(event.place.time, event.place.order, event.place.rest, event.payload);
        }
    }

    /// The least event; in an empty list, one at Key::never(). Valid until the next change.
    const Event& front() {
        if (!late_.empty()) return std::min(*next_, late_.front());
        if (next_ == end_) [[unlikely]] {
            advance();
        }
        return *next_;
    }

    /// Removes the event that `front` has just returned.
    void pop() {
        --size_;
        if (!late_.empty() && late_.front() < *next_) [[unlikely]] {
            pop_late();
        } else {
            ++next_;
        }
    }

    /// The target of an event that is soon to be the least, for prefetching. May be any valid slot.
    [[nodiscard]] Slot upcoming() const { return next_[foresight].target(); }
    /// The same for a whole event, up to `foresight` places on. It may be one at Key::never().
    [[nodiscard]] const Event& ahead(std::size_t places) const { return next_[places]; }

    /// In no particular order.
    void for_each(const std::function<void(const Event&)>& visit) const;
    /// Removes the events for which `wanted` holds, and returns them in order.
    std::vector<Event> take_if(const std::function<bool(const Event&)>& wanted);

private:
    static constexpr std::size_t chunk_events = 16;
    struct alignas(sizeof(Event)) Chunk {
        Chunk* previous;
        alignas(sizeof(Event)) std::array<Event, chunk_events> events;
    };
    struct Bucket {
        Chunk* last = nullptr;
        std::size_t count = 0;
    };
    struct Shape {
        double shift;
        std::size_t buckets;
    };

    void append(std::size_t index, const Event& event) {
        Bucket& bucket = buckets_[index];
        const std::size_t fill = bucket.count++ % chunk_events;
        if (fill == 0) [[unlikely]] {
            add_chunk(index);
        }
        bucket.last->events[fill].assign(event);
        // The bucket's next append is far off, and would otherwise wait for its line.
        __builtin_prefetch(&bucket.last->events[std::min(fill + 2, chunk_events - 1)], 1);
    }
    void add_chunk(std::size_t index);
    template <class Visit>
    void consume(Bucket bucket, const Visit& visit);
    void push_outside(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload);
    void pop_late();
    void advance();
    std::uint64_t next_bucket();
    void set_run(std::size_t count);

    bool review(Ticks now);
    [[nodiscard]] double sampled_gap() const;
    [[nodiscard]] Shape ideal_shape(double gap) const;
    void reshape(Shape shape, const std::function<bool(const Event&)>& removes = nullptr);

    // The ring holds the buckets from first_bucket_ on; all before it are in the run or the late heap.
    std::uint32_t shift_ = 0;
    std::uint64_t mask_ = 0;
    std::uint64_t first_bucket_ = 0;
    std::vector<Bucket> buckets_;
    std::size_t size_ = 0;
    const Event* next_ = nullptr;
    const Event* end_ = nullptr;
    LargeVector<Event> late_;
    LargeVector<Event> far_;
    std::vector<std::uint64_t> occupied_;
    LargeVector<Event> run_;
    LargeVector<Event> unsorted_;
    EventSorter sorter_;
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
