#pragma once

#include <array>
#include <bit>
#include <concepts>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include "muwarp/detail/plain.hpp"

namespace muwarp::detail {

using Writer = boost::archive::binary_oarchive;
using Reader = boost::archive::binary_iarchive;

void write_archive(std::string& append_to, const std::function<void(Writer&)>& write);
void read_archive(std::string_view bytes, const std::function<void(Reader&)>& read);

// clang-format off
template <class T>
concept HasSerialize = requires(T& value, Writer& archive) { value.serialize(archive, 0U); } ||
                       requires(T& value, Writer& archive) { serialize(archive, value, 0U); };
template <class T>
concept Portable = std::is_trivially_copyable_v<T> || (HasSerialize<T> && std::default_initializable<T>);
// Only a member counts: the standard containers claim an == that their elements may lack.
template <class T>
concept HasEquality = std::copy_constructible<T> && requires(const T& value) { value.operator==(value); };
// clang-format on

template <class T>
T from_bytes(const void* bytes) {
    std::array<std::byte, sizeof(T)> copy{};
    std::memcpy(copy.data(), bytes, sizeof(T));
    return std::bit_cast<T>(copy);
}

template <class T>
void encode(const T& value, std::string& append_to) {
    if constexpr (std::is_trivially_copyable_v<T>) {
        append_to.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else {
        write_archive(append_to, [&](Writer& archive) { archive << value; });
    }
}

/// Within a `serialize`: a member that may have none of its own, because it is trivially copyable.
template <class Archive, class T>
void serialize_value(Archive& archive, T& value) {
    if constexpr (std::is_trivially_copyable_v<T>) {
        archive& boost::serialization::make_array(reinterpret_cast<char*>(&value), sizeof value);
    } else {
        archive& value;
    }
}

/// Throws unless a value of `expected` bytes is what arrived.
void check_encoded_size(std::size_t size, std::size_t expected);

template <class T>
T decode(std::string_view bytes) {
    if constexpr (std::is_trivially_copyable_v<T>) {
        check_encoded_size(bytes.size(), sizeof(T));
        return from_bytes<T>(bytes.data());
    } else {
        T value{};
        read_archive(bytes, [&](Reader& archive) { archive >> value; });
        return value;
    }
}

/// Tells whether a value equals the one that the matcher was made from.
using Matcher = std::function<bool(const void*)>;

/// What the kernel can do with a payload or a state. An operation that the type lacks is null.
struct ValueType {
    const std::type_info* info = nullptr;
    std::size_t size = 0;
    std::size_t align = 0;
    /// The same number for the same C++ type throughout this program, counting from 0.
    std::uint32_t index = 0;
    bool trivially_copyable = false;
    /// Matching may take padding for a difference.
    bool matches_padding = false;

    void (*move_to)(void* place, void* from) = nullptr;
    void (*copy_to)(void* place, const void* from) = nullptr;
    /// Only where that is sure to do what a new copy would.
    void (*assign)(void* to, const void* from) = nullptr;
    void (*destroy)(void* value) = nullptr;
    void (*encode)(const void* value, std::string& append_to) = nullptr;
    void (*decode_to)(void* place, std::string_view bytes) = nullptr;
    Matcher (*matcher)(const void* value) = nullptr;
    /// Member by member. Only a type that has it is known to mean the same on another rank.
    bool (*is_same)(const void* one, const void* other) = nullptr;

    [[nodiscard]] std::string name() const;
};

std::uint32_t index_of_type(const std::type_info& info) noexcept;

template <class T>
inline const std::uint32_t type_index = index_of_type(typeid(T));

template <class T>
Matcher match_by_bytes(const void* value) {
    const auto bytes_of = [](const void* of) {
        std::string bytes;
        encode(*static_cast<const T*>(of), bytes);
        return bytes;
    };
    return [bytes_of, kept = bytes_of(value)](const void* other) { return bytes_of(other) == kept; };
}

template <class T>
Matcher match_by_equality(const void* value) {
    return [kept = std::make_shared<const T>(*static_cast<const T*>(value))](const void* other) {
        const T& a = *kept;
        const T& b = *static_cast<const T*>(other);
        return a == b ||
               !(a.operator==(*kept) || b.operator==(*static_cast<const T*>(other)));  // both hold a NaN
    };
}

template <class T, bool copyable, bool portable>
ValueType describe_value() noexcept {
    ValueType type{&typeid(T), sizeof(T), alignof(T), index_of_type(typeid(T)),
                   std::is_trivially_copyable_v<T>};
    type.destroy = [](void* value) { static_cast<T*>(value)->~T(); };
    if constexpr (std::move_constructible<T>) {
        type.move_to = [](void* place, void* from) { new (place) T(std::move(*static_cast<T*>(from))); };
    }
    if constexpr (copyable) {
        type.copy_to = [](void* place, const void* from) { new (place) T(*static_cast<const T*>(from)); };
        if constexpr (assigns_safely<T>) {
            type.assign = [](void* to, const void* from) {
                *static_cast<T*>(to) = *static_cast<const T*>(from);
            };
        }
    }
    if constexpr (portable) {
        type.encode = [](const void* value, std::string& out) { encode(*static_cast<const T*>(value), out); };
        type.decode_to = [](void* place, std::string_view bytes) { new (place) T(decode<T>(bytes)); };
        type.matcher = match_by_bytes<T>;
        type.matches_padding =
            std::is_trivially_copyable_v<T> && !std::has_unique_object_representations_v<T>;
        if constexpr (is_plain<T>) {
            type.is_same = [](const void* one, const void* other) {
                return same_members(*static_cast<const T*>(one), *static_cast<const T*>(other));
            };
        }
    }
    if constexpr (copyable && HasEquality<T>) {
        type.matcher = match_by_equality<T>;
        type.matches_padding = false;
    }
    return type;
}

template <class E>
inline const ValueType payload_type = describe_value<E, std::copy_constructible<E>, true>();

/// Such a payload lives in its event; any other in a Box.
template <class E>
inline constexpr bool fits_in_event = std::is_trivially_copyable_v<E> && sizeof(E) <= sizeof(std::uint64_t);

}  // namespace muwarp::detail
