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

}  // namespace

void Accumulator::merge(const Accumulator& other) {
    count += other.count;
    least = std::min(least, other.least);
    most = std::max(most, other.most);
    weight += other.weight;
    other.sums.for_each([this](std::uint32_t number, const Sums& more) {
        sums[number].values.add(more.values);
        sums[number].squares.add(more.squares);
    });
    other.pages.for_each([this](std::uint32_t number, const std::vector<std::uint64_t>& more) {
        for (std::size_t i = 0; i < more.size(); ++i) page(number)[i] += more[i];
    });
}

void Accumulator::write(Buffer& out) const {
    out.put(count, least, most, weight);
    sums.for_each([&](std::uint32_t number, const Sums& each) {
        if ((each.values.low | each.values.high) != 0) out.put(number, each);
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
    take_numbered(bytes, 2 * exponents / exponents_in_band,
                  [&](std::uint32_t number) { found.sums[number] = take<Sums>(bytes); });
    take_numbered(bytes, 2 * exponents << (52 - bin_shift), [&](std::uint32_t number) {
        found.page(number / bins_in_page)[number % bins_in_page] = take<std::uint64_t>(bytes);
    });
    return found;
}

}  // namespace muwarp::detail
