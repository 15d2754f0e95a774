#pragma once

#include <algorithm>
#include <any>
#include <cstdint>
#include <functional>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include <muwarp/muwarp.hpp>

namespace workloads {

template <class... E>
std::variant<E...> variant_of(std::tuple<E...>);
template <class... E>
std::tuple<E...> tuple_of(muwarp::Events<E...>);

/// The yardstick: runs processes of the types `P` around one binary heap, in the kernel's order and with its
/// random streams. It stands in for both the Simulation and the Context, as far as the workloads use them,
/// and checks no rule. No two of the types may have an event type in common.
template <class... P>
class Heap {
public:
    explicit Heap(const muwarp::Options& options) : seed_(options.seed), digits_(options.time_digits) {}

    template <class Process>
    void add(std::uint64_t count, const muwarp::Declaration& /*declaration*/ = {}) {
        slots_.reserve(slots_.size() + count);
        for (std::uint64_t i = 0; i < count; ++i)
            slots_.emplace_back(std::in_place_type<Process>, muwarp::Random(seed_, slots_.size(), digits_));
    }

    template <class T>
    void share(T value) {
        shared_.emplace_back(std::move(value));
    }

    /// Calls every `init`, and runs the events before `end`. Returns how many there were.
    std::uint64_t run(muwarp::Time end) {
        for (self_ = 0; self_ < slots_.size(); ++self_)
            std::visit([this](auto& process) { this->start(process); }, slots_[self_].process);

        std::uint64_t events = 0;
        for (const std::int64_t last = end.ticks(digits_); !pending_.empty() && pending_.front().time < last;
             ++events) {
            std::pop_heap(pending_.begin(), pending_.end(), Later{});
            const Key key = pending_.back();
            pending_.pop_back();
            const Event event = std::move(events_[key.event]);
            unused_.push_back(key.event);
            now_ = key.time;
            order_ = key.order;
            self_ = event.to;
            std::visit([this](auto& process, const auto& payload) { this->deliver(process, payload); },
                       slots_[self_].process, event.payload);
        }
        return events;
    }

    template <class Process, class T, class Measure>
    T reduce(T total, Measure measure) const {
        for (const Slot& slot : slots_) {
            if (const auto* process = std::get_if<Process>(&slot.process))
                total += std::invoke(measure, *process);
        }
        return total;
    }

    muwarp::Time now() const { return muwarp::Time::from_ticks(now_, digits_); }
    muwarp::ProcessId self() const { return self_; }
    muwarp::ProcessId sender() const { return order_ & UINT32_MAX; }
    std::uint64_t process_count() const { return slots_.size(); }
    muwarp::Random& random() { return slots_[self_].random; }

    template <class T>
    const T& shared() const {
        for (const std::any& value : shared_) {
            if (const T* found = std::any_cast<T>(&value)) return *found;
        }
        throw std::bad_any_cast();
    }

    template <class E>
    void send(muwarp::ProcessId to, muwarp::Time delay, E payload) {
        const std::int64_t ticks = delay.ticks(digits_);
        const std::uint64_t depth = ticks == 0 ? (order_ >> 32) + 1 : 0;
        if (unused_.empty()) {
            unused_.push_back(static_cast<std::uint32_t>(events_.size()));
            events_.emplace_back();
        }
        Event& event = events_[unused_.back()];
        event.to = to;
        event.payload.template emplace<E>(std::move(payload));
        pending_.push_back({now_ + ticks, depth << 32 | self_, slots_[self_].sends++, unused_.back()});
        unused_.pop_back();
        std::push_heap(pending_.begin(), pending_.end(), Later{});
    }

private:
    using Payload = decltype(variant_of(std::tuple_cat(tuple_of(typename P::Events{})...)));

    struct Slot {
        template <class Process>
        Slot(std::in_place_type_t<Process> type, const muwarp::Random& stream)
            : process(type), random(stream) {}

        std::variant<P...> process;
        muwarp::Random random;
        std::uint32_t sends = 0;
    };

    struct Event {
        muwarp::ProcessId to = 0;
        Payload payload;
    };

    /// Payloads stay out of the heap, so that large ones do not slow its sifting.
    struct Key {
        std::int64_t time;
        /// The depth in the high half, and the sender in the low.
        std::uint64_t order;
        std::uint32_t sequence;
        std::uint32_t event;
    };

    struct Later {
        bool operator()(const Key& a, const Key& b) const {
            if (a.time != b.time) return a.time > b.time;
            return a.order != b.order ? a.order > b.order : a.sequence > b.sequence;
        }
    };

    void start(auto& process) {
        if constexpr (requires { process.init(*this); }) process.init(*this);
    }

    void deliver(auto& process, const auto& payload) {
        if constexpr (requires { process.on(*this, payload); }) {
            process.on(*this, payload);
        } else {
            throw muwarp::RunError("a process has no handler for an event");
        }
    }

    std::uint64_t seed_;
    int digits_;
    std::vector<Slot> slots_;
    std::vector<std::any> shared_;
    std::vector<Key> pending_;
    std::vector<Event> events_;
    /// Indices into `events_`.
    std::vector<std::uint32_t> unused_;
    std::int64_t now_ = 0;
    std::uint64_t order_ = 0;
    muwarp::ProcessId self_ = 0;
};

}  // namespace workloads
