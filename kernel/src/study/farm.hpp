#pragma once

#include <chrono>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <set>
#include <vector>

#include "muwarp/comm/world.hpp"
#include "study/child.hpp"

namespace muwarp::detail::study {

struct Job {
    /// Its place in the study, from 0.
    std::uint64_t index = 0;
    /// Unless it `has_seed`, it runs with the one that the flags and the model choose, and tells that.
    std::uint64_t seed = 0;
    bool has_seed = false;
    /// It has run before, so it writes no files.
    bool is_repeated = false;
    std::uint32_t threads = 1;
    /// How many may run on its rank at once.
    std::uint32_t sharers = 1;
};

using Work = std::function<Fate(const Job&, const Child::Tell&)>;

/// Runs jobs in child processes, on any rank. Rank 0 gives the orders, while all others `serve`.
class Farm {
public:
    struct Report {
        std::uint64_t index = 0;
        Fate fate;
    };

    /// Once `wants_stop`, this rank's children are asked to stop, and after a second signal they are killed.
    Farm(World& world, Work work, std::function<bool()> wants_stop);

    /// Returns when rank 0 calls `dismiss`.
    void serve();

    void start(Rank rank, const Job& job);
    /// Asks the jobs from this index on to stop. They still report.
    void stop_from(std::uint64_t index);
    /// Waits a short while, or until there is news.
    std::vector<Report> wait();
    /// What a job on this rank has told.
    [[nodiscard]] std::optional<std::uint64_t> told() const { return told_; }
    /// Once all have reported.
    void dismiss();

    [[nodiscard]] const InheritedFiles& files() const { return files_; }

private:
    using Clock = std::chrono::steady_clock;
    struct Order {
        enum class Kind : std::uint8_t { start, stop_from, leave };
        Kind kind;
        Job job;
    };

    void give(Rank rank, const Order& order);
    void obey(const Order& order);
    void nap();
    std::vector<Report> collect();
    std::optional<std::string> receive();
    void send(Rank rank, const std::string& bytes);

    World& world_;
    Work work_;
    std::function<bool()> wants_stop_;
    InheritedFiles files_;
    std::map<std::uint64_t, Child> children_;
    std::set<int> idle_cores_;
    /// Of the jobs that could not start.
    std::vector<Report> unstarted_;
    std::optional<std::uint64_t> told_;
    Clock::time_point last_news_ = Clock::now();
    bool leaves_ = false;
};

}  // namespace muwarp::detail::study
