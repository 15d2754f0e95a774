#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "files/hdf5.hpp"
#include "naming/model.hpp"
#include "results/signal_rows.hpp"

namespace muwarp::detail {

/// The signal table of a results file: a dataset for each column, written a block of rows at a time.
class Hdf5Signals {
public:
    Hdf5Signals(const hdf5::Handle& file, const Model& model);

    /// Begins with a copy of the rows of `parent`.
    Hdf5Signals(Hdf5Signals& parent, const hdf5::Handle& group);

    void add(const SignalRow& row);
    void close();

private:
    Hdf5Signals& flush();
    void flush_texts(std::size_t column);

    const Model& model_;
    const SignalLayout& layout_;
    std::size_t block_rows_;
    hdf5::Array times_;
    hdf5::Array ticks_;
    std::vector<hdf5::Array> columns_;
    /// Their storage is reused from block to block.
    std::vector<SignalRow> rows_;
    std::size_t filled_ = 0;
};

}  // namespace muwarp::detail
