#include <muwarp/random.hpp>

#include <cmath>
#include <functional>
#include <numbers>
#include <set>
#include <vector>

#include <gtest/gtest.h>

namespace {

using muwarp::Random;
using namespace std::chrono_literals;

constexpr int draws = 400'000;

/// Pearson's test, at six standard deviations. `bin_of_draw` gives an index into `chances`.
void expect_fit(const std::vector<double>& chances, const std::function<std::size_t(Random&)>& bin_of_draw) {
    Random random(1);
    std::vector<double> seen(chances.size());
    for (int i = 0; i < draws; ++i) ++seen.at(bin_of_draw(random));
    double statistic = 0;
    for (std::size_t bin = 0; bin < chances.size(); ++bin) {
        if (chances[bin] == 0) {
            EXPECT_EQ(seen[bin], 0);
        } else {
            statistic += std::pow(seen[bin] - (draws * chances[bin]), 2) / (draws * chances[bin]);
        }
    }
    const auto freedom = static_cast<double>(chances.size() - 1);
    EXPECT_LT(statistic, freedom + (6 * std::sqrt(2 * freedom)));
}

/// `quantile` is a draw put through its distribution function.
void expect_uniform(const std::function<double(Random&)>& quantile) {
    expect_fit(std::vector(500, 1.0 / 500),
               [&](Random& random) { return static_cast<std::size_t>(500 * quantile(random)); });
}

double normal_quantile(double z) {
    return std::erfc(-z / std::numbers::sqrt2) / 2;
}

TEST(Random, ContinuousDistributionsFit) {
    expect_uniform([](Random& r) { return r.uniform(); });
    expect_uniform([](Random& r) { return (r.uniform(-2, 6) + 2) / 8; });
    expect_uniform([](Random& r) { return -std::expm1(-r.exponential(3.0) / 3); });
    expect_uniform([](Random& r) { return -std::expm1(-r.exponential(5ms).seconds() / 0.005); });
    expect_uniform([](Random& r) { return normal_quantile((r.normal(10, 2) - 10) / 2); });
    expect_uniform([](Random& r) { return normal_quantile((std::log(r.log_normal(1, 0.5)) - 1) / 0.5); });
}

TEST(Random, TheExponentialHasItsTail) {
    std::vector<double> chances;
    for (int bin = 0; bin <= 10; ++bin)
        chances.push_back(std::exp(-bin) - (bin < 10 ? std::exp(-bin - 1) : 0));
    expect_fit(chances,
               [](Random& r) { return static_cast<std::size_t>(std::min(r.exponential(1.0), 10.0)); });
}

TEST(Random, DiscreteDistributionsFit) {
    expect_fit(std::vector(7, 1.0 / 7), [](Random& r) { return r.below(7); });
    expect_fit(std::vector(3, 1.0 / 3), [](Random& r) { return r.below(3ULL << 62) >> 62; });
    expect_fit(std::vector(6, 1.0 / 6),
               [](Random& r) { return static_cast<std::size_t>(r.between(-2, 3) + 2); });
    expect_fit({0.5, 0.5}, [](Random& r) { return r.between(INT64_MIN, INT64_MAX) < 0 ? 0 : 1; });
    expect_fit({0.7, 0.3}, [](Random& r) { return r.bernoulli(0.3) ? 1 : 0; });
    expect_fit({0, 0.25, 0, 0.75, 0}, [](Random& r) {
        return r.choose(std::vector{0.0, 1.0, 0.0, 3.0, 0.0});
    });
}

TEST(Random, PoissonFitsForSmallAndLargeMeans) {
    for (const double mean : {0.5, 4.0, 60.0}) {
        const auto last = static_cast<std::size_t>(mean + (3 * std::sqrt(mean)));
        const auto first = static_cast<std::size_t>(std::max(0.0, mean - (3 * std::sqrt(mean))));
        std::vector<double> chances(last + 1);
        double chance = std::exp(-mean);
        for (std::size_t k = 0; k < 1000; chance *= mean / static_cast<double>(++k))
            chances[std::clamp(k, first, last)] += chance;
        expect_fit(chances, [&](Random& r) { return std::clamp<std::size_t>(r.poisson(mean), first, last); });
    }
}

TEST(Random, NeighbouringSeedsAndStreamsShareNoValues) {
    std::set<std::uint64_t> values;
    for (std::uint64_t seed = 0; seed < 20; ++seed) {
        for (std::uint64_t stream = 0; stream < 20; ++stream) {
            Random random(seed, stream);
            for (int i = 0; i < 50; ++i) values.insert(random());
        }
    }
    EXPECT_EQ(values.size(), 20U * 20 * 50);
}

TEST(Random, RefusesParametersOutOfRange) {
    Random r(1);
    EXPECT_THROW(r.below(0), std::domain_error);
    EXPECT_THROW(r.between(2, 1), std::domain_error);
    EXPECT_THROW(r.uniform(2, 1), std::domain_error);
    EXPECT_THROW(r.bernoulli(NAN), std::domain_error);
    EXPECT_THROW(r.exponential(-1s), std::domain_error);
    EXPECT_THROW(r.normal(0, -1), std::domain_error);
    EXPECT_THROW(r.poisson(INFINITY), std::domain_error);
    EXPECT_THROW(r.choose({}), std::domain_error);
    EXPECT_THROW(r.choose(std::vector{2.0, -1.0}), std::domain_error);
}

}  // namespace
