#include "site/profile.hpp"

#include <algorithm>
#include <cmath>

#include "naming/model.hpp"

namespace muwarp::detail {
namespace {

constexpr double seconds_between_samples = 100e-6;
/// Cache misses and the clock itself put this much doubt on a sample.
constexpr double noise_seconds = 300e-9;
/// Timing an event that takes this long adds about 1%.
constexpr double dear_event_seconds = 12e-6;
constexpr std::uint8_t warm_up_samples = 3;
constexpr std::size_t edges_per_slot = 8;
constexpr std::size_t least_edges = 4096;

}  // namespace

void Profile::enable(Slot slots, bool with_traffic) {
    enabled_ = true;
    keeps_edges_ |= with_traffic;
    grow(slots);
}

void Profile::grow(Slot slots) {
    if (enabled_) processes_.resize(std::max<std::size_t>(processes_.size(), slots));
}

Profile::Sample Profile::note_sample(const Event& event, Address sender, Address target,
                                     const double measured) {
    // A sample that includes a pause of the thread must not count for much.
    Process unkept;
    Process& process = enabled_ ? processes_[event.target()] : unkept;
    float& typical = type_seconds_[event.tag()];
    // Nor must the first few, which pay for cold memory. They only give the scale.
    if (std::uint8_t& seen = type_samples_[event.tag()]; seen < warm_up_samples) {
        typical =
            seen++ == 0 ? static_cast<float>(measured) : std::min(typical, static_cast<float>(measured));
        return {};
    }
    const double seconds = std::min(measured, std::max(32.0 * typical, 4.0 * process.seconds));
    const bool was_dear = dear_[event.tag()];
    typical += static_cast<float>((seconds - typical) / 32);
    dear_[event.tag()] = typical > (was_dear ? dear_event_seconds / 2 : dear_event_seconds);

    const double weight = was_dear ? 1 : interval_;
    sampled_seconds_ += seconds * weight;
    sampled_events_ += weight;
    if (was_dear) {
        process.dear_seconds += seconds;
        ++process.dear_events;
    } else {
        note_cheap_sample(process, seconds);
    }
    if (keeps_edges_ && sender != target && sender != Model::outside_address)
        note_edge({sender, target, weight});
    return {weight, measured > 0 ? seconds / measured : 0};
}

void Profile::note_cheap_sample(Process& process, double seconds) {
    recent_seconds_ += (seconds - recent_seconds_) / (cheap_events_ > 0 ? 32 : 1);
    cheap_seconds_ += seconds * interval_;
    cheap_events_ += interval_;
    if (process.samples > 0) seconds = std::min(seconds, 4.0 * process.seconds);
    process.samples += process.samples < UINT32_MAX ? 1 : 0;
    process.seconds += static_cast<float>((seconds - process.seconds) / std::min(process.samples, 4U));
}

std::size_t Profile::edge_capacity() const {
    return std::max(edges_per_slot * processes_.size(), least_edges);
}

void Profile::note_edge(const Edge& edge) {
    events_from_others_ += edge.traffic;
    const std::size_t capacity = edge_capacity();
    (edges_.size() < capacity ? edges_.emplace_back() : edges_[edges_seen_ % capacity]) = edge;
    ++edges_seen_;
}

void Profile::plan_sample() {
    if (countdown_ > 0) return;
    // Samples say little about events that are lost in their noise, and cost those the most.
    const double period =
        recent_seconds_ < noise_seconds ? 4 * seconds_between_samples : seconds_between_samples;
    const double ideal = every_event_ || recent_seconds_ == 0 ? 1 : period / recent_seconds_;
    const auto interval = static_cast<std::uint64_t>(std::clamp(ideal, 1.0, 4096.0));
    interval_ = static_cast<double>(interval);
    countdown_ = 1 + chance_.below((2 * interval) - 1);
}

void Profile::sample_every_event(bool on) {
    every_event_ = on;
    countdown_ = 0;
    plan_sample();
}

void Profile::note_rollback(Slot slot, std::uint64_t events, std::uint64_t anti_messages) {
    if (!enabled_) return;
    processes_[slot].rolled_back += events;
    processes_[slot].anti_messages += anti_messages;
}

double Profile::load(Slot slot, std::uint64_t events) const {
    const Process& process = processes_[slot];
    const double mean = cheap_events_ > 0 ? cheap_seconds_ / cheap_events_ : 0;
    // Among very cheap events, one slow sample is more likely an interrupt.
    const bool stands_out =
        process.samples > (mean < noise_seconds ? 2 : 0) && std::abs(process.seconds - mean) > noise_seconds;
    const std::uint64_t recent = events - std::min(events, process.events_read);  // a prune may lower it
    const auto cheap = static_cast<double>(recent - std::min(recent, process.dear_events));
    return process.dear_seconds + (cheap * (stands_out ? process.seconds : mean));
}

void Profile::mark_read(Slot slot, std::uint64_t events) {
    Process& process = processes_[slot];
    process.events_read = events;
    process.dear_seconds = 0;
    process.dear_events = 0;
}

}  // namespace muwarp::detail
