#pragma once

#include <string>
#include <vector>

#include <nlohmann/json_fwd.hpp>

#include "files/hdf5.hpp"
#include "muwarp/statistic.hpp"

namespace muwarp::detail {

/// As many as a screen holds.
std::vector<const Statistic*> worth_showing(const std::vector<Statistic>& statistics);
/// A table for people to read, with a line for each. A long one is cut short.
std::string statistics_as_text(const std::vector<Statistic>& statistics);
/// An object by name. What is not finite becomes null.
nlohmann::ordered_json statistics_as_json(const std::vector<Statistic>& statistics);
/// Adds the group "statistics", unless there are none.
void write_statistics(const hdf5::Handle& parent, const std::vector<Statistic>& statistics);

/// A dataset with a column for each figure that any of `models` has.
class FigureTable {
public:
    FigureTable(const hdf5::Handle& parent, const std::string& name, const std::vector<Statistic>& models);

    /// A row, with NaN for what the statistic lacks, or for all if it is null.
    void add(const Statistic* statistic);
    void close();

private:
    std::vector<std::string> columns_;
    hdf5::Array array_;
    std::vector<double> cells_;
};

/// Such a dataset, with a row for each.
void write_figures(const hdf5::Handle& parent, const std::string& name,
                   const std::vector<Statistic>& statistics);

}  // namespace muwarp::detail
