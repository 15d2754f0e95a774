#include "results/profile.hpp"

#include <algorithm>

#include "core/model.hpp"

namespace muwarp::detail {
namespace {

constexpr double seconds_between_samples = 25e-6;
constexpr std::size_t edges_per_slot = 8;
constexpr std::size_t least_edges = 4096;

bool needs_graph(const Options& options) {
    return options.partition == "metis" || options.balance == Balance::metis || !options.save_graph.empty();
}

}  // namespace

Profile::Profile(const Options& options)
    : enabled_(needs_graph(options) || options.balance != Balance::off ||
               !(options.output.empty() || options.output.ends_with(".csv"))),
      keeps_edges_(needs_graph(options)),
      countdown_(enabled_ ? 1 : UINT64_MAX) {}

void Profile::grow(Slot slots) {
    if (enabled_) processes_.resize(std::max<std::size_t>(processes_.size(), slots));
}

void Profile::note_sample(Slot slot, Address from, Address to, double seconds) {
    // A sample that includes a pause of the thread must not count for much.
    Process& process = processes_[slot];
    if (sampled_events_ > 0)
        seconds = std::min(seconds, std::max(32 * recent_seconds_, 4.0 * process.seconds));
    recent_seconds_ += (seconds - recent_seconds_) / (sampled_events_ > 0 ? 32 : 1);
    sampled_seconds_ += seconds * interval_;
    sampled_events_ += interval_;

    if (process.samples > 0) seconds = std::min(seconds, 4.0 * process.seconds);
    process.samples += process.samples < UINT32_MAX ? 1 : 0;
    process.seconds += static_cast<float>((seconds - process.seconds) / std::min(process.samples, 4U));

    if (!keeps_edges_ || from == to || from == Model::outside_address) return;
    events_from_others_ += interval_;
    const std::size_t capacity = std::max(edges_per_slot * processes_.size(), least_edges);
    const Edge edge{from, to, interval_};
    (edges_.size() < capacity ? edges_.emplace_back() : edges_[edges_seen_ % capacity]) = edge;
    ++edges_seen_;
}

void Profile::plan_sample() {
    const double ideal = every_event_ || recent_seconds_ == 0 ? 1 : seconds_between_samples / recent_seconds_;
    const auto interval = static_cast<std::uint64_t>(std::clamp(ideal, 1.0, 4096.0));
    interval_ = static_cast<double>(interval);
    countdown_ = 1 + chance_.below((2 * interval) - 1);
}

void Profile::sample_every_event(bool on) {
    every_event_ = on;
    plan_sample();
}

void Profile::note_rollback(Slot slot, std::uint64_t events, std::uint64_t anti_messages) {
    if (!enabled_) return;
    processes_[slot].rolled_back += events;
    processes_[slot].anti_messages += anti_messages;
}

double Profile::seconds_per_event(Slot slot) const {
    return processes_[slot].samples > 0 ? processes_[slot].seconds : seconds_per_event();
}

}  // namespace muwarp::detail
