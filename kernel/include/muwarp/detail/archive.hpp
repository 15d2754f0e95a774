#pragma once

#include <concepts>
#include <functional>
#include <string>
#include <string_view>
#include <type_traits>

#include <boost/archive/binary_iarchive.hpp>
#include <boost/archive/binary_oarchive.hpp>
#include <boost/serialization/string.hpp>
#include <boost/serialization/vector.hpp>

#include "muwarp/detail/plain.hpp"

/// Boost's archives, and which types bring their own way to use them.
namespace muwarp::detail {

using Writer = boost::archive::binary_oarchive;
using Reader = boost::archive::binary_iarchive;
inline constexpr unsigned bare_archive = boost::archive::no_header | boost::archive::no_codecvt;

void write_archive(std::string& append_to, const std::function<void(Writer&)>& write);
void read_archive(std::string_view bytes, const std::function<void(Reader&)>& read);

/// A name that both bases have is ambiguous in it, even a private one.
template <class T, class Names>
struct Both : T, Names {};

// clang-format off
template <class T>
concept Extensible = std::is_class_v<T> && !std::is_final_v<T> && !std::has_virtual_destructor_v<T> && !OpenEnded<T>;
// clang-format on

/// The overloads that the kernel adds for its archives do not take this one.
struct OtherWriter : Writer {};

namespace lookup {

struct Named {
    void serialize();
};

/// Ties with the overload by which Boost calls a member, so that only a more special one can be chosen.
template <class Archive, class T>
void serialize(Archive& archive, T& value, unsigned version);

// clang-format off
template <class T>
concept Overloaded = requires(OtherWriter& archive, T& value, boost::serialization::version_type version) {
    serialize(archive, value, version);
};
// clang-format on

template <class T>
constexpr bool may_hide_serialize() {
    if constexpr (requires { &T::serialize; }) {
        return false;
    } else if constexpr (Extensible<T>) {
        return !requires {
            &Both<T, Named>::serialize;
        };
    } else {
        return std::is_class_v<T> && !std::is_aggregate_v<T>;
    }
}

}  // namespace lookup

// clang-format off
/// As a member, or a function in its namespace.
template <class T>
concept CallsSerialize = requires(T& value, Writer& archive) { value.serialize(archive, 0U); } ||
                         requires(T& value, OtherWriter& archive) { serialize(archive, value, 0U); };
/// Also as a function in Boost's namespace. Those for standard types do not count, since it depends on the
/// includes whether they are there, and on the elements whether they compile.
template <class T>
concept HasSerialize = CallsSerialize<T> ||
                       (plain::standard_name<T>().empty() && std::is_class_v<T> && lookup::Overloaded<T>);
/// Only Boost, as a friend, can tell whether a private one will do.
template <class T>
concept MayHaveSerialize = CallsSerialize<T> || lookup::Overloaded<T> || lookup::may_hide_serialize<T>();
// clang-format on

}  // namespace muwarp::detail
