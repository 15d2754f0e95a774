#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "muwarp/detail/mix.hpp"
#include "muwarp/time.hpp"

namespace muwarp {
namespace detail {

struct Access;

/// The right edges of 256 layers of equal area under exp(-x), from the bottom up.
using Ziggurat = std::array<double, 257>;
Ziggurat build_ziggurat() noexcept;
inline const Ziggurat ziggurat = build_ziggurat();

[[noreturn]] void throw_bad_draw(const char* rule);

/// FNV-1a, which a compiler works out for a literal. Named streams and checkpoints depend on it.
constexpr std::uint64_t hash_name(std::string_view name) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const char letter : name) hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001B3;
    return hash;
}

}  // namespace detail

/// A distribution made from data, for Random::empirical. Make it once, and give it to Simulation::share or
/// keep it in a state. Data that describe no distribution throw an InputError.
class Empirical {
public:
    struct Point {
        double value = 0;
        /// The chance of this value or a smaller one.
        double cumulative = 0;
    };

    /// Each sample is as likely as any other, and no other value occurs.
    static Empirical from_samples(std::vector<double> samples);
    /// Uniform between neighbouring points. Neither member may fall from one to the next, and the last
    /// chance is 1. The first value, and one that is given twice, has a chance of its own.
    static Empirical from_cdf(const std::vector<Point>& points);

    bool operator==(const Empirical&) const = default;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& values_& cumulative_;
    }

private:
    friend class Random;

    /// Ascending.
    std::vector<double> values_;
    /// Empty for samples.
    std::vector<double> cumulative_;
};

/// A counter-based random stream. Each process has its own, which the kernel rolls back. A draw with
/// parameters out of range throws std::domain_error. It also works as a standard random bit generator.
class Random {
public:
    using result_type = std::uint64_t;

    /// The stream that process `stream` has in a simulation with this seed and resolution.
    explicit constexpr Random(std::uint64_t seed, std::uint64_t stream = 0, int digits = Time::default_digits)
        : counter_(detail::mix(detail::mix(seed + detail::golden_gamma) + stream)),
          stream_(stream),
          digits_(digits) {}

    /// Explicit, because `auto random = context.random()` would leave the process's stream where it was.
    explicit Random(const Random&) = default;  // NOLINT(google-explicit-constructor)
    Random& operator=(const Random&) = default;
    ~Random() = default;

    static constexpr result_type min() { return 0; }
    static constexpr result_type max() { return UINT64_MAX; }
    result_type operator()() { return detail::mix(counter_ += detail::golden_gamma, stream_); }

    /// In [0, 1).
    double uniform() { return unit((*this)()); }
    /// In [low, high).
    double uniform(double low, double high);
    /// In [0, bound), without bias.
    [[gnu::always_inline]] std::uint64_t below(std::uint64_t bound) {
        if (bound == 0) detail::throw_bad_draw("below: the bound must be positive");
        __extension__ using Wide = unsigned __int128;
        for (;;) {
            const Wide product = Wide{(*this)()} * bound;
            const auto fraction = static_cast<std::uint64_t>(product);
            if (fraction >= bound || fraction >= -bound % bound)
                return static_cast<std::uint64_t>(product >> 64);
        }
    }
    /// From `low` to `high`, both included.
    std::int64_t between(std::int64_t low, std::int64_t high);
    [[gnu::always_inline]] bool bernoulli(double probability) {
        if (!(probability >= 0) || probability > 1)
            detail::throw_bad_draw("bernoulli: the probability must be from 0 to 1");
        // In integers, so that a wrong guess at the caller's branch is known sooner.
        return static_cast<std::int64_t>((*this)() >> 11) < static_cast<std::int64_t>(probability * 0x1p53);
    }

    [[gnu::always_inline]] double exponential(double mean) {
        if (!(mean >= 0)) detail::throw_bad_draw("exponential: the mean must not be negative");
        const std::uint64_t bits = (*this)();
        const std::size_t layer = bits & 0xFFU;
        const double x = unit(bits) * detail::ziggurat[layer];
        return mean * (x < detail::ziggurat[layer + 1] ? x : exponential_edge(layer, x));
    }
    /// Rounded to the simulation's resolution.
    [[gnu::always_inline]] Time exponential(Time mean) {
        const double ticks =
            mean.digits() == digits_ ? static_cast<double>(mean.ticks(mean.digits())) : in_ticks(mean);
        return Time::from_ticks(detail::nearest_tick(exponential(ticks)), digits_);
    }
    double normal(double mean, double deviation);
    /// exp(normal(mu, sigma)).
    double log_normal(double mu, double sigma);
    std::uint64_t poisson(double mean);
    /// An index into `weights`, with chances in their proportion.
    std::size_t choose(std::span<const double> weights);

    // Those that give a Time round it to the simulation's resolution.

    /// The mean is `shape * scale`. With a whole `shape` it is Erlang's distribution.
    double gamma(double shape, double scale);
    Time gamma(double shape, Time scale);
    /// It exceeds x with the chance exp(-(x / scale)^shape).
    double weibull(double shape, double scale);
    Time weibull(double shape, Time scale);
    /// From `low` to `high`, and densest at `mode`.
    double triangular(double low, double mode, double high);
    Time triangular(Time low, Time mode, Time high);
    /// At least `minimum`, and above x with the chance (minimum / x)^shape.
    double pareto(double shape, double minimum);
    Time pareto(double shape, Time minimum);
    double empirical(const Empirical& distribution);
    /// For data that count in multiples of `unit`.
    Time empirical(const Empirical& distribution, Time unit);

private:
    friend struct detail::Access;

    static double unit(std::uint64_t bits) {
        return static_cast<double>(static_cast<std::int64_t>(bits >> 11)) * 0x1p-53;
    }
    [[nodiscard]] double in_ticks(Time time) const;
    [[nodiscard]] Time as_time(double ticks) const;
    double exponential_edge(std::size_t layer, double x);

    std::uint64_t counter_;
    std::uint64_t stream_;
    int digits_;
};

}  // namespace muwarp
