#include "muwarp/random.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include <boost/random/gamma_distribution.hpp>
#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp {
namespace {

// Where the tail begins, for 256 layers (Marsaglia and Tsang's ziggurat method).
constexpr double tail_start = 7.69711747013104972;

void require(bool holds, const char* rule) {
    if (!holds) detail::throw_bad_draw(rule);
}

bool is_positive(double parameter) {
    return parameter > 0 && std::isfinite(parameter);
}

bool is_scale(double parameter) {
    return parameter >= 0 && std::isfinite(parameter);
}

}  // namespace

Empirical Empirical::from_samples(std::vector<double> samples) {
    if (samples.empty()) throw InputError("an empirical distribution needs at least one sample");
    const auto bad = std::ranges::find_if_not(samples, [](double sample) { return std::isfinite(sample); });
    if (bad != samples.end()) {
        throw InputError(fmt::format("sample {} of an empirical distribution is {}, but must be finite",
                                     bad - samples.begin() + 1, *bad));
    }
    std::ranges::sort(samples);
    Empirical made;
    made.values_ = std::move(samples);
    return made;
}

Empirical Empirical::from_cdf(const std::vector<Point>& points) {
    // A sum of chances seldom comes to 1 exactly.
    constexpr double slack = 1e-9;
    if (points.empty()) throw InputError("an empirical distribution needs at least one point");
    Empirical made;
    Point last{points.front().value, 0};
    for (const Point& point : points) {
        const auto require_that = [&](bool holds, const char* rule) {
            if (holds) return;
            throw InputError(fmt::format("point {} of an empirical distribution is ({}, {}), but {}",
                                         made.values_.size() + 1, point.value, point.cumulative, rule));
        };
        require_that(std::isfinite(point.value - last.value), "the values must be finite");
        require_that(point.value >= last.value, "the values must not fall");
        require_that(point.cumulative >= 0 && point.cumulative <= 1 + slack, "a chance is from 0 to 1");
        require_that(point.cumulative >= last.cumulative, "the chances are cumulative, and must not fall");
        require_that(&point != &points.back() || point.cumulative >= 1 - slack, "the last chance must be 1");
        made.values_.push_back(point.value);
        made.cumulative_.push_back(point.cumulative / points.back().cumulative);
        last = point;
    }
    return made;
}

void detail::throw_bad_draw(const char* rule) {
    throw std::domain_error(rule);
}

detail::Ziggurat detail::build_ziggurat() noexcept {
    const double area = (tail_start + 1) * std::exp(-tail_start);
    Ziggurat edges{tail_start + 1, tail_start};
    for (std::size_t i = 1; i + 2 < edges.size(); ++i)
        edges[i + 1] = -std::log(std::exp(-edges[i]) + (area / edges[i]));
    return edges;
}

double Random::in_ticks(Time time) const {
    return time.seconds() * static_cast<double>(detail::power_of_ten(digits_));
}

Time Random::as_time(double ticks) const {
    return Time::from_ticks(detail::nearest_tick(ticks), digits_);
}

double Random::exponential_edge(std::size_t layer, double x) {
    if (layer == 0) return tail_start + exponential(1.0);
    const double bottom = std::exp(-detail::ziggurat[layer]);
    const double top = std::exp(-detail::ziggurat[layer + 1]);
    return bottom + (uniform() * (top - bottom)) < std::exp(-x) ? x : exponential(1.0);
}

double Random::uniform(double low, double high) {
    require(low <= high && std::isfinite(high - low), "uniform: the bounds must be finite and in order");
    return std::min(low + (uniform() * (high - low)), std::nextafter(high, low));
}

std::int64_t Random::between(std::int64_t low, std::int64_t high) {
    require(low <= high, "between: the bounds must be in order");
    const std::uint64_t span = static_cast<std::uint64_t>(high) - static_cast<std::uint64_t>(low);
    return static_cast<std::int64_t>(static_cast<std::uint64_t>(low) +
                                     (span == UINT64_MAX ? (*this)() : below(span + 1)));
}

