#pragma once

#include <array>
#include <cstdint>
#include <utility>
#include <vector>

#include "muwarp/detail/event.hpp"
#include "muwarp/random.hpp"
#include "naming/graph.hpp"

namespace muwarp::detail {

/// Samples one worker's events. If results or placement need it, it keeps what it measures for each process.
/// It times every event of a type that is dear enough to afford it. Of the others it times one at random
/// in about every 100 µs of work. Each sample also notes who sent the event to whom.
class Profile {
public:
    struct Process {
        std::uint64_t rolled_back = 0;
        std::uint64_t anti_messages = 0;
        /// Its count of events when its load was last read.
        std::uint64_t events_read = 0;
        /// Per event of the cheap types, weighted towards recent samples.
        float seconds = 0;
        std::uint32_t samples = 0;
        /// Its events of the dear types since its load was last read.
        double dear_seconds = 0;
        std::uint64_t dear_events = 0;
    };

    [[nodiscard]] bool enabled() const { return enabled_; }
    /// From now on it keeps the costs of processes, and perhaps the traffic between them.
    void enable(Slot slots, bool with_traffic);
    void grow(Slot slots);
    /// Gives up what it holds for each slot.
    std::vector<Process> take_all() { return std::exchange(processes_, {}); }
    Process& operator[](Slot slot) { return processes_[slot]; }

    bool samples(const Event& event) { return --countdown_ == 0 || dear_[event.tag()]; }
    struct Sample {
        /// How many events it stands for.
        double weight = 0;
        /// Of its seconds, what is not taken for a pause of the thread.
        double share = 0;
    };
    Sample note_sample(const Event& event, Address sender, Address target, double measured);
    /// After each event for which `samples` held.
    void plan_sample();
    void note_rollback(Slot slot, std::uint64_t events, std::uint64_t anti_messages);

    /// For a short while, when a graph is needed soon.
    void sample_every_event(bool on);

    [[nodiscard]] double seconds_per_event() const {
        return sampled_events_ > 0 ? sampled_seconds_ / sampled_events_ : 0;
    }
    /// The time that a process, which has had `events` in all, took since its load was last read.
    [[nodiscard]] double load(Slot slot, std::uint64_t events) const;
    void mark_read(Slot slot, std::uint64_t events);
    /// The share of events that came from another process.
    [[nodiscard]] double share_from_others() const {
        return sampled_events_ > 0 ? events_from_others_ / sampled_events_ : 0;
    }
    /// The latest samples between two processes; a fixed number for each slot.
    [[nodiscard]] const std::vector<Edge>& edges() const { return edges_; }
    [[nodiscard]] std::size_t edge_capacity() const;
    [[nodiscard]] std::uint64_t edges_seen() const { return edges_seen_; }

private:
    void note_cheap_sample(Process& process, double seconds);
    void note_edge(const Edge& edge);

    bool enabled_ = false;
    bool keeps_edges_ = false;
    bool every_event_ = false;
    std::uint64_t countdown_ = 1;
    /// How many events the next sample stands for.
    double interval_ = 1;
    double recent_seconds_ = 0;
    // By an event's tag.
    std::array<bool, 256> dear_{};
    std::array<float, 256> type_seconds_{};
    std::array<std::uint8_t, 256> type_samples_{};
    double cheap_seconds_ = 0;
    double cheap_events_ = 0;
    double sampled_seconds_ = 0;
    double sampled_events_ = 0;
    double events_from_others_ = 0;
    Random chance_{0};
    std::vector<Process> processes_;
    std::vector<Edge> edges_;
    std::uint64_t edges_seen_ = 0;
};

}  // namespace muwarp::detail
