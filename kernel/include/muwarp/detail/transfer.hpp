#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <iterator>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <utility>
#include <vector>

#include "muwarp/detail/fingerprint.hpp"

// Saving and loading a type that has no `serialize`. The bytes are those that Boost would write for one that
// lists every member, so that a struct can lose its `serialize` and still read its checkpoints.

namespace muwarp {
struct ProcessRange;
}

namespace muwarp::detail {

template <class T>
T from_bytes(const void* bytes) {
    std::array<std::byte, sizeof(T)> copy{};
    std::memcpy(copy.data(), bytes, sizeof(T));
    return std::bit_cast<T>(copy);
}

/// Saves to a string or loads from one, either directly or through an archive that is open.
class Stream {
public:
    /// What precedes the elements of an unordered container.
    struct Table {
        std::size_t size;
        std::size_t buckets;
        float max_load;
    };

    explicit Stream(std::string& append_to) : out_(&append_to) {}
    explicit Stream(std::string_view bytes) : in_(bytes) {}
    explicit Stream(Writer& archive) : writer_(&archive) {}
    explicit Stream(Reader& archive) : reader_(&archive) {}

    [[nodiscard]] bool loads() const { return out_ == nullptr && writer_ == nullptr; }
    [[nodiscard]] Writer& writer() const { return *writer_; }
    [[nodiscard]] Reader& reader() const { return *reader_; }

    template <class T>
    Stream& operator&(const T& value);

    void bytes(void* place, std::size_t count);
    /// Boost writes a few bytes before the first value of each class.
    void introduce(const std::type_info& type);
    /// These save their argument, or return what was saved. Only arrays of numbers have no version.
    std::size_t count(std::size_t elements, bool has_version);
    std::size_t choice(std::size_t index, std::size_t choices);
    Table table(Table own);
    void require_end() const;

private:
    std::string* out_ = nullptr;
    std::string_view in_;
    Writer* writer_ = nullptr;
    Reader* reader_ = nullptr;
    std::vector<const std::type_info*> introduced_;
};

namespace transfer {

using plain::Parts;
using plain::Shape;
using plain::shape;

/// How one type is transferred, whatever its parts need.
enum class Way { none, number, bytes, by_stream, by_archive, standard, members };

// NOLINTBEGIN(bugprone-branch-clone): each condition may only be asked once those before it have failed
template <class T>
constexpr Way way_of_class() {
    constexpr bool is_raw = plain::Trivial<T> && std::is_copy_constructible_v<T>;
    if constexpr (HasSerialize<T>) {
        return Way::by_archive;
    } else if constexpr (!Visitable<T>) {
        return is_raw ? Way::bytes : Way::none;
    } else if constexpr (is_raw) {
        return Way::members;
    } else {
        return MayHaveSerialize<T> ? Way::none : Way::members;
    }
}

template <class T>
constexpr Way way_of() {
    if constexpr (std::is_volatile_v<T> || plain::Refers<T> || !requires { sizeof(T); }) {
        return Way::none;
    } else if constexpr (shape<T> == Shape::scalar) {
        return Way::number;
    } else if constexpr (shape<T> == Shape::time || std::is_same_v<T, Timer> ||
                         std::is_same_v<T, EventHandle> || std::is_same_v<T, ProcessRange>) {
        return Way::by_stream;
    } else if constexpr (shape<T> == Shape::other) {
        return way_of_class<T>();
    } else if constexpr (shape<T> < Shape::array || shape<T> >= Shape::complex) {
        return std::is_trivially_copyable_v<T> || shape<T> == Shape::allocator ? Way::bytes : Way::none;
    } else {
        return Way::standard;
    }
}
// NOLINTEND(bugprone-branch-clone)

// clang-format off
/// One can be made to load into.
template <class T>
concept Makeable = std::is_move_constructible_v<T> && (std::default_initializable<T> || std::is_trivially_copyable_v<T>);
// clang-format on

/// What a type and all its parts need.
enum class Need { stream, archive, too_much };

/// Outer are the aggregates being examined, as for plain::Within.
template <class... Outer>
struct Within {
    template <class... T>
    static constexpr Need of_all(Types<T...> /*parts*/) {
        return std::max({Need::stream, of<std::remove_const_t<T>>()...});
    }
    template <class... T>
    static constexpr bool can_make(Types<T...> /*parts*/) {
        return (Makeable<T> && ...);
    }

    template <class T>
    static constexpr Need of_standard() {
        constexpr Need need = of_all(Parts<T>{});
        if constexpr (need != Need::too_much && shape<T> != Shape::array && shape<T> != Shape::tuple) {
            if (!can_make(Parts<T>{}) || !plain::AllocatesAsUsual<T> || !plain::orders_without_state<T>())
                return Need::too_much;
        }
        return need;
    }

