#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <new>
#include <string>
#include <string_view>
#include <type_traits>
#include <typeinfo>
#include <utility>

#include "muwarp/detail/fingerprint.hpp"
#include "muwarp/detail/transfer.hpp"
#include "muwarp/detail/unordered.hpp"

namespace muwarp::detail {

// clang-format off
/// It is certain that it can be encoded and decoded.
template <class T>
concept Portable = std::is_trivially_copyable_v<T> ||
                   (std::default_initializable<T> && (HasSerialize<T> || Transferable<T>));
// Only a member counts: the standard containers claim an == that their elements may lack.
template <class T>
concept HasEquality = std::copy_constructible<T> && requires(const T& value) { value.operator==(value); };
// clang-format on

/// Stops the compiler with one message, unless a T can be encoded and decoded.
template <class T>
constexpr bool require_encodable() {
    if constexpr (std::is_trivially_copyable_v<T>) {  // NOLINT(bugprone-branch-clone): asked in this order
        return true;
    } else if constexpr (!requires { T{}; }) {
        static_assert(std::is_void_v<T>,
                      "an event or other value that is not trivially copyable needs a default constructor");
        return false;
    } else if constexpr (MayHaveSerialize<T>) {
        return true;
    } else {
        return require_transferable<T>();
    }
}

template <class T>
void encode(const T& value, std::string& append_to) {
    if constexpr (std::is_trivially_copyable_v<T>) {
        append_to.append(reinterpret_cast<const char*>(&value), sizeof value);
    } else if constexpr (require_encodable<T>()) {
        if constexpr (needs_archive<T>()) {
            write_archive(append_to, [&](Writer& archive) { archive << value; });
        } else {
            Stream stream(append_to);
            stream& value;
        }
    }
}

/// Within a `serialize`: a member that is stored as its bytes if it is trivially copyable.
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
void decode_into(T& value, std::string_view bytes) {
    if constexpr (needs_archive<T>()) {
        read_archive(bytes, [&](Reader& archive) { archive >> value; });
    } else {
        Stream stream(bytes);
        stream& value;
        stream.require_end();
    }
}

template <class T>
T decode(std::string_view bytes) {
    if constexpr (std::is_trivially_copyable_v<T>) {
        check_encoded_size(bytes.size(), sizeof(T));
        return from_bytes<T>(bytes.data());
    } else if constexpr (require_encodable<T>()) {
        T value{};
        detail::decode_into(value, bytes);
        return value;
    } else {
        __builtin_unreachable();
    }
}

template <class T>
void decode_to(void* place, std::string_view bytes) {
    if constexpr (std::is_trivially_copyable_v<T>) {
        new (place) T(decode<T>(bytes));
    } else if constexpr (require_encodable<T>()) {
        T* const value = new (place) T{};
        try {
            detail::decode_into(*value, bytes);
        } catch (...) {
            value->~T();
            throw;
        }
    }
}

/// Tells whether a value equals the one that the matcher was made from.
using Matcher = std::function<bool(const void*)>;

std::string name_of_type(const std::type_info& info);

/// What the kernel can do with a payload or a state. An operation that the type lacks is null.
struct ValueType {
    const std::type_info* info = nullptr;
    std::size_t size = 0;
    std::size_t align = 0;
    /// The same number for the same C++ type throughout this program, counting from 0.
    std::uint32_t index = 0;
    bool trivially_copyable = false;
    /// Every part is of a kind that means the same on another rank.
    bool is_plain = false;

    void (*move_to)(void* place, void* from) = nullptr;
    void (*copy_to)(void* place, const void* from) = nullptr;
    /// Only where that is sure to do what a new copy would.
    void (*assign)(void* to, const void* from) = nullptr;
    void (*destroy)(void* value) = nullptr;
    void (*encode)(const void* value, std::string& append_to) = nullptr;
    void (*decode_to)(void* place, std::string_view bytes) = nullptr;
    /// By the type's own ==.
    Matcher (*matcher)(const void* value) = nullptr;
    /// Null if nothing of it can be seen.
    void (*fingerprint)(Fingerprint& print, const void* value) = nullptr;

    [[nodiscard]] std::string name() const { return name_of_type(*info); }
};

std::uint32_t index_of_type(const std::type_info& info) noexcept;

template <class T>
inline const std::uint32_t type_index = index_of_type(typeid(T));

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
        type.decode_to = decode_to<T>;
        type.is_plain = is_plain<T>;
    }
    if constexpr (copyable && HasEquality<T>) type.matcher = match_by_equality<T>;
    if constexpr (view_of<T>() != View::none) type.fingerprint = add_erased<T>;
    return type;
}

template <class E>
inline const ValueType payload_type = describe_value<E, std::copy_constructible<E>, true>();

/// Such a payload lives in its event; any other in a Box.
template <class E>
inline constexpr bool fits_in_event = std::is_trivially_copyable_v<E> && sizeof(E) <= sizeof(std::uint64_t);

}  // namespace muwarp::detail
