#include "core/event_list.hpp"

#include <bit>
#include <cmath>
#include <utility>

namespace muwarp::detail {
namespace {

constexpr std::size_t word_bits = 64;
constexpr std::size_t small_list = 64;
constexpr std::size_t least_review_effort = 2048;
/// The ring spans this many times the mean stay of an event.
constexpr double ring_spans = 8;

constexpr auto later = [](const Event& a, const Event& b) { return b < a; };

void heap_push(LargeVector<Event>& heap, const Event& event) {
    heap.push_back(event);
    std::ranges::push_heap(heap, later);
}

Event heap_pop(LargeVector<Event>& heap) {
    std::ranges::pop_heap(heap, later);
    const Event least = heap.back();
    heap.pop_back();
    return least;
}

}  // namespace

EventList::EventList() {
    set_run(0);
    reshape({0, word_bits});
}

void EventList::push_in_new_chunk(Ticks time, std::uint64_t order, std::uint64_t rest,
                                  std::uint64_t payload) {
    const std::size_t index = (time >> shift_) & mask_;
    Bucket& bucket = buckets_[index];
    Chunk* const chunk = free_chunks_ != nullptr ? std::exchange(free_chunks_, free_chunks_->previous)
                                                 : new (arena_.allocate(sizeof(Chunk))) Chunk;
    chunk->previous = bucket.last();
    chunk->before = bucket.count();
    bucket = {chunk->events.data(), chunk->events.data() + chunk_events};
    bucket.append({{time, order, rest}, payload});
    occupied_[index / word_bits] |= std::uint64_t{1} << (index % word_bits);
}

// Visits each chunk with its events, latest first. The visitor may recycle it.
template <class Visit>
void EventList::visit_chunks(Bucket bucket, const Visit& visit) {
    std::size_t count = bucket.count();
    for (Chunk* next = bucket.last(); next != nullptr;) {
        Chunk& chunk = *std::exchange(next, next->previous);
        __builtin_prefetch(next);
        visit(chunk, std::span(chunk.events).first(std::exchange(count, chunk.before) - chunk.before));
    }
}

void EventList::push_outside(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload) {
    const Event event{{time, order, rest}, payload};
    LargeVector<Event>& heap = event.time() >> shift_ < first_bucket_ ? late_ : far_;
    heap_push(heap, event);
    if (&heap == &late_) first_late_ = late_.front().time();
    if (heap.size() > size_ / 2 && size_ > 2 * shaped_for_ + small_list) reshape(ideal_shape(sampled_gap()));
}

void EventList::pop_late() {
    const Event event = heap_pop(late_);
    first_late_ = late_.empty() ? Key::never().time : late_.front().time();
    ++taken_;
    ++effort_;
    review(event.time());
}

void EventList::advance() {
    std::uint64_t bucket = next_bucket();
    if (review(bucket << shift_)) bucket = next_bucket();

    const std::size_t index = bucket & mask_;
    const Bucket reached = bucket - first_bucket_ <= mask_ ? std::exchange(buckets_[index], {}) : Bucket{};
    std::size_t count = reached.count();
    if (count > 0) occupied_[index / word_bits] &= ~(std::uint64_t{1} << (index % word_bits));
    first_bucket_ = bucket + 1;

    if (unsorted_.size() < count) unsorted_.resize(count);
    visit_chunks(reached, [&](Chunk& chunk, std::span<const Event> events) {
        std::ranges::copy(events, unsorted_.data() + chunk.before);
        recycle(chunk);
    });
    for (; !far_.empty() && far_.front().time() >> shift_ == bucket; ++count) {
        if (unsorted_.size() == count) unsorted_.emplace_back();
        unsorted_[count] = heap_pop(far_);
    }
    set_run(count);
    sorter_.sort(std::span(unsorted_).first(count), run_.data());
    for (const Event& event : std::span(next_, foresight + 1)) prefetch_target(event);
    taken_ += count;
    effort_ += count;
}

// The run and the late heap are empty, and the list is not.
std::uint64_t EventList::next_bucket() {
    const std::uint64_t first_far = far_.empty() ? UINT64_MAX : far_.front().time() >> shift_;
    if (size_ == far_.size()) return first_far;
    for (std::uint64_t bucket = first_bucket_; bucket < first_far; ++effort_) {
        const std::uint64_t ahead = occupied_[(bucket & mask_) / word_bits] >> (bucket % word_bits);
        if (ahead != 0)
            return std::min(first_far, bucket + static_cast<std::uint64_t>(std::countr_zero(ahead)));
        bucket += word_bits - (bucket % word_bits);
    }
    return first_far;
}

// Events at Key::never() follow the run, so that `front` and `pop` need not check for its end.
void EventList::set_run(std::size_t count) {
    if (run_.size() <= count + foresight) run_.resize(count + foresight + 1);
    std::fill_n(run_.data() + count, foresight + 1, Event{Key::never()});
    next_ = run_.data();
    end_ = next_ + count;
}

void EventList::for_each(const std::function<void(const Event&)>& visit) const {
    std::for_each(next_, end_, std::cref(visit));
    std::ranges::for_each(late_, std::cref(visit));
    std::ranges::for_each(far_, std::cref(visit));
    for (const Bucket bucket : buckets_) {
        visit_chunks(bucket, [&](Chunk& /*chunk*/, std::span<const Event> events) {
            std::ranges::for_each(events, std::cref(visit));
        });
    }
}

std::vector<Event> EventList::take_if(const std::function<bool(const Event&)>& wanted) {
    std::vector<Event> taken;
    reshape({static_cast<double>(shift_), buckets_.size()}, [&](const Event& event) {
        const bool takes = wanted(event);
        if (takes) taken.push_back(event);
        return takes;
    });
    std::ranges::sort(taken, {}, &Event::place);
    return taken;
}

// Returns whether it reshaped the list.
bool EventList::review(Ticks now) {
    const bool resized = size_ > (4 * shaped_for_) + small_list || (4 * size_) + small_list < shaped_for_;
    if (!resized && effort_ < std::max(size_, least_review_effort)) return false;

    const bool paced = !resized && now > reviewed_at_ && taken_ > 0;
    const Shape ideal = ideal_shape(
        paced ? static_cast<double>(now - reviewed_at_) / static_cast<double>(taken_) : sampled_gap());
    reviewed_at_ = now;
    taken_ = effort_ = 0;
    // A far timer that was once the least event has drawn the ring away from where the work is.
    const bool overshot = (now >> shift_) + 1 < first_bucket_ && late_.size() > size_ / 4;
    if (!resized && !overshot && std::abs(ideal.shift - shift_) < 1) return false;
    reshape(ideal);
    return true;
}

// The mean time between the events near the front, from an even sample.
double EventList::sampled_gap() const {
    const std::size_t stride = (size_ / 256) + 1;
    std::vector<Ticks> times;
    for_each([&, seen = std::size_t{0}](const Event& event) mutable {
        if (seen++ % stride == 0) times.push_back(event.time());
    });
    if (times.empty()) return 1;
    std::ranges::sort(times);
    const auto quartile = times.begin() + static_cast<std::ptrdiff_t>(times.size() / 4);
    const auto next = std::upper_bound(quartile, times.end(), times.front());
    if (next == times.end()) return 1;
    return static_cast<double>(*next - times.front()) / static_cast<double>(next - times.begin()) /
           static_cast<double>(stride);
}

// Fuller buckets draw more inserts into the late heap; more buckets leave the cache. A square root
// balances the two.
EventList::Shape EventList::ideal_shape(double gap) const {
    const auto size = static_cast<double>(size_);
    const double per_bucket = std::clamp(std::sqrt(size), 1.0, 1024.0);
    const auto buckets = std::bit_ceil(static_cast<std::size_t>(ring_spans * size / per_bucket));
    return {std::clamp(std::log2(gap * per_bucket), 0.0, 62.0), std::max(buckets, word_bits)};
}

void EventList::reshape(Shape shape, const std::function<bool(const Event&)>& removes) {
    Ticks earliest = UINT64_MAX;
    for_each([&](const Event& event) { earliest = std::min(earliest, event.time()); });

    LargeVector<Event> loose = std::exchange(far_, {});
    loose.insert(loose.end(), late_.begin(), late_.end());
    loose.insert(loose.end(), next_, end_);
    for (LargeVector<Event>* events : {&late_, &run_, &unsorted_}) LargeVector<Event>().swap(*events);
    first_late_ = Key::never().time;
    set_run(0);
    const std::vector<Bucket> old = std::exchange(buckets_, std::vector<Bucket>(shape.buckets));
    occupied_.assign(shape.buckets / word_bits, 0);
    mask_ = shape.buckets - 1;
    shift_ = static_cast<std::uint32_t>(std::lround(shape.shift));
    reviewed_at_ = size_ > 0 ? earliest : 0;
    first_bucket_ = reviewed_at_ >> shift_;
    shaped_for_ = std::exchange(size_, 0);
    taken_ = effort_ = 0;

    const auto refile = [&](std::span<const Event> events) {
        for (const Event& event : events) {
            if (!removes || !removes(event)) push(event);
        }
    };
    for (const Bucket bucket : old) {
        visit_chunks(bucket, [&](Chunk& chunk, std::span<const Event> events) {
            refile(events);
            recycle(chunk);
        });
    }
    refile(loose);
}

}  // namespace muwarp::detail