    template <class T>
    static constexpr Need of() {
        constexpr Way way = sizeof...(Outer) > plain::max_nesting ? Way::none : way_of<T>();
        if constexpr (way == Way::standard) {
            return of_standard<T>();
        } else if constexpr (way == Way::members && !(std::is_same_v<T, Outer> || ...)) {
            return Within<Outer..., T>::of_all(MemberTypes<T>{});
        } else if constexpr (way == Way::none) {
            return Need::too_much;
        } else {
            return way == Way::by_archive ? Need::archive : Need::stream;
        }
    }
};

template <class T>
inline constexpr Need need = Within<>::of<T>();

template <class T>
T blank() {
    if constexpr (std::default_initializable<T>) {
        return T{};
    } else {
        return std::bit_cast<T>(std::array<std::byte, sizeof(T)>{});
    }
}

template <class T>
void number(Stream& stream, T& value) {
    if constexpr (std::is_enum_v<T> && sizeof(T) < sizeof(int)) {
        auto wide = static_cast<int>(value);
        stream.bytes(&wide, sizeof wide);
        if (stream.loads()) value = static_cast<T>(wide);
    } else {
        stream.bytes(&value, sizeof value);
    }
}

/// Boost stores an array of these as its bytes.
template <class T>
inline constexpr bool is_bitwise = std::is_arithmetic_v<T>;
template <class First, class Second>
inline constexpr bool is_bitwise<std::pair<First, Second>> = is_bitwise<First>&& is_bitwise<Second>;

template <class Element>
void elements(Stream& stream, Element* first, std::size_t count) {
    if constexpr (is_bitwise<Element>) {
        stream.bytes(const_cast<std::remove_const_t<Element>*>(first), count * sizeof(Element));
    } else {
        for (std::size_t i = 0; i < count; ++i) stream& first[i];
    }
}

/// Adds an element to a set or a map, after any equal ones.
template <class T>
void load_keyed(Stream& stream, T& values) {
    if constexpr (requires { typename T::mapped_type; }) stream.introduce(typeid(typename T::value_type));
    auto key = blank<typename T::key_type>();
    stream& key;
    const auto put = [&](auto&&... parts) {
        if constexpr (shape<T> == Shape::unordered) {
            values.emplace(std::forward<decltype(parts)>(parts)...);
        } else {
            values.emplace_hint(values.end(), std::forward<decltype(parts)>(parts)...);
        }
    };
    if constexpr (requires { typename T::mapped_type; }) {
        auto mapped = blank<typename T::mapped_type>();
        stream& mapped;
        put(std::move(key), std::move(mapped));
    } else {
        put(std::move(key));
    }
}

template <class T>
void load_elements(Stream& stream, T& values, std::size_t count) {
    using Element = typename T::value_type;
    values.clear();
    if constexpr (requires { values.reserve(count); }) values.reserve(count);
    for (; count > 0; --count) {
        if constexpr (requires { typename T::key_type; }) {
            transfer::load_keyed(stream, values);
        } else if constexpr (requires { values.flip(); }) {
            bool bit = false;
            stream& bit;
            values.push_back(bit);
        } else if constexpr (requires { values.before_begin(); }) {
            stream& values.emplace_front(blank<Element>());
        } else {
            stream& values.emplace_back(blank<Element>());
        }
    }
    if constexpr (requires { values.before_begin(); }) values.reverse();
}

template <class T>
void sequence(Stream& stream, T& values) {
    using Element = typename T::value_type;
    if constexpr (shape<T> == Shape::valarray || (is_bitwise<Element> && requires { *values.data(); })) {
        const std::size_t count = stream.count(values.size(), false);
        if (stream.loads()) values.resize(count);
        if (count > 0) transfer::elements(stream, &values[0], count);
    } else {
        const auto own = static_cast<std::size_t>(std::distance(values.begin(), values.end()));
        const std::size_t count = stream.count(
            own, !requires { values.flip(); });
        if (stream.loads()) return transfer::load_elements(stream, values, count);
        for (const Element& each : std::as_const(values)) stream& each;
    }
}

/// Fills `values` by calls of `load_one`, and leaves it in the order in which it was saved. A new element
/// goes in front, so it takes two rounds of inserting.
template <class T, class LoadOne>
void load_unordered(Stream& stream, T& values, const LoadOne& load_one) {
    const Stream::Table table = stream.table({0, 0, values.max_load_factor()});
    T(0, values.hash_function(), values.key_eq(), values.get_allocator()).swap(values);
    values.max_load_factor(table.max_load);
    if (table.buckets > 1) values.rehash(table.buckets);
    for (std::size_t i = 0; i < table.size; ++i) load_one();

    std::vector<typename T::node_type> nodes(values.size());
    for (auto& node : nodes) node = values.extract(values.begin());
    for (auto& node : nodes) values.insert(std::move(node));
}

template <class T>
void unordered(Stream& stream, T& values) {
    if (stream.loads()) return load_unordered(stream, values, [&] { transfer::load_keyed(stream, values); });
    stream.table({values.size(), values.bucket_count(), values.max_load_factor()});
    for (const auto& each : values) stream& each;
}

template <std::size_t i, class Part, class T>
void alternative(Stream& stream, T& variant) {
    if (stream.loads()) variant.template emplace<i>(blank<std::remove_const_t<Part>>());
    stream& get<i>(variant);
}

template <class T, class... Part, std::size_t... i>
void each(Stream& stream, T& value, Types<Part...> /*parts*/, std::index_sequence<i...> /*indices*/) {
    if constexpr (shape<T> == Shape::variant) {
        const std::size_t index = stream.choice(value.index(), sizeof...(i));
        ((index == i ? transfer::alternative<i, Part>(stream, value) : void()), ...);
    } else {
        static_cast<void>((stream & ... & std::get<i>(value)));
    }
}

template <class T>
void standard(Stream& stream, T& value) {
    if constexpr (shape<T> == Shape::array) {
        stream.choice(std::size(value), std::size(value) + 1);
        transfer::elements(stream, std::data(value), std::size(value));
    } else if constexpr (shape<T> == Shape::unordered) {
        transfer::unordered(stream, value);
    } else if constexpr (shape<T> == Shape::adaptor) {
        transfer::sequence(stream, plain::Underlying<T>::of(value));
    } else if constexpr (shape<T> == Shape::optional) {
        if (stream.choice(value.has_value() ? 1 : 0, 2) == 1) {
            stream&(stream.loads() ? value.emplace(blank<std::remove_const_t<typename T::value_type>>())
                                   : *value);
        } else if (stream.loads()) {
            value.reset();
        }
    } else if constexpr (shape<T> == Shape::tuple || shape<T> == Shape::variant) {
        transfer::each(stream, value, Parts<T>{}, plain::indices_of(Parts<T>{}));
    } else {
        transfer::sequence(stream, value);
    }
}

struct Members {
    Stream& stream;

