#include "statistics/figures.hpp"

#include <cmath>
#include <optional>

#include <boost/multiprecision/cpp_int.hpp>

#include "muwarp/time.hpp"

namespace muwarp::detail {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();

using BigInteger =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>, boost::multiprecision::et_off>;

constexpr double undefined_figure = std::numeric_limits<double>::quiet_NaN();

BigInteger big(Unsigned128 value) {
    return BigInteger(static_cast<std::uint64_t>(value >> 64)) << 64 | static_cast<std::uint64_t>(value);
}

template <std::size_t size>
BigInteger big(const LongSum<size>& sum) {
    BigInteger whole;
    for (std::size_t i = 0; i < size; ++i) whole += big(sum.digits[i]) << (64 * i);
    return whole;
}

/// The double nearest to `above / below * 2^power`, or the even one of two.
double nearest_double(const BigInteger& above, const BigInteger& below, int power) {
    if (below <= 0) return undefined_figure;
    if (above == 0) return 0;
    const BigInteger size = abs(above);
    const auto in_units_of = [&](int unit) {
        return power >= unit ? std::pair(size << (power - unit), below)
                             : std::pair(size, below << (unit - power));
    };
    // In these units the quotient has 53 or 54 bits, unless it is too small for that.
    int unit = std::max(static_cast<int>(msb(size)) - static_cast<int>(msb(below)) + power - 53, -1074);
    auto [dividend, divisor] = in_units_of(unit);
    if (dividend >= divisor << 53) {
        divisor <<= 1;
        ++unit;
    }
    auto whole = static_cast<std::uint64_t>(dividend / divisor);
    const BigInteger twice_the_rest = 2 * (dividend - (divisor * whole));
    if (twice_the_rest > divisor || (twice_the_rest == divisor && whole % 2 == 1)) ++whole;
    return above.sign() * std::ldexp(static_cast<double>(whole), unit);
}

/// The sums of an accumulator as two numbers.
class Moments {
public:
    explicit Moments(const Accumulator& accumulator) {
        if (accumulator.least == -infinity) infinite_ = -infinity;
        if (accumulator.most == infinity) infinite_ = infinite_ ? undefined_figure : infinity;
        std::optional<std::uint32_t> first_band;
        accumulator.sums.for_each([&](std::uint32_t number, const Accumulator::Sums& sums) {
            if (!first_band) first_band = number / 2;
            const unsigned shift = ((number / 2) - *first_band) * Accumulator::exponents_in_band;
            values_ += (number % 2 == 0 ? 1 : -1) * (big(sums.values) << shift);
            squares_ += big(sums.squares) << (2 * shift);
        });
        power_ += static_cast<int>(first_band.value_or(0) * Accumulator::exponents_in_band);
    }

    [[nodiscard]] double sum_over(const BigInteger& divisor, std::int64_t factor = 1) const {
        return infinite_ && divisor > 0 ? *infinite_ : nearest_double(values_ * factor, divisor, power_);
    }
    /// The squared distances from the mean of this `weight`, over `divisor`.
    [[nodiscard]] double spread_over(const BigInteger& divisor, const BigInteger& weight) const {
        if (infinite_) return undefined_figure;
        return nearest_double((weight * squares_) - (values_ * values_), weight * divisor, 2 * power_);
    }

private:
    /// In units of 2^power_, and of its square.
    BigInteger values_;
    BigInteger squares_;
    int power_ = Accumulator::least_power;
    std::optional<double> infinite_;
};

void add_bins(Statistic& statistic, const Accumulator& accumulator) {
    std::uint64_t zeros = accumulator.count;
    accumulator.pages.for_each([&](std::uint32_t number, const std::vector<std::uint64_t>& counts) {
        for (std::size_t i = 0; i < counts.size(); ++i) {
            if (counts[i] == 0) continue;
            const std::uint64_t bin = (std::uint64_t{number / 2} * Accumulator::bins_in_page) + i;
            const auto size = std::bit_cast<double>(bin << Accumulator::bin_shift);
            statistic.bins.emplace_back(
                std::clamp(number % 2 == 0 ? size : -size, accumulator.least, accumulator.most) + 0.0,
                counts[i]);
            zeros -= counts[i];
        }
    });
    if (zeros > 0) statistic.bins.emplace_back(0, zeros);
    std::ranges::sort(statistic.bins);
}

}  // namespace

void add_figures(Statistic& statistic, StatisticKind kind, const Accumulator& accumulator, Ticks span,
                 int time_digits) {
    const Moments moments(accumulator);
    auto& figures = statistic.figures;
    if (kind == StatisticKind::counter) {
        figures = {{"count", moments.sum_over(1)},
                   {"rate", moments.sum_over(span, power_of_ten(time_digits))}};
        return;
    }

    const bool is_level = kind == StatisticKind::level;
    const BigInteger weight = big(is_level ? accumulator.weight : accumulator.count);
    // Adding zero makes -0 into 0.
    const auto extreme = [&](double value) { return weight > 0 ? value + 0.0 : undefined_figure; };
    figures = {{"count", static_cast<double>(accumulator.count)},
               {"mean", moments.sum_over(weight)},
               {"variance", moments.spread_over(is_level ? weight : weight - 1, weight)},
               {"min", extreme(accumulator.least)},
               {"max", extreme(accumulator.most)},
               {is_level ? "total" : "sum", moments.sum_over(is_level ? span : 1)}};
    if (kind != StatisticKind::histogram) return;

    add_bins(statistic, accumulator);
    for (const auto& [name, share] :
         {std::pair("p50", 0.5), {"p90", 0.9}, {"p95", 0.95}, {"p99", 0.99}, {"p999", 0.999}})
        figures.emplace_back(name, statistic.quantile(share));
}

}  // namespace muwarp::detail
