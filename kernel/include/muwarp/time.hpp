#pragma once

#include <chrono>
#include <compare>
#include <concepts>
#include <cstdint>
#include <iosfwd>
#include <limits>
#include <string>
#include <string_view>

namespace muwarp {
namespace detail {

[[noreturn]] void throw_time_overflow();

constexpr std::int64_t power_of_ten(int exponent) {
    std::int64_t power = 1;
    for (; exponent > 0; --exponent) power *= 10;
    return power;
}

}  // namespace detail

/// A point or span of virtual time: a 64-bit count of ticks, each 10^-digits of the model's unit.
/// Arithmetic is exact, also between resolutions, and throws std::overflow_error past the range.
/// A std::chrono duration converts with one second as the unit.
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
            *this = from_seconds(std::chrono::duration<double>(duration).count(), digits);
        }
    }

    /// `digits` is from 0 to max_digits.
    static constexpr Time from_ticks(std::int64_t ticks, int digits) { return {ticks, digits}; }
    /// The nearest tick.
    static Time from_seconds(double seconds, int digits = default_digits) {
        return {nearest(seconds * static_cast<double>(detail::power_of_ten(digits))), digits};
    }
    /// Exact: "4.1" and "41e-1" are 4 100 000 000 ticks. Throws InputError.
    static Time parse(std::string_view decimal);
    /// Later than every event.
    static constexpr Time never() { return {std::numeric_limits<std::int64_t>::max(), 0}; }

    [[nodiscard]] constexpr int digits() const { return static_cast<int>(digits_); }
    /// The count of ticks at a resolution, rounded up.
    [[nodiscard]] constexpr std::int64_t ticks(int digits) const {
        return digits == this->digits() ? ticks_ : rescale(*this, digits);
    }
    [[nodiscard]] constexpr double seconds() const {
        return static_cast<double>(ticks_) / static_cast<double>(detail::power_of_ten(digits()));
    }

    [[gnu::always_inline]] friend constexpr Time operator+(Time a, Time b) {
        if (a.digits_ != b.digits_) return add_unlike(a, b);
        if (__builtin_add_overflow(a.ticks_, b.ticks_, &a.ticks_)) detail::throw_time_overflow();
        return a;
    }
    friend constexpr Time operator-(Time a) { return a * -1; }
    [[gnu::always_inline]] friend constexpr Time operator-(Time a, Time b) { return a + -b; }
    /// The remainder has the sign of `a`. `b` must not be zero.
    [[gnu::always_inline]] friend Time operator%(Time a, Time b) {
        return a.digits_ == b.digits_ && b.ticks_ > 0 ? Time{a.ticks_ % b.ticks_, a.digits()}
                                                      : remainder(a, b);
    }
    [[gnu::always_inline]] constexpr Time& operator+=(Time other) { return *this = *this + other; }
    [[gnu::always_inline]] constexpr Time& operator-=(Time other) { return *this = *this - other; }

    template <std::integral Factor>
    constexpr Time operator*(Factor factor) const {
        Time product = *this;
        if (__builtin_mul_overflow(ticks_, factor, &product.ticks_)) detail::throw_time_overflow();
        return product;
    }
    /// Rounds to the nearest tick.
    Time operator*(double factor) const { return {nearest(static_cast<double>(ticks_) * factor), digits()}; }

    [[gnu::always_inline]] friend constexpr std::strong_ordering operator<=>(Time a, Time b) {
        return a.digits_ == b.digits_ ? a.ticks_ <=> b.ticks_ : compare_unlike(a, b);
    }
    [[gnu::always_inline]] friend constexpr bool operator==(Time a, Time b) { return std::is_eq(a <=> b); }

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& ticks_& digits_;
    }

private:
    constexpr Time(std::int64_t ticks, int digits) : ticks_(ticks), digits_(static_cast<unsigned>(digits)) {}

    // Between resolutions. Kept out of line, so that the common case inlines.
    [[gnu::noinline]] static constexpr std::int64_t rescale(Time time, int digits) {
        if (digits > time.digits()) return (time * detail::power_of_ten(digits - time.digits())).ticks_;
        const std::int64_t step = detail::power_of_ten(time.digits() - digits);
        return (time.ticks_ / step) + (time.ticks_ % step > 0 ? 1 : 0);
    }
    [[gnu::noinline]] static constexpr Time add_unlike(Time a, Time b) {
        if (a.ticks_ == 0 || b.ticks_ == 0) return a.ticks_ == 0 ? b : a;
        const int digits = finer(a, b);
        return Time{a.ticks(digits), digits} + Time{b.ticks(digits), digits};
    }
    [[gnu::noinline]] static constexpr std::strong_ordering compare_unlike(Time a, Time b) {
        __extension__ using Wide = __int128;
        return Wide{a.ticks_} * detail::power_of_ten(finer(a, b) - a.digits()) <=>
               Wide{b.ticks_} * detail::power_of_ten(finer(a, b) - b.digits());
    }

    static Time remainder(Time a, Time b);

    static constexpr int finer(Time a, Time b) { return a.digits_ > b.digits_ ? a.digits() : b.digits(); }
    static constexpr int digits_for(std::intmax_t per_second) {
        int digits = default_digits;
        while (digits < max_digits && detail::power_of_ten(digits) < per_second) ++digits;
        return digits;
    }
    static std::int64_t nearest(double ticks) {
        if (!(__builtin_fabs(ticks) < 0x1p63)) detail::throw_time_overflow();
        return static_cast<std::int64_t>(ticks + __builtin_copysign(0.5, ticks));
    }

    std::int64_t ticks_ = 0;
    // As wide as the ticks, so that a Time has no padding. Of another type, or GCC would move the two through
    // a vector register on their way to a send.
    std::uint64_t digits_ = default_digits;
};

/// The shortest decimal that parses back to `time`, or "never".
std::string to_string(Time time);
std::ostream& operator<<(std::ostream& out, Time time);

}  // namespace muwarp
