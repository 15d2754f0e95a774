#pragma once

#include <cstddef>
#include <optional>
#include <string>
#include <string_view>

#include "table/numerals.hpp"

namespace muwarp::cosim::table_detail {

/// Settles a file's decimal mark from the numbers that can be read in only one way. Types are not known
/// yet, and text may look like a number, so a cell with the other mark is refused only when it is used.
class DecimalMarks {
public:
    /// How sure it is that a cell is meant as a number. A column that is not used counts as quoted.
    enum class Weight { none, quoted, plain, time };

    DecimalMarks() = default;
    explicit DecimalMarks(char delimiter) : comma_separated_(delimiter == ',') {}

    void observe(std::string_view cell, std::size_t line, Weight weight);
    bool has_points() const { return point_.weight != Weight::none; }

    /// Appends the plain form of `numeral`, or returns why it has none: the end of a sentence about it.
    std::optional<std::string> append_plain(const Numeral& numeral, std::string& text) const;

private:
    /// The first of the surest cells that show one mark.
    struct Witness {
        Weight weight = Weight::none;
        std::size_t line = 0;
        std::size_t order = 0;
        std::string cell;
    };

    /// '.', ',' or none.
    char settled() const;

    bool comma_separated_ = false;
    Witness point_;
    Witness comma_;
};

}  // namespace muwarp::cosim::table_detail