    template <class... Member>
    void operator()(const Member&... member) const {
        static_cast<void>((stream & ... & member));
    }
    template <class Member>
    Member next(Member member) const {
        stream& member;
        return member;
    }
};

/// All but the introduction.
template <class T>
void contents(Stream& stream, T& value) {
    constexpr Way way = way_of<T>();
    if constexpr (way == Way::number) {
        transfer::number(stream, value);
    } else if constexpr (way == Way::bytes) {
        stream.bytes(std::addressof(value), plain::filled_bytes<T>());
    } else if constexpr (way == Way::by_stream) {
        value.serialize(stream, 0);
    } else if constexpr (way == Way::standard) {
        transfer::standard(stream, value);
    } else if (stream.loads()) {
        detail::update_members(value, Members{stream});
    } else {
        detail::visit_members(value, Members{stream});
    }
}

template <class T>
constexpr bool is_introduced() {
    if constexpr (requires(const T& text) { text.c_str(); } && shape<T> == Shape::sequence) {
        return false;
    } else if constexpr ((shape<T> == Shape::sequence || shape<T> == Shape::adaptor)) {
        return !std::is_arithmetic_v<typename T::value_type>;
    } else {
        return std::is_class_v<T> || std::is_union_v<T>;
    }
}

template <class Archive>
concept Own = std::same_as<Archive, Writer> || std::same_as<Archive, Reader>;

}  // namespace transfer

/// Loading changes the value, even a `const` member of it.
template <class T>
Stream& Stream::operator&(const T& value) {
    if constexpr (transfer::way_of<T>() != transfer::Way::by_archive) {
        if constexpr (transfer::is_introduced<T>()) introduce(typeid(T));
        transfer::contents(*this, const_cast<T&>(value));
    } else if (loads()) {
        reader() >> const_cast<T&>(value);
    } else {
        writer() << value;
    }
    return *this;
}

/// Each part is a number, a standard type of values, a plain struct, a trivially copyable class, or has a
/// `serialize`.
template <class T>
concept Transferable = transfer::need<T>
!= transfer::Need::too_much;

template <class T>
constexpr bool require_transferable() {
    static_assert(Transferable<T>,
                  "this type cannot be serialised: give it a 'serialize' member, or make it a plain struct "
                  "(no pointers, constructors, private members, or members both in itself and in a base)");
    return Transferable<T>;
}

/// Whether Boost takes part in encoding a T.
template <class T>
constexpr bool needs_archive() {
    if constexpr (MayHaveSerialize<T>) {
        return true;
    } else {
        return transfer::need<T> == transfer::Need::archive;
    }
}

}  // namespace muwarp::detail

namespace boost::serialization {

/// For a type that brings no `serialize`, in place of the call of its member. It has the signature of
/// Boost's function, and is chosen before it for its constraint.
template <class Archive, class T>
requires muwarp::detail::transfer::Own<Archive> &&
    (!muwarp::detail::MayHaveSerialize<T>)void serialize(Archive& archive, T& value,
                                                         const unsigned int /*version*/) {
    using namespace muwarp::detail;
    if constexpr (require_transferable<std::remove_const_t<T>>()) {
        if constexpr (Archive::is_saving::value) {
            if (Fingerprint* const print = Fingerprint::behind(archive)) return add_value(*print, value);
        }
        Stream stream(archive);
        transfer::contents(stream, value);
    }
}

}  // namespace boost::serialization
