#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <memory>
#include <string_view>
#include <tuple>
#include <type_traits>
#include <utility>

#include "muwarp/detail/members.hpp"

namespace muwarp {

class EventHandle;
class Random;
class Time;
class Timer;

namespace detail {
namespace plain {

/// What a type is made of, and so how to go through it.
enum class Shape {
    other,
    scalar,
    /// Its bytes are its value, and it has no padding.
    bits,
    time,
    random,
    array,
    // From here on, standard templates that hold nothing but values of their arguments.
    sequence,
    unordered,
    adaptor,
    valarray,
    optional,
    tuple,
    variant,
    complex,
    duration,
    time_point,
    allocator,
};

/// The name of the standard template that T is an instance of, or "". Knowing them by name spares every model
/// the time to compile their headers, and the names that those would declare.
template <class T>
constexpr std::string_view standard_name() {
    constexpr std::string_view prefix = "T = std::";
    std::string_view name = signature_with<T>();
    if (!name.ends_with(">]")) return {};
    name.remove_prefix(name.find("T = "));
    if (!name.starts_with(prefix)) return {};
    name = name.substr(prefix.size(), name.find('<') - prefix.size());
    while (name.starts_with("__") && name.find("::") < name.size()) name.remove_prefix(name.find("::") + 2);
    return name;
}

constexpr Shape standard_shape(std::string_view name) {
    const auto among = [&](std::initializer_list<std::string_view> names) {
        bool found = false;
        for (const std::string_view each : names) found = found || each == name;
        return found;
    };
    if (among({"basic_string", "vector", "deque", "list", "forward_list", "map", "multimap", "set",
               "multiset"}))
        return Shape::sequence;
    if (among({"unordered_map", "unordered_multimap", "unordered_set", "unordered_multiset"}))
        return Shape::unordered;
    if (among({"queue", "stack", "priority_queue"})) return Shape::adaptor;
    if (among({"pair", "tuple"})) return Shape::tuple;
    if (among({"bitset", "linear_congruential_engine", "mersenne_twister_engine",
               "subtract_with_carry_engine"}))
        return Shape::bits;
    if (name == "valarray") return Shape::valarray;
    if (name == "optional") return Shape::optional;
    if (name == "variant") return Shape::variant;
    if (name == "complex") return Shape::complex;
    if (name == "chrono::duration") return Shape::duration;
    if (name == "chrono::time_point") return Shape::time_point;
    return name == "allocator" ? Shape::allocator : Shape::other;
}

/// The types that an array or a standard template holds, with its comparator and the like.
template <class T>
struct Parts : std::false_type {};
template <class T, std::size_t size>
struct Parts<T[size]> : std::true_type, Types<T> {};  // NOLINT(modernize-avoid-c-arrays)
template <class T, std::size_t size>
struct Parts<std::array<T, size>> : std::true_type, Types<T> {};
template <template <class...> class Template, class... Argument>
requires(standard_shape(standard_name<Template<Argument...>>()) >=
         Shape::sequence) struct Parts<Template<Argument...>>
    : std::true_type, Types<Argument...> {
};

template <class T>
constexpr Shape find_shape() {
    if constexpr (std::is_arithmetic_v<T> || std::is_enum_v<T>) {
        return Shape::scalar;
    } else if constexpr (std::is_same_v<T, EventHandle> || std::is_same_v<T, Timer>) {
        return Shape::bits;
    } else if constexpr (std::is_same_v<T, Time>) {
        return Shape::time;
    } else if constexpr (std::is_same_v<T, Random>) {
        return Shape::random;
    } else {
        constexpr std::string_view name = standard_name<T>();
        if constexpr (name == "discard_block_engine" || name == "independent_bits_engine" ||
                      name == "shuffle_order_engine") {
            return find_shape<std::remove_cvref_t<decltype(std::declval<T>().base())>>() == Shape::bits
                       ? Shape::bits
                       : Shape::other;
        }
        return Parts<T>::value && standard_shape(name) == Shape::other ? Shape::array : standard_shape(name);
    }
}
template <class T>
inline constexpr Shape shape = find_shape<T>();

/// Another allocator may stay behind in an assignment, or stand for memory of this rank.
template <class T>
concept AllocatesAsUsual = (shape<T> != Shape::sequence && shape<T> != Shape::unordered) ||
                           std::is_same_v<typename T::allocator_type, std::allocator<typename T::value_type>>;

/// Whether the comparator or the hash function is empty. It would go uncompared and unsaved.
template <class T>
constexpr bool orders_without_state() {
    if constexpr (shape<T> == Shape::unordered) {
        return std::is_empty_v<typename T::hasher> && std::is_empty_v<typename T::key_equal>;
    } else if constexpr (requires { typename T::key_compare; }) {
        return std::is_empty_v<typename T::key_compare>;
    } else if constexpr (requires { typename T::value_compare; }) {
        return std::is_empty_v<typename T::value_compare>;
    } else {
        return true;
    }
}

// clang-format off
template <class T>
concept Trivial = requires { sizeof(T); } && std::is_trivially_copyable_v<T>;
/// It refers to memory that it does not own.
template <class T>
concept Refers = std::is_pointer_v<T> || std::is_member_function_pointer_v<T> || std::is_reference_v<T> ||
                 std::ranges::enable_borrowed_range<T> || standard_name<T>() == "reference_wrapper" ||
                 requires { typename T::iterator_category; typename T::pointer; };
template <class T>
concept Copyable = std::is_copy_constructible_v<T> && std::is_copy_assignable_v<T>;
/// Declaring a destructor or a copy assignment removes the move assignment, and declaring that removes the
/// copy constructor. A template could pose as the move assignment.
template <class T>
concept ImplicitlyCopied = survey::Aggregate<T> && Copyable<T> &&
                           requires { static_cast<T& (T::*)(T&&)>(&T::operator=); } &&
                           !requires(T& value) { value.template operator=<>(std::move(value)); };
// clang-format on

/// Ends the search in a template that contains ever new instances of itself.
inline constexpr std::size_t max_nesting = 16;

template <class Scope>
struct IsUnsafe {
    template <class U>
    static constexpr bool holds = !Scope::template safe<U>();
};

/// Outer are the aggregates being examined. One that recurs is as good as the rest of its members.
template <class... Outer>
struct Within {
    template <class T>
    static constexpr bool recurs = (std::is_same_v<T, Outer> || ...);

