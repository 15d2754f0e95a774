#include <muwarp/random.hpp>

#include <cmath>
#include <functional>
#include <numbers>
#include <set>
#include <vector>

#include <gmock/gmock.h>

#include <muwarp/errors.hpp>

namespace {

using muwarp::Empirical;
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

double triangle_quantile(double x, double low, double mode, double high) {
    return x < mode ? (x - low) * (x - low) / ((high - low) * (mode - low))
                    : 1 - ((high - x) * (high - x) / ((high - low) * (high - mode)));
}

TEST(Random, GammaFitsBelowAtAndAboveShapeOne) {
    expect_uniform([](Random& r) { return std::erf(std::sqrt(r.gamma(0.5, 4.0) / 4)); });
    expect_uniform([](Random& r) { return -std::expm1(-r.gamma(1, 2.0) / 2); });
    expect_uniform([](Random& r) {
        const double x = r.gamma(3, 5ms) / muwarp::Time(5ms);
        return 1 - (std::exp(-x) * (1 + x + (x * x / 2)));
    });
    expect_uniform([](Random& r) { return normal_quantile((r.gamma(1e8, 1.0) - 1e8) / 1e4); });
}

TEST(Random, WeibullTriangularAndParetoFit) {
    expect_uniform([](Random& r) { return -std::expm1(-std::pow(r.weibull(0.7, 3.0) / 3, 0.7)); });
    expect_uniform([](Random& r) { return -std::expm1(-std::pow(r.weibull(2.5, 2s).seconds() / 2, 2.5)); });
    expect_uniform([](Random& r) { return triangle_quantile(r.triangular(-1, 0, 4), -1, 0, 4); });
    expect_uniform([](Random& r) { return triangle_quantile(r.triangular(1s, 1s, 3s).seconds(), 1, 1, 3); });
    expect_uniform([](Random& r) { return 1 - std::pow(2 / r.pareto(1.5, 2.0), 1.5); });
    expect_uniform([](Random& r) { return 1 - std::pow(0.5 / r.pareto(3, 500ms).seconds(), 3); });
    EXPECT_EQ(Random(1).triangular(2s, 2s, 2s), 2s);
}

TEST(Random, EmpiricalDistributionsFit) {
    const Empirical samples = Empirical::from_samples({3, 0, 3, 2});
    expect_fit({0.25, 0, 0.25, 0.5}, [&](Random& r) {
        return static_cast<std::size_t>(r.empirical(samples, 2ms) / muwarp::Time(2ms));
    });
    // A chance of its own at 0 and at 4, none from 2 to 3, and a last chance that is 1 only nearly.
    const Empirical cdf = Empirical::from_cdf({{0, 0.1}, {2, 0.5}, {3, 0.5}, {4, 0.6}, {4, 0.7 + 0.2 + 0.1}});
    expect_fit({0.1, 0.2, 0.2, 0, 0.1, 0.4}, [&](Random& r) {
        const double x = r.empirical(cdf);
        return x == 0 ? 0 : static_cast<std::size_t>(x) + 1;
    });
}

TEST(Random, OtherParametersLeaveLaterDrawsAlone) {
    const auto next_after = [](double shape) {
        Random r(1);
        for (int i = 0; i < 1000; ++i) {
            r.gamma(shape, 1.0);
            r.weibull(shape, 1.0);
            r.pareto(shape, 1.0);
            r.triangular(0, shape, 7);
        }
        return r();
    };
    EXPECT_EQ(next_after(0.3), next_after(7));
}

TEST(Random, NamesWhatIsWrongWithEmpiricalData) {
    const auto refused = [](const char* text) {
        return testing::ThrowsMessage<muwarp::InputError>(testing::HasSubstr(text));
    };
    const auto cdf = [](const std::vector<Empirical::Point>& points) {
        return [points] { Empirical::from_cdf(points); };
    };
    EXPECT_THAT([] { Empirical::from_samples({}); }, refused("at least one sample"));
    EXPECT_THAT(([] {
                    Empirical::from_samples({1, NAN});
                }),
                refused("sample 2 of an empirical distribution is nan"));
    EXPECT_THAT(cdf({}), refused("at least one point"));
    EXPECT_THAT(cdf({{0, 0}, {INFINITY, 1}}), refused("finite"));
    EXPECT_THAT(cdf({{1, 0}, {0, 1}}),
                refused("point 2 of an empirical distribution is (0, 1), but the values"));
    EXPECT_THAT(cdf({{0, 0}, {1, 100}}), refused("from 0 to 1"));
    EXPECT_THAT(cdf({{0, 0.7}, {1, 0.3}}), refused("cumulative"));
    EXPECT_THAT(cdf({{0, 0}, {1, 0.99}}), refused("must be 1"));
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
    EXPECT_THROW(r.gamma(0, 1.0), std::domain_error);
    EXPECT_THROW(r.gamma(1, -1s), std::domain_error);
    EXPECT_THROW(r.weibull(NAN, 1.0), std::domain_error);
    EXPECT_THROW(r.triangular(1s, 3s, 2s), std::domain_error);
    EXPECT_THROW(r.pareto(1, 0s), std::domain_error);
    EXPECT_THROW(r.empirical({}), std::domain_error);
    EXPECT_THROW(r.empirical(Empirical::from_samples({1}), 0s), std::domain_error);
    EXPECT_THROW(r.choose({}), std::domain_error);
    EXPECT_THROW(r.choose(std::vector{2.0, -1.0}), std::domain_error);
}

}  // namespace
