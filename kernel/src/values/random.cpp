#include "muwarp/random.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

#include <boost/random/normal_distribution.hpp>
#include <boost/random/poisson_distribution.hpp>

namespace muwarp {
namespace {

// Where the tail begins, for 256 layers (Marsaglia and Tsang's ziggurat method).
constexpr double tail_start = 7.69711747013104972;

void require(bool holds, const char* rule) {
    if (!holds) detail::throw_bad_draw(rule);
}

}  // namespace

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

}  // namespace muwarp
