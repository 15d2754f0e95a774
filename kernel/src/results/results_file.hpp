#pragma once

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/model.hpp"
#include "muwarp/comm/layout.hpp"
#include "muwarp/summary.hpp"
#include "results/files.hpp"
#include "results/rows.hpp"

namespace muwarp::detail {

/// Where `--output` goes. Rows are written as they come, and each call throws a RunError if it cannot.
class ResultsFile {
public:
    ResultsFile() = default;
    ResultsFile(const ResultsFile&) = delete;
    ResultsFile& operator=(const ResultsFile&) = delete;
    virtual ~ResultsFile() = default;

    virtual void add(const SeriesRow& row, const std::string& series) = 0;
    virtual void add(const SignalRow& row) = 0;
    virtual void note_resumed_at(Time /*time*/) {}
    virtual void add(const TraceRow& /*row*/) {}
    virtual void add(const TimelineRow& /*row*/) {}
    virtual void add(const WorkerRow& /*row*/) {}
    virtual void add(const ProcessRow& /*row*/) {}
    /// Puts the file in its place. A run that failed has no summary.
    virtual void close(std::string_view status, const std::optional<Summary>& summary,
                       const std::vector<std::string>& series) = 0;
};

std::unique_ptr<ResultsFile> open_csv_results(const Model& model);
std::unique_ptr<ResultsFile> open_hdf5_results(const Model& model, const Origin& origin, Layout layout);

/// Quoted as RFC 4180 asks, and with an apostrophe before what a spreadsheet would take for a formula.
std::string csv_text(std::string_view text);
std::string hexadecimal(std::string_view bytes);

}  // namespace muwarp::detail
