#pragma once

#include <cstdint>
#include <vector>

#include "muwarp/detail/event.hpp"
#include "muwarp/options.hpp"
#include "muwarp/random.hpp"
#include "placement/graph.hpp"

namespace muwarp::detail {

/// What one worker measures of its processes, for results and placement, if the options need either.
/// It times one event at random in about every 25 µs of work, and notes who sent it to whom.
class Profile {
public:
    struct Process {
        std::uint64_t rolled_back = 0;
        std::uint64_t anti_messages = 0;
        /// Its count of events when its load was last read.
        std::uint64_t events_read = 0;
        /// Per event, weighted towards recent samples.
        float seconds = 0;
        std::uint32_t samples = 0;
    };

    explicit Profile(const Options& options);

    [[nodiscard]] bool enabled() const { return enabled_; }
    void grow(Slot slots);
    Process& operator[](Slot slot) { return processes_[slot]; }

    bool samples_next() { return __builtin_expect(static_cast<long>(--countdown_ == 0), 0) != 0; }
    void note_sample(Slot slot, Address from, Address to, double seconds);
    void plan_sample();
    void note_rollback(Slot slot, std::uint64_t events, std::uint64_t anti_messages);

    /// For a short while, when a graph is needed soon.
    void sample_every_event(bool on);

    [[nodiscard]] double seconds_per_event() const {
        return sampled_events_ > 0 ? sampled_seconds_ / sampled_events_ : 0;
    }
    /// The worker's mean if the process has no sample.
    [[nodiscard]] double seconds_per_event(Slot slot) const;
    /// The share of events that came from another process.
    [[nodiscard]] double share_from_others() const {
        return sampled_events_ > 0 ? events_from_others_ / sampled_events_ : 0;
    }
    /// The latest samples between two processes; a fixed number for each slot.
    [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }
    [[nodiscard]] std::uint64_t edges_seen() const { return edges_seen_; }

private:
    bool enabled_;
    bool keeps_edges_;
    bool every_event_ = false;
    std::uint64_t countdown_;
    /// How many events the next sample stands for.
    double interval_ = 1;
    double recent_seconds_ = 0;
    double sampled_seconds_ = 0;
    double sampled_events_ = 0;
    double events_from_others_ = 0;
    Random chance_{0};
    std::vector<Process> processes_;
    std::vector<Edge> edges_;
    std::uint64_t edges_seen_ = 0;
};

}  // namespace muwarp::detail