double Random::normal(double mean, double deviation) {
    require(std::isfinite(mean) && std::isfinite(deviation) && deviation >= 0,
            "normal: the mean must be finite, and the deviation finite and not negative");
    return boost::random::normal_distribution<double>(mean, deviation)(*this);
}

double Random::log_normal(double mu, double sigma) {
    return std::exp(normal(mu, sigma));
}

std::uint64_t Random::poisson(double mean) {
    require(mean >= 0 && mean <= 1e15, "poisson: the mean must be from 0 to 1e15");
    if (mean == 0) return 0;
    return static_cast<std::uint64_t>(boost::random::poisson_distribution<std::int64_t, double>(mean)(*this));
}

std::size_t Random::choose(std::span<const double> weights) {
    const double total = std::accumulate(weights.begin(), weights.end(), 0.0);
    require(total > 0 && std::isfinite(total) && std::ranges::min(weights) >= 0,
            "choose: the weights must be finite, not negative and not all zero");
    // The partial sums reach `total` exactly, and the point lies below it.
    const double point = uniform(0, total);
    std::size_t index = 0;
    double sum = weights[0];
    while (sum <= point) sum += weights[++index];
    return index;
}

// The method takes more numbers for one shape than for another. They come from a stream of their own, so that
// a change of shape leaves the later draws of this one where they were.
double Random::gamma(double shape, double scale) {
    require(is_positive(shape) && is_scale(scale),
            "gamma: the shape must be finite and positive, and the scale finite and not negative");
    Random own((*this)(), stream_);
    return scale * boost::random::gamma_distribution<double>(shape)(own);
}

Time Random::gamma(double shape, Time scale) {
    return as_time(gamma(shape, in_ticks(scale)));
}

double Random::weibull(double shape, double scale) {
    require(is_positive(shape) && is_scale(scale),
            "weibull: the shape must be finite and positive, and the scale finite and not negative");
    const double draw = std::pow(exponential(1.0), 1 / shape);
    return scale > 0 ? scale * draw : 0;
}

Time Random::weibull(double shape, Time scale) {
    return as_time(weibull(shape, in_ticks(scale)));
}

double Random::triangular(double low, double mode, double high) {
    const double width = high - low;
    require(low <= mode && mode <= high && std::isfinite(width),
            "triangular: low, mode and high must be finite and in that order");
    const double chance = uniform();
    if (width == 0) return low;
    const double rising = (mode - low) / width;
    return std::clamp(chance < rising ? low + (width * std::sqrt(chance * rising))
                                      : high - (width * std::sqrt((1 - chance) * (1 - rising))),
                      low, high);
}

Time Random::triangular(Time low, Time mode, Time high) {
    return as_time(triangular(in_ticks(low), in_ticks(mode), in_ticks(high)));
}

double Random::pareto(double shape, double minimum) {
    require(is_positive(shape) && is_positive(minimum),
            "pareto: the shape and the minimum must be finite and positive");
    return minimum * std::exp(exponential(1.0) / shape);
}

Time Random::pareto(double shape, Time minimum) {
    return as_time(pareto(shape, in_ticks(minimum)));
}

double Random::empirical(const Empirical& distribution) {
    const auto& [values, cumulative] = distribution;
    require(!values.empty(),
            "empirical: the distribution has no data; make it with from_samples or from_cdf");
    if (cumulative.empty()) return values[below(values.size())];
    const double chance = uniform();
    const auto next =
        static_cast<std::size_t>(std::ranges::upper_bound(cumulative, chance) - cumulative.begin());
    if (next == 0) return values[0];
    return std::lerp(values[next - 1], values[next],
                     (chance - cumulative[next - 1]) / (cumulative[next] - cumulative[next - 1]));
}

Time Random::empirical(const Empirical& distribution, Time unit) {
    require(unit > Time{}, "empirical: the unit must be positive");
    return as_time(empirical(distribution) * in_ticks(unit));
}

}  // namespace muwarp
