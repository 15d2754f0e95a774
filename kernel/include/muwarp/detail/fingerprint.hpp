#pragma once

#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <iterator>
#include <limits>
#include <type_traits>
#include <unordered_map>
#include <utility>

#include "muwarp/detail/archive.hpp"
#include "muwarp/detail/mix.hpp"

namespace muwarp::detail {

/// A hash of what values hold, taken member by member. Padding, addresses and capacities do not enter it.
class Fingerprint {
public:
    enum class Scope {
        members,
        /// Those of a struct that has a `serialize`.
        serialized_members,
        /// What the `serialize` of a class writes.
        archive,
        unordered,
        pointee
    };
    enum class Gap { unseen, address, read_only_address };

    /// Follows the way through a value.
    class Observer {
    public:
        virtual ~Observer() = default;
        virtual void open(Scope scope, const char* member_names) = 0;
        /// The hash so far, at the end of a member or within one.
        virtual void pass(std::uint64_t hash, bool ends_member) = 0;
        virtual void close() = 0;
        virtual void meet(Gap gap) = 0;
    };
    using Add = void (*)(Fingerprint& print, const void* value);

    Observer* observer = nullptr;
    /// Also tells apart equal values that a handler could: by the order and the buckets of an unordered
    /// container, and the resolution of a Time.
    bool is_exact = false;
    /// Whether to look behind a `shared_ptr` to data that may change.
    bool follows_shared = true;
    /// Something has been left out.
    bool has_gaps = false;

    /// Gives the hash, and starts another.
    std::uint64_t take() { return std::exchange(hash_, golden_gamma); }

    void add(std::uint64_t word) { hash_ = mix(hash_, word); }
    void add_bytes(const void* bytes, std::size_t count);
    /// `clear` zeroes the padding of a copy.
    void add_cleared(const void* bytes, std::size_t count, std::size_t align, void (*clear)(void*));
    void add_time(std::int64_t ticks, int digits);
    /// What several own is gone through once.
    void add_pointee(const void* pointee, bool is_shared, Add add_it);
    void add_written(const std::function<void(Writer&)>& write);
    /// The one whose `add_written` made the archive, or null.
    static Fingerprint* behind(const Writer& archive);

    void open(Scope scope, const char* member_names = "") const {
        if (observer != nullptr) observer->open(scope, member_names);
    }
    void pass(bool ends_member) const {
        if (observer != nullptr) observer->pass(hash_, ends_member);
    }
    void close() const {
        if (observer != nullptr) observer->close();
    }
    void meet(Gap gap);

private:
    struct Pointee {
        Add add;
        std::uint64_t hash = 0;
        bool has_gaps = false;
    };

