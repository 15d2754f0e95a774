#pragma once

#include <string>
#include <utility>
#include <vector>

#include "description/description.hpp"
#include "text/where.hpp"

namespace muwarp::cosim {

/// A value as it was written. It is parsed once the sizes of arrays are known.
struct Literal {
    std::vector<std::string> elements;
    Where where;
};

/// A Conversion for the cells of a run.
struct WordMap {
    Affine linear{};
    /// Sorted. What it lacks stays as it is.
    std::vector<std::pair<Word, Word>> table{};

    [[nodiscard]] bool is_identity() const { return linear == Affine{} && table.empty(); }
    [[nodiscard]] Word operator()(Word word) const;
};

/// What happens to a value on its way to a variable, or from one.
struct Conversion {
    /// Booleans, integers or the items of an enumeration, each with what it becomes.
    using Mapping = std::vector<std::pair<std::string, std::string>>;

    Affine linear{};
    /// In the order in which they apply.
    std::vector<Mapping> mappings{};

    [[nodiscard]] bool is_identity() const { return linear == Affine{} && mappings.empty(); }
    /// Refuses a kind of conversion that is not for the variable's type.
    void check(const Variable& variable, const Where& where) const;
    [[nodiscard]] Literal operator()(Literal value, const Variable& to) const;
    [[nodiscard]] WordMap for_cells(const Variable& from, const Variable& to, const Where& where) const;
};

/// The same value as its alias `to` has it, which in FMI 1 may have the opposite sign.
Literal as_alias(Literal value, const Variable& from, const Variable& to);

/// Whether values of one type may be copied to another: reals among each other, integers to those that are
/// as wide, and integers to and from enumerations.
bool can_feed(Type from, Type to);

}  // namespace muwarp::cosim
