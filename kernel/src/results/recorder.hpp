#pragma once

#include <array>
#include <chrono>
#include <ctime>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <unordered_map>
#include <vector>

#include "engine/cut_service.hpp"
#include "files/spool.hpp"
#include "results/results_file.hpp"

namespace muwarp::detail {

/// Takes committed output, on rank 0, to the driver's sinks and the results file. If there are to be
/// checkpoints it also spools the rows, and each checkpoint has all so far. So a resumed run writes
/// its results whole, whatever became of the earlier file.
class Recorder final : public Observer {
public:
    /// Each flag with the file that the run is to write for it.
    using Destinations = std::vector<std::pair<std::string, std::string>>;

    Recorder(const Model& model, const CloneTree& clones, Origin origin, Destinations destinations);
    Recorder(const Recorder&) = delete;
    Recorder& operator=(const Recorder&) = delete;
    /// Keeps the rows of a run that has failed or was left unfinished.
    ~Recorder() override;

    std::function<void(const std::vector<CloneId>&, Time, ProcessId, std::string_view)> log_sink;
    std::function<void(CloneId, Time, ProcessId, std::string_view, double)> record_sink;
    std::function<void(CloneId, Time, const SignalValues&)> row_sink;

    void open(Layout layout);
    /// Takes a block of rows from a checkpoint.
    void replay(Bytes block);
    /// The run has begun: from now on its results, however few, are published.
    void keep() { keeps_ = true; }

    void take(const Output& output) override;
    void add_signals(CloneSet clones, Ticks tick, Bytes packed);
    void branch(CloneId id, const Inheritance& inheritance) override;
    void prune(CloneSet clone) override;
    void note(const Progress& progress) override;

    [[nodiscard]] const Origin& origin() const { return origin_; }
    /// Null unless open.
    [[nodiscard]] ResultsFile* file() const { return file_.get(); }
    [[nodiscard]] Spool& spool() { return *spool_; }
    void close(bool interrupted, const Summary& summary);

private:
    using Clock = std::chrono::steady_clock;
    enum class Tag : std::uint8_t { series_name, series, trace, timeline, signals, clones, branch, prune };
    enum class Ending : std::uint8_t { complete, pruned, cut_short };
    /// The rows of one live clone.
    struct Lane {
        /// Null without a file.
        std::unique_ptr<RowSink> sink;
        std::optional<SignalRows> signals;
    };

    std::uint64_t number_of(const std::string& series);
    /// The rows that follow are for these clones.
    void concern(CloneSet clones);
    template <class Visit>
    void for_each_lane(CloneSet clones, const Visit& visit);
    std::function<void(const SignalRow&)> outlet_of(Lane& lane, CloneId id);
    void close_lanes(CloneSet clones, Ending ending);
    void watch_files();
    void add(const SeriesRow& row);
    void add(const TraceRow& row);
    void add(const TimelineRow& row);
    void add_to_timeline(const Progress& progress, Clock::time_point now);

    const Model& model_;
    const CloneTree& clones_;
    Origin origin_;
    /// Those whose folders are still there.
    Destinations destinations_;
    std::time_t watched_ = 0;
    std::unique_ptr<ResultsFile> file_;
    std::optional<Spool> spool_;
    /// By the clone's bit.
    std::array<Lane, most_clones> lanes_;
    CloneSet concerned_ = 1;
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
