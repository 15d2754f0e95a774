#include "description/values.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace muwarp::cosim {
namespace {

bool is_unsigned(Type type) {
    return type == Type::uint8 || type == Type::uint16 || type == Type::uint32 || type == Type::uint64 ||
           type == Type::clock;
}

template <class Cell>
bool assign_cells(Cell* to, const Cell* from, std::uint32_t count) {
    if (std::equal(from, from + count, to)) return false;
    std::copy_n(from, count, to);
    return true;
}

}  // namespace

std::string_view name_of(Type type) {
    constexpr std::array<std::string_view, 15> names{"Float32", "Float64", "Int8",   "UInt8",       "Int16",
                                                     "UInt16",  "Int32",   "UInt32", "Int64",       "UInt64",
                                                     "Boolean", "String",  "Binary", "Enumeration", "Clock"};
    return names.at(static_cast<std::size_t>(type));
}

double number_of(Word word, Type type) {
    if (is_real(type)) return real_of(word);
    return is_unsigned(type) ? static_cast<double>(word)
                             : static_cast<double>(static_cast<std::int64_t>(word));
}

bool can_hold(Type type, double number) {
    if (type == Type::float32) return !std::isfinite(number) || std::abs(number) < 0x1.ffffffp127;
    if (type == Type::float64) return true;
    if (is_text(type) || number != std::floor(number)) return false;
    if (type == Type::boolean) return number == 0 || number == 1;
    const int bits =
        is_integer(type) ? 8 << ((static_cast<int>(type) - static_cast<int>(Type::int8)) / 2) : 64;
    if (is_unsigned(type)) return number >= 0 && number < std::ldexp(1, bits);
    return number >= -std::ldexp(1, bits - 1) && number < std::ldexp(1, bits - 1);
}

Word word_of(double number, Type type) {
    if (is_real(type)) return word_of(type == Type::float32 ? static_cast<float>(number) : number);
    return is_unsigned(type) ? static_cast<Word>(number)
                             : static_cast<Word>(static_cast<std::int64_t>(number));
}

Slot add_slot(Values& values, Type type, std::uint32_t count) {
    const auto grow = [&](auto& cells) {
        cells.resize(cells.size() + count);
        return Slot{type, static_cast<std::uint32_t>(cells.size() - count), count};
    };
    return is_text(type) ? grow(values.texts) : grow(values.words);
}

bool assign(Cells to, Slot slot, ConstCells from, std::uint32_t from_first) {
    return is_text(slot.type) ? assign_cells(to.texts + slot.first, from.texts + from_first, slot.count)
                              : assign_cells(to.words + slot.first, from.words + from_first, slot.count);
}

}  // namespace muwarp::cosim
