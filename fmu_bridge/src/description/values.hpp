#pragma once

#include <bit>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace muwarp::cosim {

/// FMI 3's types. Real is float64 and Integer is int32.
enum class Type : std::uint8_t {
    float32,
    float64,
    int8,
    uint8,
    int16,
    uint16,
    int32,
    uint32,
    int64,
    uint64,
    boolean,
    string,
    binary,
    enumeration,
    /// Its value is how often it has ticked.
    clock
};

std::string_view name_of(Type type);
constexpr bool is_real(Type type) {
    return type <= Type::float64;
}
constexpr bool is_integer(Type type) {
    return type >= Type::int8 && type <= Type::uint64;
}
constexpr bool is_text(Type type) {
    return type == Type::string || type == Type::binary;
}

/// A number of any type: a double's bits for both reals, two's complement for the rest.
using Word = std::uint64_t;

inline Word word_of(double number) {
    return std::bit_cast<Word>(number);
}
inline double real_of(Word word) {
    return std::bit_cast<double>(word);
}
double number_of(Word word, Type type);
/// Whether a value of `type` can be `number`, apart from a float32's rounding.
bool can_hold(Type type, double number);
/// `type` can hold `number`.
Word word_of(double number, Type type);

/// Each element of a variable has a cell: in `texts` for a string or binary, and otherwise in `words`.
struct Values {
    std::vector<Word> words;
    std::vector<std::string> texts;

    bool operator==(const Values&) const = default;
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& words& texts;
    }
};

/// Where the cells of some Values begin.
template <class W, class Text>
struct CellsOf {
    W* words;
    Text* texts;
};
using Cells = CellsOf<Word, std::string>;
using ConstCells = CellsOf<const Word, const std::string>;

inline Cells cells_of(Values& values) {
    return {values.words.data(), values.texts.data()};
}
inline ConstCells view_of(const Values& values) {
    return {values.words.data(), values.texts.data()};
}

/// The cells of one variable, or of several with one type.
struct Slot {
    Type type = Type::float64;
    std::uint32_t first = 0;
    std::uint32_t count = 0;
};

/// Adds cells to `values`.
Slot add_slot(Values& values, Type type, std::uint32_t count);
/// From the cells at `from_first` to those of `slot`. Returns whether any of them changed.
bool assign(Cells to, Slot slot, ConstCells from, std::uint32_t from_first);

}  // namespace muwarp::cosim
