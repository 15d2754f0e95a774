#pragma once

#include <concepts>
#include <type_traits>
#include <unordered_map>
#include <unordered_set>
#include <utility>

#include <boost/preprocessor/punctuation/remove_parens.hpp>
#include <boost/serialization/detail/stack_constructor.hpp>
#include <boost/serialization/library_version_type.hpp>  // Boost's headers for these containers forget it

#include "muwarp/detail/transfer.hpp"

// Boost loads an unordered container in another order than it saved, which a handler can tell. These take the
// place of its functions, and read what those wrote.

namespace muwarp::detail::transfer {

template <class T>
void save_with_archive(Writer& archive, const T& values) {
    if constexpr (is_plain<T>) {
        if (Fingerprint* const print = Fingerprint::behind(archive)) return detail::add_value(*print, values);
    }
    using Element = typename T::value_type;
    Stream(archive).table({values.size(), values.bucket_count(), values.max_load_factor()});
    for (const Element& each : values) {
        boost::serialization::save_construct_data_adl(archive, std::addressof(each),
                                                      boost::serialization::version<Element>::value);
        archive << each;
    }
}

template <class T>
void load_with_archive(Reader& archive, T& values) {
    using Element = typename T::value_type;
    Stream stream(archive);
    transfer::load_unordered(stream, values, [&] {
        boost::serialization::detail::stack_construct<Reader, Element> made(
            archive, boost::serialization::version<Element>::value);
        archive >> made.reference();
        const auto inserted = values.insert(std::move(made.reference()));
        if constexpr (requires { inserted.first; }) {
            archive.reset_object_address(std::addressof(*inserted.first), made.address());
        } else {
            archive.reset_object_address(std::addressof(*inserted), made.address());
        }
    });
}

}  // namespace muwarp::detail::transfer

namespace boost::serialization {

// Each has the signature of one of Boost's, and is chosen before it for its constraint.
// NOLINTBEGIN(bugprone-macro-parentheses)
// clang-format off
#define MUWARP_KEEP_ORDER(Container, parameters, ...)                                                        \
    template <class Archive, BOOST_PP_REMOVE_PARENS(parameters)> requires std::same_as<Archive, muwarp::detail::Writer> \
    void save(Archive& archive, const std::Container<__VA_ARGS__>& values, const unsigned int /*version*/) { \
        muwarp::detail::transfer::save_with_archive(archive, values);                                        \
    }                                                                                                        \
    template <class Archive, BOOST_PP_REMOVE_PARENS(parameters)> requires std::same_as<Archive, muwarp::detail::Reader> \
    void load(Archive& archive, std::Container<__VA_ARGS__>& values, const unsigned int /*version*/) {       \
        muwarp::detail::transfer::load_with_archive(archive, values);                                        \
    }
MUWARP_KEEP_ORDER(unordered_map, (class K, class V, class H, class E, class A), K, V, H, E, A)
MUWARP_KEEP_ORDER(unordered_multimap, (class K, class V, class H, class E, class A), K, V, H, E, A)
MUWARP_KEEP_ORDER(unordered_set, (class K, class H, class E, class A), K, H, E, A)
MUWARP_KEEP_ORDER(unordered_multiset, (class K, class H, class E, class A), K, H, E, A)
#undef MUWARP_KEEP_ORDER
// clang-format on
// NOLINTEND(bugprone-macro-parentheses)

}  // namespace boost::serialization
