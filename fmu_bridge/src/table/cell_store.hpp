#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "table/records.hpp"

namespace muwarp::cosim::table_detail {

/// The text of every cell, end to end. A missing cell takes no room, so the size is linear in the file's.
class CellStore {
public:
    /// The most text that the offsets can address.
    static constexpr std::size_t most_bytes = (std::size_t{1} << 31U) - 2;

    void reserve(std::size_t bytes) { text_.reserve(bytes); }

    /// The result is valid until the next call.
    std::string_view add(Field field) {
        const std::size_t start = text_.size();
        if (field.has_formula_guard()) field.raw.remove_prefix(1);
        field.append_to(text_);
        ends_.push_back(static_cast<std::uint32_t>(text_.size() * 2 + (field.quoted ? 1 : 0)));
        return std::string_view(text_).substr(start);
    }

    void end_row() { rows_.push_back(static_cast<std::uint32_t>(ends_.size() - 1)); }

    std::size_t width(std::size_t row) const { return rows_[row + 1] - rows_[row]; }

    std::optional<std::string_view> at(std::size_t row, std::size_t column) const {
        const std::size_t cell = rows_[row] + column;
        if (cell >= rows_[row + 1]) return std::nullopt;
        const std::size_t start = ends_[cell] / 2;
        const std::size_t end = ends_[cell + 1] / 2;
        if (start == end && ends_[cell + 1] % 2 == 0) return std::nullopt;
        return std::string_view(text_).substr(start, end - start);
    }

private:
    std::string text_;
    /// Twice the offset at which each cell ends, and one more if it was quoted.
    std::vector<std::uint32_t> ends_{0};
    /// The first cell of each row.
    std::vector<std::uint32_t> rows_{0};
};

}  // namespace muwarp::cosim::table_detail
