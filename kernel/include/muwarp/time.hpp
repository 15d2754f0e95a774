#pragma once

#include <bit>
#include <chrono>
#include <compare>
#include <concepts>
#include <cstdint>
#include <iosfwd>
#include <limits>
#include <string>
#include <string_view>

#include "muwarp/detail/per_thread.hpp"

namespace muwarp {
namespace detail {

struct Access;
__extension__ using Wide = __int128;

[[noreturn]] void throw_time_overflow();

/// The time_digits of the simulation that this thread is declaring or running, or -1.
inline MUWARP_PER_THREAD int simulated_digits = -1;

template <class T>
concept Number = std::integral<T> || std::floating_point<T>;

constexpr std::int64_t power_of_ten(int exponent) {
    std::int64_t power = 1;
    for (; exponent > 0; --exponent) power *= 10;
    return power;
}

inline std::int64_t nearest_tick(double ticks) {
    if (!(__builtin_fabs(ticks) < 0x1p63)) throw_time_overflow();
    return static_cast<std::int64_t>(ticks + __builtin_copysign(0.5, ticks));
}

}  // namespace detail

/// A point or span of virtual time: a 64-bit count of ticks, each 10^-digits of the model's unit.
/// Arithmetic is exact, also between resolutions, and throws std::overflow_error past the range.
/// A std::chrono duration converts with one second as the unit.
///
/// A conversion from a floating-point number, a product with one, and a quotient round to the nearest tick.
/// In a simulation with finer ticks than the default they round to those, even if made before it began.
class Time {
public:
    static constexpr int default_digits = 9;
    static constexpr int max_digits = 18;

    constexpr Time() = default;

    template <class Rep, class Period>
    constexpr Time(std::chrono::duration<Rep, Period> duration) {  // NOLINT(google-explicit-constructor)
        constexpr int digits = digits_for(Period::den);
        if constexpr (std::integral<Rep> && detail::power_of_ten(digits) % Period::den == 0) {
            *this = from_ticks(detail::power_of_ten(digits) / Period::den, digits) * duration.count() *
                    Period::num;
        } else {
            *this = rounded(std::chrono::duration<double>(duration).count() *
                                static_cast<double>(detail::power_of_ten(digits)),
                            digits);
        }
    }

    /// `digits` is from 0 to max_digits.
    static constexpr Time from_ticks(std::int64_t ticks, int digits) { return {ticks, digits}; }
    static Time from_seconds(double seconds) {
        return rounded(seconds * static_cast<double>(detail::power_of_ten(default_digits)), default_digits);
    }
    /// The nearest tick of this resolution.
    static Time from_seconds(double seconds, int digits) {
        return {detail::nearest_tick(seconds * static_cast<double>(detail::power_of_ten(digits))), digits};
    }
    /// Exact: "4.1" and "41e-1" are 4 100 000 000 ticks. Throws InputError.
    static Time parse(std::string_view decimal);
    /// Later than every event.
    static constexpr Time never() { return {std::numeric_limits<std::int64_t>::max(), 0}; }

    [[nodiscard]] constexpr int digits() const {
        return static_cast<int>(static_cast<std::uint32_t>(digits_));
    }
    /// The count of ticks at a resolution, rounded up.
    [[nodiscard]] constexpr std::int64_t ticks(int digits) const {
        return digits == this->digits() ? ticks_ : rescale(*this, digits);
    }
    [[nodiscard]] constexpr double seconds() const {
        const Time time = settled();
        constexpr auto usual = static_cast<double>(detail::power_of_ten(default_digits));
        return static_cast<double>(time.ticks_) /
               (time.digits() == default_digits ? usual
                                                : static_cast<double>(detail::power_of_ten(time.digits())));
    }

    [[gnu::always_inline]] friend constexpr Time operator+(Time a, Time b) {
        // The sum keeps the rest of `b`.
        if (a.digits_ != static_cast<std::uint32_t>(b.digits_)) return add_unlike(a, b);
        if (__builtin_add_overflow(a.ticks_, b.ticks_, &b.ticks_)) detail::throw_time_overflow();
        return b;
    }
    friend constexpr Time operator-(Time a) { return a * -1; }
    [[gnu::always_inline]] friend constexpr Time operator-(Time a, Time b) { return a + -b; }
    /// The remainder has the sign of `a`. `b` must not be zero.
    [[gnu::always_inline]] friend Time operator%(Time a, Time b) {
        return a.digits_ == b.digits_ && !b.has_rest() && b.ticks_ > 0 ? Time{a.ticks_ % b.ticks_, a.digits()}
                                                                       : remainder(a, b);
    }
    [[gnu::always_inline]] constexpr Time& operator+=(Time other) { return *this = *this + other; }
    [[gnu::always_inline]] constexpr Time& operator-=(Time other) { return *this = *this - other; }

    template <std::integral Factor>
    constexpr Time operator*(Factor factor) const {
        Time product = *this;
        if (__builtin_mul_overflow(ticks_, factor, &product.ticks_)) detail::throw_time_overflow();
        return has_rest() ? with_rest(product.ticks_, digits(), rest() * static_cast<double>(factor))
                          : product;
    }
    Time operator*(double factor) const {
        return has_rest() ? scaled(*this, factor) : rounded(static_cast<double>(ticks_) * factor, digits());
    }
    template <class Factor>
    constexpr Time& operator*=(Factor factor) {
        return *this = *this * factor;
    }
    template <detail::Number Divisor>
    Time& operator/=(Divisor divisor) {
        return *this = *this / divisor;
    }