    std::uint64_t hash_ = golden_gamma;
    std::unordered_map<const void*, Pointee> pointees_;
    int depth_ = 0;
};

/// How a Fingerprint sees a type.
enum class View { none, custom, number, standard, address, owner, members, bytes, cleared_bytes, archive };

#if __has_builtin(__builtin_clear_padding)
inline constexpr bool can_clear_padding = true;
template <class T>
void clear_padding(void* value) {
    __builtin_clear_padding(static_cast<T*>(value));
}
#else
inline constexpr bool can_clear_padding = false;
template <class T>
void clear_padding(void* value);
#endif

/// Of a trivially copyable type: its bytes may differ while its value does not, even apart from padding.
struct HasStrayBytes {
    template <class... T>
    static constexpr bool any(Types<T...> /*parts*/) {
        return (test<std::remove_cv_t<T>>() || ...);
    }
    template <class T>
    static constexpr bool test() {
        if constexpr (plain::Refers<T> || !std::is_class_v<T>) {
            return plain::Refers<T>;
        } else if constexpr (plain::Parts<T>::value) {
            return plain::shape<T> == plain::Shape::optional || plain::shape<T> == plain::Shape::variant ||
                   any(plain::Parts<T>{});
        } else if constexpr (survey::Surveyed<T>) {
            return !HasNoPart<T, HasStrayBytes>;
        } else if constexpr (plain::Trivial<T> && std::is_copy_constructible_v<T> && __is_literal_type(T) &&
                             sizeof(T) <= 4096 && !OpenEnded<T>) {
            // No constant can be made from bytes if it has a pointer or a union, even a private one.
            return !requires {
                typename std::bool_constant<(
                    static_cast<void>(std::bit_cast<T>(std::array<char, sizeof(T)>{})), true)>;
            };
        } else {
            return false;
        }
    }
    template <class T>
    static constexpr bool holds = test<std::remove_cv_t<T>>();
};

/// For a class whose members cannot be visited.
template <class T>
constexpr View view_of_closed() {
    if constexpr (plain::Trivial<T>) {
        if (std::is_empty_v<T>) return View::bytes;
        if (!HasStrayBytes::holds<T> && std::has_unique_object_representations_v<T>) return View::bytes;
        if (!HasStrayBytes::holds<T> && can_clear_padding && !OpenEnded<T>) return View::cleared_bytes;
    }
    return HasSerialize<T> ? View::archive : View::none;
}

// NOLINTBEGIN(bugprone-branch-clone): each condition may only be asked once those before it have failed
template <class T>
constexpr View view_of() {
    if constexpr (std::is_volatile_v<T> || std::is_unbounded_array_v<T>) {
        return View::none;
    } else if constexpr (plain::Refers<T>) {
        return View::address;
    } else if constexpr (plain::shape<T> == plain::Shape::scalar) {
        return View::number;
    } else if constexpr (plain::shape<T> != plain::Shape::other) {
        return View::standard;
    } else if constexpr (plain::standard_name<T>() == "unique_ptr" ||
                         plain::standard_name<T>() == "shared_ptr") {
        return View::owner;
    } else if constexpr (requires(Fingerprint & print, const T& value) {
                             muwarp_fingerprint(print, value);
                         }) {
        return View::custom;
    } else if constexpr (Visitable<T>) {
        return View::members;
    } else {
        return view_of_closed<T>();
    }
}
// NOLINTEND(bugprone-branch-clone)

/// A class with private members may show them in a friend, `muwarp_fingerprint(Fingerprint&, const T&)`.
template <class T>
void add_value(Fingerprint& print, const T& value);

template <class T>
void add_erased(Fingerprint& print, const void* value) {
    detail::add_value<T>(print, *static_cast<const T*>(value));
}

template <class T>
void add_serialized(Fingerprint& print, const T& value) {
    print.add_written([&](Writer& archive) { archive << value; });
}

template <class Range>
void add_in_any_order(Fingerprint& print, const Range& values) {
    const std::uint64_t before = print.take();
    std::uint64_t all = 0;
    print.open(Fingerprint::Scope::unordered);
    for (const auto& each : values) {
        detail::add_value(print, each);
        all = (print.is_exact ? mix(all) : all) + print.take();
    }
    print.close();
    print.add(before);
    print.add(all);
}

namespace sight {

using plain::Shape;
using plain::shape;

template <class T>
constexpr bool is_dense();
template <class... T>
constexpr bool all_dense(Types<T...> /*members*/) {
    return (is_dense<std::remove_const_t<T>>() && ...);
}

/// Whether an array of them can be added as its bytes.
template <class T>
constexpr bool is_dense() {
    if constexpr (view_of<T>() == View::number) {
        return !std::is_same_v<T, long double>;
    } else if constexpr (view_of<T>() == View::members) {
        if constexpr (std::has_unique_object_representations_v<T>) return all_dense(MemberTypes<T>{});
    }
    return false;
}

template <class T>
void add_number(Fingerprint& print, const T& value) {
    if constexpr (sizeof(T) <= sizeof(std::uint64_t)) {
        std::uint64_t word = 0;
        std::memcpy(&word, &value, sizeof value);
        print.add(word);
    } else {
        // The x87 format fills ten bytes, and the rest is padding.
        constexpr bool x87 = std::is_same_v<T, long double> && std::numeric_limits<long double>::digits == 64;
        print.add_bytes(&value, x87 ? 10 : sizeof value);
    }
}

template <class Element>
void add_array(Fingerprint& print, const Element* first, std::size_t count) {
    if constexpr (is_dense<Element>()) {
        print.add_bytes(first, count * sizeof(Element));
    } else {
        for (std::size_t i = 0; i < count; ++i) detail::add_value<Element>(print, first[i]);
    }
}

template <class T>
void add_sequence(Fingerprint& print, const T& values) {
    if constexpr (requires { values.size(); }) {
        print.add(values.size());
    } else {
        print.add(static_cast<std::uint64_t>(std::distance(values.begin(), values.end())));
    }
    print.pass(false);
    if constexpr (requires(T & bits) { bits.flip(); }) {
        std::uint64_t word = 1;
        for (const bool bit : values) {
            if (word >> 63 != 0) print.add(std::exchange(word, 1));
            word = word << 1 | (bit ? 1U : 0U);
        }
        print.add(word);
    } else if constexpr (shape<T> == Shape::valarray) {
        if (values.size() > 0) sight::add_array(print, &values[0], values.size());
    } else if constexpr (requires { values.data(); }) {
        sight::add_array(print, values.data(), values.size());
    } else {
        for (const auto& each : values) detail::add_value(print, each);
    }
}

template <class T>
void add_unordered(Fingerprint& print, const T& values) {
    if (print.is_exact) {
        print.add(values.bucket_count());
        sight::add_number(print, values.max_load_factor());
    }
    detail::add_in_any_order(print, values);
}

// `get` is found by its argument, as <variant> may come after this header.
template <class T, class... Part, std::size_t... i>
void add_each(Fingerprint& print, const T& value, Types<Part...> /*parts*/,
              std::index_sequence<i...> /*indices*/) {
    if constexpr (shape<T> == Shape::variant) {
        print.add(value.index());
        print.pass(false);
        ((value.index() == i ? detail::add_value<std::remove_const_t<Part>>(print, get<i>(value)) : void()),
         ...);
    } else {
        (detail::add_value<std::remove_const_t<Part>>(print, std::get<i>(value)), ...);
    }
}

template <class T>
void add_standard(Fingerprint& print, const T& value) {
    if constexpr (shape<T> == Shape::time) {
        print.add_time(value.ticks(value.digits()), value.digits());
    } else if constexpr (shape<T> == Shape::random || shape<T> == Shape::bits) {
        print.add_bytes(&value, plain::filled_bytes<T>());
    } else if constexpr (shape<T> == Shape::array) {
        sight::add_array(print, std::data(value), std::size(value));
    } else if constexpr (shape<T> == Shape::sequence || shape<T> == Shape::valarray) {
        sight::add_sequence(print, value);
    } else if constexpr (shape<T> == Shape::unordered) {
        sight::add_unordered(print, value);
    } else if constexpr (shape<T> == Shape::adaptor) {
        detail::add_value(print, plain::Underlying<T>::of(value));
    } else if constexpr (shape<T> == Shape::optional) {
        print.add(value.has_value() ? 1 : 0);
        print.pass(false);
        if (value.has_value()) detail::add_value(print, *value);
    } else if constexpr (shape<T> == Shape::tuple || shape<T> == Shape::variant) {
        sight::add_each(print, value, plain::Parts<T>{}, plain::indices_of(plain::Parts<T>{}));
    } else if constexpr (shape<T> == Shape::complex) {
        detail::add_value(print, value.real());
        detail::add_value(print, value.imag());
    } else if constexpr (shape<T> == Shape::duration) {
        detail::add_value(print, value.count());
    } else if constexpr (shape<T> == Shape::time_point) {
        detail::add_value(print, value.time_since_epoch());
    }
}

template <class T>
void add_address(Fingerprint& print, const T& value) {
    if constexpr (std::is_scalar_v<T>) {
        print.add(value != nullptr ? 1 : 0);
        if (value == nullptr) return;
    }
    using Target = std::remove_pointer_t<std::remove_reference_t<T>>;
    constexpr bool reads_only = std::is_const_v<Target> || std::is_function_v<Target> ||
                                std::is_member_function_pointer_v<T> ||
                                plain::standard_name<T>() == "basic_string_view";
    print.meet(reads_only ? Fingerprint::Gap::read_only_address : Fingerprint::Gap::address);
}

// clang-format off
template <class Owner>
concept OwnsOne = requires(const Owner& owner) { sizeof(typename Owner::element_type); *owner; } &&
                  std::same_as<decltype(std::declval<const Owner&>().get()), typename Owner::element_type*> &&
                  !std::is_polymorphic_v<typename Owner::element_type> &&
                  !std::is_volatile_v<typename Owner::element_type>;
// clang-format on

template <class T>
void add_owned(Fingerprint& print, const T& owner) {
    print.add(owner ? 1 : 0);
    if (!owner) return;
    if constexpr (OwnsOne<T>) {
        using Pointee = typename T::element_type;
        constexpr Fingerprint::Add add = add_erased<std::remove_const_t<Pointee>>;
        if constexpr (!requires { owner.use_count(); }) {
            return print.add_pointee(owner.get(), false, add);
        } else if (std::is_const_v<Pointee> || print.follows_shared) {
            return print.add_pointee(owner.get(), owner.use_count() > 1, add);
        }
    }
    print.meet(Fingerprint::Gap::unseen);
}

template <class... Member>
struct AddMembers {
    Fingerprint& print;

