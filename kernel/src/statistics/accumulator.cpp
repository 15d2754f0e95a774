#include "statistics/accumulator.hpp"

#include <stdexcept>

namespace muwarp::detail {
namespace {

constexpr std::uint32_t end_of_list = UINT32_MAX;

/// Calls `read(number)` for each number that comes before the end of a list.
template <class Read>
void take_numbered(Bytes& bytes, std::uint32_t limit, const Read& read) {
    for (auto number = take<std::uint32_t>(bytes); number != end_of_list;
         number = take<std::uint32_t>(bytes)) {
        if (number >= limit) throw std::out_of_range("a statistic has a value that is no number");
        read(number);
    }
}

/// With the carries passed on. No run has the time and the processes to fill them.
using SumWords = std::array<std::uint64_t, 4>;

template <std::size_t size>
SumWords as_words(const LongSum<size>& sum) {
    SumWords words{};
    Unsigned128 carry = 0;
    for (std::size_t i = 0; i < words.size(); ++i, carry >>= 64) {
        if (i < size) carry += sum.digits[i];
        words[i] = static_cast<std::uint64_t>(carry);
    }
    return words;
}

template <std::size_t size>
LongSum<size> take_sum(Bytes& bytes) {
    const auto words = take<SumWords>(bytes);
    LongSum<size> sum;
    std::copy_n(words.begin(), size, sum.digits.begin());
    sum.digits.back() += Unsigned128{words[size]} << 64;
    return sum;
}

}  // namespace

void Accumulator::merge(const Accumulator& other) {
    count += other.count;
    least = std::min(least, other.least);
    most = std::max(most, other.most);
    weight += other.weight;
    other.sums.for_each([this](std::uint32_t number, const Sums& more) {
        sums[number].values.merge(more.values);
        sums[number].squares.merge(more.squares);
    });
    other.pages.for_each([this](std::uint32_t number, const std::vector<std::uint64_t>& more) {
        for (std::size_t i = 0; i < more.size(); ++i) page(number)[i] += more[i];
    });
}

void Accumulator::write(Buffer& out) const {
    out.put(count, least, most, weight);
    sums.for_each([&](std::uint32_t number, const Sums& each) {
        if (each.values.digits != Sums{}.values.digits)
            out.put(number, as_words(each.values), as_words(each.squares));
    });
    out.put(end_of_list);
    pages.for_each([&](std::uint32_t number, const std::vector<std::uint64_t>& counts) {
        for (std::uint32_t i = 0; i < counts.size(); ++i) {
            if (counts[i] > 0) out.put((number * bins_in_page) + i, counts[i]);
        }
    });
    out.put(end_of_list);
}

Accumulator Accumulator::read(Bytes& bytes) {
    constexpr std::uint32_t exponents = 2048;
    Accumulator found;
    found.count = take<std::uint64_t>(bytes);
    found.least = take<double>(bytes);
    found.most = take<double>(bytes);
    found.weight = take<Unsigned128>(bytes);
    take_numbered(bytes, 2 * exponents / exponents_in_band, [&](std::uint32_t number) {
        found.sums[number] = {take_sum<2>(bytes), take_sum<3>(bytes)};
    });
    take_numbered(bytes, 2 * exponents << (52 - bin_shift), [&](std::uint32_t number) {
        found.page(number / bins_in_page)[number % bins_in_page] = take<std::uint64_t>(bytes);
    });
    return found;
}

}  // namespace muwarp::detail
