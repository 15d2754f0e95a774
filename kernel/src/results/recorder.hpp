#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "core/worker.hpp"
#include "persistence/spool.hpp"
#include "results/results_file.hpp"

namespace muwarp::detail {

/// Takes committed output, on rank 0, to the driver's sinks and the results file. If there are to be
/// checkpoints it also spools the rows, and each checkpoint holds all so far. So a resumed run writes
/// its results whole, whatever became of the earlier file.
class Recorder {
public:
    explicit Recorder(const Model& model);
    Recorder(const Recorder&) = delete;
    Recorder& operator=(const Recorder&) = delete;
    /// Keeps the rows of a run that has failed or was left unfinished.
    ~Recorder();

    std::function<void(Time, ProcessId, std::string_view)> log_sink;
    std::function<void(Time, ProcessId, std::string_view, double)> record_sink;

    void open(const Origin& origin, Layout layout);
    /// Takes a block of rows from a checkpoint.
    void replay(Bytes block);
    /// The run has begun: from now on its results, however few, replace an older file.
    void keep() { keeps_ = true; }

    void add(const Output& output);
    void add_signals(Ticks tick, Bytes packed);
    void note(const Progress& progress);

    /// Null unless open.
    [[nodiscard]] ResultsFile* file() const { return file_.get(); }
    [[nodiscard]] Spool& spool() { return *spool_; }
    void close(bool interrupted, const Summary& summary);

private:
    using Clock = std::chrono::steady_clock;
    enum class Tag : std::uint8_t { series_name, series, trace, timeline, signals };

    std::uint64_t number_of(const std::string& series);
    void add(const SeriesRow& row);
    template <class Row>
    void add(Tag tag, const Row& row);
    void add_to_timeline(const Progress& progress, Clock::time_point now);

    const Model& model_;
    std::unique_ptr<ResultsFile> file_;
    std::optional<Spool> spool_;
    std::optional<SignalRows> signals_;
    bool keeps_ = false;
    std::vector<std::string> series_;
    std::unordered_map<std::string, std::uint64_t> series_numbers_;

    // As of the timeline's last row.
    Progress progress_;
    Clock::time_point noted_ = Clock::now();
    double wall_seconds_ = 0;
    Progress latest_;
};

}  // namespace muwarp::detail