    // These are templates so that a program's own operators of the same form are preferred.
    template <detail::Number Factor>
    friend constexpr Time operator*(Factor factor, Time time) {
        return time * factor;
    }
    /// These throw std::domain_error if the divisor is zero.
    template <detail::Number Divisor>
    friend Time operator/(Time time, Divisor divisor) {
        if constexpr (std::integral<Divisor>) {
            return quotient(time, detail::Wide{divisor});
        } else {
            return quotient(time, static_cast<double>(divisor));
        }
    }
    template <class = void>
    friend double operator/(Time a, Time b) {
        return ratio(a, b);
    }

    [[gnu::always_inline]] friend constexpr std::strong_ordering operator<=>(Time a, Time b) {
        return a.digits_ == b.digits_ ? a.ticks_ <=> b.ticks_ : compare_unlike(a, b);
    }
    [[gnu::always_inline]] friend constexpr bool operator==(Time a, Time b) { return std::is_eq(a <=> b); }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& ticks_& digits_;
    }

private:
    friend struct detail::Access;
    friend std::string to_string(Time time);

    /// A share of a delay that is too much to lose in silence.
    static constexpr double notable_rounding = 0.01;
    static constexpr int rest_shift = 32;

    constexpr Time(std::int64_t ticks, int digits) : ticks_(ticks), digits_(static_cast<unsigned>(digits)) {}

    // The rest is what rounding has taken from a time, in ticks. It is kept while the resolution is not
    // known, since a finer one than the default gets it back, and otherwise only if it is notable.
    [[nodiscard]] constexpr bool has_rest() const { return digits_ > UINT32_MAX; }
    [[nodiscard]] constexpr double rest() const {
        return std::bit_cast<float>(static_cast<std::uint32_t>(digits_ >> rest_shift));
    }
    /// What it stands for in the present simulation, with no rest.
    [[nodiscard]] constexpr Time settled() const { return has_rest() ? settle(*this) : *this; }
    [[nodiscard]] double unrounded_seconds() const;
    static Time settle(Time time);
    static Time with_rest(std::int64_t ticks, int digits, double rest);
    [[gnu::always_inline]] static Time rounded(double ticks, int digits) {
        const std::int64_t whole = detail::nearest_tick(ticks);
        const bool is_final = static_cast<unsigned>(detail::simulated_digits) <=
                              static_cast<unsigned>(digits > default_digits ? digits : default_digits);
        if (is_final && whole > static_cast<std::int64_t>(0.5 / notable_rounding)) [[likely]] {
            return {whole, digits};
        }
        return with_rest(whole, digits, ticks - static_cast<double>(whole));
    }

    // Between resolutions. Kept out of line, so that the common case inlines.
    [[gnu::noinline]] static constexpr std::int64_t rescale(Time time, int digits) {
        if (time.has_rest()) return rescale_with_rest(time, digits);
        if (digits > time.digits()) return (time * detail::power_of_ten(digits - time.digits())).ticks_;
        const std::int64_t step = detail::power_of_ten(time.digits() - digits);
        return (time.ticks_ / step) + (time.ticks_ % step > 0 ? 1 : 0);
    }
    [[gnu::noinline]] static constexpr Time add_unlike(Time a, Time b) {
        if (a.has_rest() || b.has_rest()) return add_with_rests(a, b);
        if (a.ticks_ == 0 || b.ticks_ == 0) return a.ticks_ == 0 ? b : a;
        const int digits = finer(a, b);
        return Time{a.ticks(digits), digits} + Time{b.ticks(digits), digits};
    }
    [[gnu::noinline]] static constexpr std::strong_ordering compare_unlike(Time a, Time b) {
        using detail::Wide;
        a = a.settled();
        b = b.settled();
        return Wide{a.ticks_} * detail::power_of_ten(finer(a, b) - a.digits()) <=>
               Wide{b.ticks_} * detail::power_of_ten(finer(a, b) - b.digits());
    }

    static std::int64_t rescale_with_rest(Time time, int digits);
    static Time add_with_rests(Time a, Time b);
    static Time scaled(Time time, double factor);
    static Time quotient(Time time, detail::Wide divisor);
    static Time quotient(Time time, double divisor);
    static double ratio(Time a, Time b);
    static Time remainder(Time a, Time b);

    static constexpr int finer(Time a, Time b) { return a.digits() > b.digits() ? a.digits() : b.digits(); }
    static constexpr int digits_for(std::intmax_t per_second) {
        int digits = default_digits;
        while (digits < max_digits && detail::power_of_ten(digits) < per_second) ++digits;
        return digits;
    }

    std::int64_t ticks_ = 0;
    // As wide as the ticks, so that a Time has no padding. Of another type, or GCC would move the two through
    // a vector register on their way to a send. The upper half holds the rest, as a float.
    std::uint64_t digits_ = default_digits;
};

/// The shortest decimal that parses back to `time`, or "never".
std::string to_string(Time time);
std::ostream& operator<<(std::ostream& out, Time time);

}  // namespace muwarp