    void operator()(const std::remove_reference_t<Member>&... member) const {
        ((detail::add_value<std::remove_const_t<Member>>(print,
                                                         const_cast<std::remove_const_t<Member>&>(member)),
          print.pass(true)),
         ...);
    }
};
template <class... Member>
AddMembers<Member...> adder_of(Types<Member...> members);

template <class T>
void add_members(Fingerprint& print, const T& value) {
    constexpr bool is_serialized = !std::is_trivially_copyable_v<T> && HasSerialize<T>;
    print.open(is_serialized ? Fingerprint::Scope::serialized_members : Fingerprint::Scope::members,
               member_names<T>);
    detail::visit_members(value, decltype(sight::adder_of(MemberTypes<T>{})){print});
    print.close();
}

}  // namespace sight

template <class T>
void add_value(Fingerprint& print, const T& value) {
    constexpr View view = view_of<T>();
    if constexpr (view == View::number) {
        sight::add_number(print, value);
    } else if constexpr (view == View::standard) {
        sight::add_standard<T>(print, value);
    } else if constexpr (view == View::address) {
        sight::add_address<T>(print, value);
    } else if constexpr (view == View::owner) {
        sight::add_owned(print, value);
    } else if constexpr (view == View::custom) {
        muwarp_fingerprint(print, value);
    } else if constexpr (view == View::members) {
        sight::add_members(print, value);
    } else if constexpr (view == View::bytes) {
        print.add_bytes(std::addressof(value), plain::filled_bytes<T>());
    } else if constexpr (view == View::cleared_bytes) {
        print.add_cleared(std::addressof(value), sizeof(T), alignof(T), clear_padding<T>);
    } else if constexpr (view == View::archive) {
        detail::add_serialized(print, value);
    } else {
        print.meet(Fingerprint::Gap::unseen);
    }
}

}  // namespace muwarp::detail
