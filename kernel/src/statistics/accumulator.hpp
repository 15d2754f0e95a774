#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <limits>
#include <vector>

#include "muwarp/comm/buffer.hpp"

namespace muwarp::detail {

__extension__ using Unsigned128 = unsigned __int128;

/// A long number in base 2^64, lowest digit first. Each digit has room for the carries of 2^64 additions, so
/// that none is ever passed on.
template <std::size_t size>
struct LongSum {
    std::array<Unsigned128, size> digits{};

    template <std::size_t place>
    [[gnu::always_inline]] void add(Unsigned128 more) {
        std::get<place>(digits) += static_cast<std::uint64_t>(more);
        std::get<place + 1>(digits) += more >> 64;
    }
    void merge(const LongSum& other) {
        std::ranges::transform(digits, other.digits, digits.begin(), std::plus{});
    }
};

/// An array that holds only the stretch of it that has been used.
template <class T>
class Stretch {
public:
    [[gnu::always_inline]] T& operator[](std::uint32_t index) {
        if (index - first_ >= size_) [[unlikely]] {
            reach(index);
        }
        return items_[index - first_];
    }
    /// Calls `visit(index, item)`.
    template <class Visit>
    void for_each(const Visit& visit) const {
        for (std::uint32_t i = 0; i < size_; ++i) visit(first_ + i, items_[i]);
    }

private:
    [[gnu::noinline]] void reach(std::uint32_t index) {
        if (size_ == 0) first_ = index;
        const std::uint32_t before = first_ - std::min(first_, index);
        first_ -= before;
        size_ = std::max(size_ + before, index - first_ + 1);
        std::vector<T> more(size_);
        std::ranges::move(items_, more.begin() + before);
        items_ = std::move(more);
    }

    std::vector<T> items_;
    std::uint32_t first_ = 0;
    std::uint32_t size_ = 0;
};

/// Sums and counts of values, in whole numbers that are never rounded. So neither the order in which values
/// come, nor how they are divided among accumulators that are merged, changes a bit of what follows from
/// them.
struct Accumulator {
    /// Of the values that have one sign, and exponents in one band. Such a value is a whole number of 60 bits
    /// times the band's unit.
    struct Sums {
        LongSum<2> values;
        LongSum<3> squares;
    };
    static constexpr unsigned exponents_in_band = 8;
    /// The first band's unit is 2 to this power.
    static constexpr int least_power = -1075;

    /// A bin has the values that round to the same sign, exponent and first 7 bits of the fraction.
    static constexpr unsigned bin_shift = 52 - 7;
    static constexpr unsigned bins_in_page = 64;

    std::uint64_t count = 0;
    /// The sums hold nothing of meaning if either is infinite.
    double least = std::numeric_limits<double>::infinity();
    double most = -least;
    Unsigned128 weight = 0;
    /// By twice the band, plus 1 if negative.
    Stretch<Sums> sums;
    /// Numbered alike. A page is empty until it is used. What no bin has counted is zero.
    Stretch<std::vector<std::uint64_t>> pages;

    /// `value` is never NaN.
    [[gnu::always_inline]] void add(double value) {
        ++count;
        add_with(value, [](Sums& to, std::uint64_t whole) {
            to.values.digits[0] += whole;
            to.squares.add<0>(Unsigned128{whole} * whole);
        });
    }
    /// The same, without the square.
    [[gnu::always_inline]] void add_amount(double value) {
        add_with(value, [](Sums& to, std::uint64_t whole) { to.values.digits[0] += whole; });
    }
    [[gnu::always_inline]] void add_weighted(double value, std::uint64_t its_weight) {
        weight += its_weight;
        add_with(value, [its_weight](Sums& to, std::uint64_t whole) {
            const Unsigned128 product = Unsigned128{whole} * its_weight;
            to.values.add<0>(product);
            to.squares.add<0>(Unsigned128{static_cast<std::uint64_t>(product)} * whole);
            to.squares.add<1>((product >> 64) * whole);
        });
    }
    [[gnu::always_inline]] void add_to_bin(double value) {
        const auto bits = std::bit_cast<std::uint64_t>(value);
        if (bits << 1 == 0) return;
        const auto bin =
            static_cast<std::uint32_t>(((bits << 1) + (std::uint64_t{1} << bin_shift)) >> (bin_shift + 1));
        page((2 * (bin / bins_in_page)) + static_cast<std::uint32_t>(bits >> 63))[bin % bins_in_page] += 1;
    }

    void merge(const Accumulator& other);
    void write(Buffer& out) const;
    /// Throws if `bytes` are not what `write` gives.
    static Accumulator read(Bytes& bytes);

private:
    template <class Add>
    [[gnu::always_inline]] void add_with(double value, const Add& add_to) {
        constexpr std::uint64_t leading_one = std::uint64_t{1} << 52;
        const auto bits = std::bit_cast<std::uint64_t>(value);
        auto exponent = static_cast<std::uint32_t>(bits << 1 >> 53);
        std::uint64_t whole = (bits & (leading_one - 1)) | leading_one;
        // Either zero may end up here. The figures do not tell them apart.
        least = std::min(least, value);
        most = std::max(most, value);
        if (exponent == 0) [[unlikely]] {
            whole -= leading_one;
            if (whole == 0) return;
            exponent = 1;
        }
        add_to(sums[(2 * (exponent / exponents_in_band)) + static_cast<std::uint32_t>(bits >> 63)],
               whole << exponent % exponents_in_band);
    }

    [[gnu::always_inline]] std::uint64_t* page(std::uint32_t number) {
        std::vector<std::uint64_t>& found = pages[number];
        if (found.empty()) [[unlikely]] {
            open(found);
        }
        return found.data();
    }
    [[gnu::noinline]] static void open(std::vector<std::uint64_t>& page) { page.resize(bins_in_page); }
};

}  // namespace muwarp::detail