    template <class... T>
    static constexpr bool all_safe(Types<T...> /*parts*/) {
        return (safe<T>() && ...);
    }
    template <class... T>
    static constexpr bool all_plain(Types<T...> /*parts*/) {
        return (plain<std::remove_const_t<T>>() && ...);
    }

    // NOLINTBEGIN(bugprone-branch-clone): each condition may only be asked once those before it have failed
    template <class T>
    static constexpr bool safe() {
        if constexpr (!std::is_same_v<T, std::remove_cvref_t<T>> || !std::is_object_v<T> ||
                      sizeof...(Outer) > max_nesting) {
            return false;
        } else if constexpr (recurs<T> || shape<T> == Shape::allocator) {
            return true;
        } else if constexpr (Parts<T>::value && shape<T> != Shape::time_point) {
            if constexpr (all_safe(Parts<T>{})) return AllocatesAsUsual<T>;
            return false;
        } else if constexpr (Trivial<T>) {
            return Copyable<T> && std::is_trivially_copy_assignable_v<T>;
        } else if constexpr (!ImplicitlyCopied<T>) {
            return false;
        } else if constexpr (Visitable<T>) {
            return Within<Outer..., T>::all_safe(MemberTypes<T>{});
        } else {
            return HasNoPart<T, IsUnsafe<Within<Outer..., T>>>;
        }
    }

    template <class T>
    static constexpr bool plain() {
        if constexpr (std::is_volatile_v<T> || !std::is_object_v<T> || sizeof...(Outer) > max_nesting) {
            return false;
        } else if constexpr (recurs<T> || shape<T> == Shape::allocator) {
            return true;
        } else if constexpr (shape<T> == Shape::time_point) {
            return plain<typename T::duration>();
        } else if constexpr (Parts<T>::value) {
            if constexpr (all_plain(Parts<T>{})) return AllocatesAsUsual<T> && orders_without_state<T>();
            return false;
        } else if constexpr (shape<T> != Shape::other) {
            return shape<T> < Shape::array;
        } else if constexpr (Visitable<T>) {
            return Within<Outer..., T>::all_plain(MemberTypes<T>{});
        } else if constexpr (Trivial<T>) {
            return std::is_empty_v<T>;
        } else {
            return false;
        }
    }
    // NOLINTEND(bugprone-branch-clone)
};

template <class Adaptor>
struct Underlying : Adaptor {
    static auto& of(auto& adaptor) { return adaptor.*&Underlying::c; }
};

/// Of a type that is handled as its bytes, those before any padding at its end that is known of.
template <class T>
constexpr std::size_t filled_bytes() {
    if constexpr (shape<T> == Shape::random) {
        static_assert(sizeof(T) == 3 * sizeof(std::uint64_t), "a counter, a stream, the digits and padding");
        return 2 * sizeof(std::uint64_t) + sizeof(int);
    } else {
        return std::is_empty_v<T> ? 0 : sizeof(T);
    }
}

template <class... T>
constexpr std::index_sequence_for<T...> indices_of(Types<T...> /*parts*/) {
    return {};
}

struct MayBeOpenEnded {
    template <class T>
    static constexpr bool test();
    template <class T>
    static constexpr bool holds = test<T>();
};

template <class... T>
constexpr bool any_may_be_open_ended(Types<T...> /*members*/) {
    return (MayBeOpenEnded::holds<std::remove_cv_t<T>> || ...);
}

template <class T>
constexpr bool MayBeOpenEnded::test() {
    if constexpr (!survey::Aggregate<T> || Parts<T>::value || survey::IsAnonymous::holds<T>) {
        return false;
    } else if constexpr (Visitable<T>) {
        return any_may_be_open_ended(MemberTypes<T>{});
    } else {
        return !HasNoPart<T, MayBeOpenEnded>;
    }
}

}  // namespace plain

/// Copy assignment of T compiles and does the same as destruction and copy construction, and a stale copy
/// does no harm. False when in doubt.
template <class T>
inline constexpr bool assigns_safely = plain::Within<>::safe<T>();

/// Every part of T can be seen, and means the same on another rank and after serialisation. False when in
/// doubt.
template <class T>
inline constexpr bool is_plain = plain::Within<>::plain<std::remove_const_t<T>>();

/// An aggregate that may end in a flexible array. Compilers refuse to derive from one, or to find its
/// padding.
template <class T>
concept OpenEnded = plain::MayBeOpenEnded::holds<T>;

}  // namespace detail
}  // namespace muwarp
