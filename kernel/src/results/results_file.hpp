#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "files/files.hpp"
#include "muwarp/comm/layout.hpp"
#include "muwarp/summary.hpp"
#include "naming/clone_tree.hpp"
#include "naming/model.hpp"
#include "results/rows.hpp"
#include "results/signal_rows.hpp"

namespace muwarp::detail {

/// Where the rows of one clone go. They are written as they come, and each call throws a RunError if it
/// cannot.
class RowSink {
public:
    RowSink() = default;
    RowSink(const RowSink&) = delete;
    RowSink& operator=(const RowSink&) = delete;
    virtual ~RowSink() = default;

    virtual void add(const SeriesRow& row, const std::string& series) = 0;
    virtual void add(const SignalRow& row) = 0;
    virtual void add(const TraceRow& /*row*/) {}
    /// For a new clone, beginning with a copy of all rows so far.
    virtual std::unique_ptr<RowSink> branch(CloneId id) = 0;
    /// Rows that are not `whole` do not replace an earlier file.
    virtual void close(bool whole) = 0;
    /// Fails if the file can no longer be put in its place.
    virtual void check() const = 0;
};

/// Where `--output` goes, with the same promise.
class ResultsFile {
public:
    ResultsFile() = default;
    ResultsFile(const ResultsFile&) = delete;
    ResultsFile& operator=(const ResultsFile&) = delete;
    virtual ~ResultsFile() = default;

    /// For the original. It is called once, and all sinks are closed before the file is.
    virtual std::unique_ptr<RowSink> rows() = 0;
    virtual void note_resumed_at(Time /*time*/) {}
    virtual void add(const TimelineRow& /*row*/) {}
    virtual void add(const WorkerRow& /*row*/) {}
    virtual void add(const GroupRow& /*row*/) {}
    virtual void add(const ProcessRow& /*row*/) {}
    virtual void add(CloneId /*clone*/, const std::vector<Statistic>& /*statistics*/) {}
    /// Puts the file in its place. A run that failed has no summary.
    virtual void close(std::string_view /*status*/, const std::optional<Summary>& /*summary*/,
                       const std::vector<std::string>& /*series*/, const CloneTree& /*clones*/) {}
};

inline bool writes_hdf5(const Options& options) {
    return options.output.ends_with(".h5") || options.output.ends_with(".hdf5");
}

std::unique_ptr<ResultsFile> open_csv_results(const Model& model);
std::unique_ptr<ResultsFile> open_hdf5_results(const Model& model, const Origin& origin, Layout layout);

/// Quoted as RFC 4180 asks, and with an apostrophe before what a spreadsheet would take for a formula.
std::string csv_text(std::string_view text);
std::string hexadecimal(std::string_view bytes);

}  // namespace muwarp::detail
