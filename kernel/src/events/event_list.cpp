#include "events/event_list.hpp"

#include <bit>
#include <cmath>
#include <ranges>
#include <utility>

namespace muwarp::detail {
namespace {

constexpr std::size_t word_bits = 64;
constexpr std::size_t small_list = 64;
/// A late event goes straight into the run if at most so many must make way. There is as much room before a
/// run.
constexpr std::ptrdiff_t near_front = 24;
/// So few events are best kept in one run, whatever their times.
constexpr std::size_t tiny_list = 16;
constexpr std::size_t least_review_effort = 2048;
/// A window takes no further bucket once it has this many events.
constexpr std::size_t fullest_window = std::size_t{1} << 17;
constexpr std::size_t events_in_part = 2048;
constexpr std::uint32_t most_part_bits = 8;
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

// Adds a chunk to a bucket whose last is full.
void EventList::extend(Bucket& bucket) {
    Chunk* const chunk = free_chunks_ != nullptr ? std::exchange(free_chunks_, free_chunks_->previous)
                                                 : new (arena_.allocate(sizeof(Chunk))) Chunk;
    if (free_chunks_ != nullptr) {
        __builtin_prefetch(free_chunks_, 1);
        __builtin_prefetch(&free_chunks_->before, 1);
    }
    Chunk* const last = bucket.last();
    chunk->previous = last;
    chunk->earlier = {};
    if (last != nullptr) {
        chunk->earlier[0] = last->previous;
        for (std::size_t i = 1; i < last->earlier.size(); ++i) chunk->earlier[i] = last->earlier[i - 1];
    }
    chunk->before = bucket.count();
    bucket = {chunk->events.data(), chunk->events.data() + chunk_events};
}

[[gnu::always_inline]] inline void EventList::append(Bucket& bucket, const Event& event) {
    if (bucket.next == bucket.end) [[unlikely]] {
        extend(bucket);
    }
    *bucket.next++ = event;
}

void EventList::push_in_new_chunk(Ticks time, std::uint64_t order, std::uint64_t rest,
                                  std::uint64_t payload) {
    const std::size_t index = (time >> shift_) & mask_;
    extend(buckets_[index]);
    buckets_[index].append({{time, order, rest}, payload});
    occupied_[index / word_bits] |= std::uint64_t{1} << (index % word_bits);
}

void EventList::push_outside(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload) {
    const Event event{{time, order, rest}, payload};
    const bool is_late = time >> shift_ < first_bucket_;
    if (is_late && !windowed_ && next_ > run_.data() &&
        (end_ - next_ < near_front || event < next_[near_front - 1])) {
        Event* hole = --next_;
        for (; hole[1] < event; ++hole) *hole = hole[1];
        hole->assign(event);
        ++taken_;
        return;
    }
    LargeVector<Event>& heap = is_late ? late_ : far_;
    heap_push(heap, event);
    note_first_late();
    if (heap.size() > size_ / 2 && size_ > 2 * shaped_for_ + small_list) reshape(ideal_shape(sampled_gap()));
}

void EventList::pop_late() {
    const Event event = heap_pop(late_);
    note_first_late();
    ++taken_;
    ++effort_;
    if (!windowed_) {
        review(event.time());
    } else if (++late_in_window_ > 2 * fullest_window) {
        close_window();  // so that commits go on
    }
}

void EventList::note_first_late() {
    first_late_ = Key::never().time;
    if (!late_.empty()) first_late_ = windowed_ ? 0 : late_.front().time();
}

// The ring then begins after it.
EventList::Bucket EventList::take_bucket(std::uint64_t number) {
    const std::size_t index = number & mask_;
    const Bucket bucket = number - first_bucket_ <= mask_ ? std::exchange(buckets_[index], {}) : Bucket{};
    if (bucket.end != nullptr) occupied_[index / word_bits] &= ~(std::uint64_t{1} << (index % word_bits));
    first_bucket_ = number + 1;
    return bucket;
}

// Moves a bucket's events to the front of `unsorted_`, and returns their number.
std::size_t EventList::gather(Bucket bucket) {
    const std::size_t count = bucket.count();
    if (unsorted_.size() < count) unsorted_.resize(count);
    visit_chunks(bucket, [&](Chunk& chunk, std::span<const Event> events) {
        std::ranges::copy(events, unsorted_.data() + chunk.before);
        recycle(chunk);
    });
    return count;
}

void EventList::begin_run() {
    for (const Event& event : std::span(next_, foresight + 1)) prefetch_target(event);
}

void EventList::advance() {
    if (in_parts_ > 0) {
        sort_next_part();
        return;
    }
    std::uint64_t bucket = next_bucket();
    if (review(bucket << shift_)) bucket = next_bucket();

    windowed_ = false;
    std::size_t count = gather(take_bucket(bucket));
    for (; !far_.empty() && far_.front().time() >> shift_ == bucket; ++count) {
        if (unsorted_.size() == count) unsorted_.emplace_back();
        unsorted_[count] = heap_pop(far_);
    }
    set_run(count);
    sorter_.sort(std::span(unsorted_).first(count), next_);
    begin_run();
    taken_ += count;
    effort_ += count;
}

void EventList::sort_next_part() {
    while (parts_.back().end == nullptr) parts_.pop_back();
    const std::size_t count = gather(parts_.back());
    parts_.pop_back();
    in_parts_ -= count;
    set_run(count);
    process_sorter_.sort(std::span(unsorted_).first(count), part_bits_, next_);
    begin_run();
}

Key EventList::floor() {
    if (!is_between_runs()) return windowed_ ? Key{window_start_} : front().key();
    return size_ == 0 ? Key::never() : Key{next_bucket() << shift_};
}

Ticks EventList::wanted_lead() const {
    if (size_ < events_in_part) return 0;
    return std::max(Ticks{1} << shift_, windowed_ ? 2 * std::min(window_width_, last_tick / 2) : 0);
}

std::size_t EventList::size_of_next_run() {
    return size_ == 0 ? 0 : buckets_[next_bucket() & mask_].count();
}

void EventList::open_window(Ticks bound, Ticks width, Slot slots) {
    if (size_ == 0 || width >> shift_ == 0) return;
    if (is_between_runs()) review(floor().time);
    const Ticks start = floor().time;
    const std::uint64_t end = std::min(bound, start + width) >> shift_;
    if (end <= start >> shift_ || end < first_bucket_) return;

    // What was sorted already, or stands in a heap, joins the buckets.
    std::vector<Event> loose(next_, end_);
    loose.insert(loose.end(), late_.begin(), late_.end());
    late_.clear();
    set_run(0);
    std::vector<Bucket> taken;
    std::size_t in_buckets = 0;
    while (in_buckets + loose.size() < std::min(size_, fullest_window)) {
        const bool ring_has_more = in_buckets + loose.size() + far_.size() < size_;
        const std::uint64_t bucket = ring_has_more ? next_bucket(end) : far_.front().time() >> shift_;
        if (bucket >= end) break;
        in_buckets += taken.emplace_back(take_bucket(bucket)).count();
        while (!far_.empty() && far_.front().time() >> shift_ == bucket) loose.push_back(heap_pop(far_));
    }

    in_parts_ = in_buckets + loose.size();
    const auto slot_bits = static_cast<std::uint32_t>(std::bit_width(slots - 1));
    part_bits_ = slot_bits - std::min<std::uint32_t>(
                                 {slot_bits, most_part_bits,
                                  static_cast<std::uint32_t>(std::bit_width(in_parts_ / events_in_part))});
    parts_.assign(((slots - 1) >> part_bits_) + 1, {});
    const auto deal = [this, last = &parts_.back(), bits = part_bits_](const Event& event) {
        append(*(last - (event.target() >> bits)), event);
    };
    // Latest first. A chunk that has just been read is in the cache, and is the next to be filled.
    for (const Bucket bucket : taken | std::views::reverse) {
        visit_chunks(bucket, [&](Chunk& chunk, std::span<const Event> events) {
            for (const Event& event : events | std::views::reverse) deal(event);
            recycle(chunk);
        });
    }
    for (const Event& event : loose | std::views::reverse) deal(event);

    windowed_ = true;
    late_in_window_ = 0;
    window_start_ = start;
    window_width_ = (first_bucket_ << shift_) - start;
    window_end_ = std::max(window_end_, first_bucket_ << shift_);
    note_first_late();
    taken_ += in_buckets;
    effort_ += in_parts_;
}

void EventList::close_window() {
    if (in_window()) reshape({static_cast<double>(shift_), buckets_.size()});
}

// The ring or the far heap has an event. It looks no further than `before`.
std::uint64_t EventList::next_bucket(std::uint64_t before) {
    const std::uint64_t first_far = far_.empty() ? before : std::min(before, far_.front().time() >> shift_);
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
    if (run_.size() <= near_front + count + foresight) run_.resize(near_front + count + foresight + 1);
    next_ = run_.data() + near_front;
    end_ = next_ + count;
    std::fill_n(end_, foresight + 1, Event{Key::never()});
}

void EventList::for_each(const std::function<void(const Event&)>& visit) const {
    std::for_each(next_, end_, std::cref(visit));
    std::ranges::for_each(late_, std::cref(visit));
    std::ranges::for_each(far_, std::cref(visit));
    for (const std::vector<Bucket>* const all : {&buckets_, &parts_}) {
        for (const Bucket bucket : *all) {
            visit_chunks(bucket, [&](Chunk& /*chunk*/, std::span<const Event> events) {
                std::ranges::for_each(events, std::cref(visit));
            });
        }
    }
}

std::vector<Event> EventList::take_if(const std::function<bool(const Event&)>& wanted) {
    std::vector<Event> taken;
    set_aside();
    take_aside([&](const Event& event) { wanted(event) ? taken.push_back(event) : push(event); });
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
    const bool ring_suits =
        ideal.buckets <= buckets_.size() && buckets_.size() <= 8 * ideal.buckets && far_.size() <= size_ / 4;
    if (resized) shaped_for_ = size_;
    if ((!resized || ring_suits) && !overshot && std::abs(ideal.shift - shift_) < 1) return false;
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
    if (size_ <= tiny_list) return {62, word_bits};
    const auto size = static_cast<double>(size_);
    const double per_bucket = std::clamp(std::sqrt(size), 1.0, 1024.0);
    const auto buckets = std::bit_ceil(static_cast<std::size_t>(ring_spans * size / per_bucket));
    return {std::clamp(std::log2(gap * per_bucket), 0.0, 62.0), std::max(buckets, word_bits)};
}

// The list keeps `shape`, with its ring where the events began.
void EventList::set_aside(Shape shape) {
    Ticks earliest = size_ == 0 ? 0 : UINT64_MAX;
    for_each([&](const Event& event) { earliest = std::min(earliest, event.time()); });
    std::vector<Bucket> old = std::exchange(buckets_, std::vector<Bucket>(shape.buckets));
    old.insert(old.end(), parts_.begin(), parts_.end());
    Bucket& loose = old.emplace_back();
    for (const std::span<const Event> events : {std::span<const Event>(next_, end_), {late_}, {far_}}) {
        for (const Event& event : events) append(loose, event);
    }
    aside_ = std::move(old);

    parts_.clear();
    in_parts_ = 0;
    late_.clear();
    far_.clear();
    for (LargeVector<Event>* events : {&late_, &far_, &run_, &unsorted_}) {
        if (events->capacity() > std::max(size_ / 4, fullest_window / 4)) LargeVector<Event>().swap(*events);
    }
    windowed_ = false;
    note_first_late();
    set_run(0);
    occupied_.assign(shape.buckets / word_bits, 0);
    mask_ = shape.buckets - 1;
    shift_ = static_cast<std::uint32_t>(std::lround(shape.shift));
    reviewed_at_ = earliest;
    first_bucket_ = earliest >> shift_;
    shaped_for_ = std::exchange(size_, 0);
    taken_ = effort_ = 0;
}

void EventList::reshape(Shape shape) {
    // What another has set aside is not to be filed.
    std::vector<Bucket> others = std::exchange(aside_, {});
    set_aside(shape);
    take_aside([this](const Event& event) { push(event); });
    aside_ = std::move(others);
}

}  // namespace muwarp::detail
