#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "muwarp/detail/members.hpp"

namespace muwarp::detail {

template <class T>
inline constexpr bool is_vector = false;
template <class T>
inline constexpr bool is_vector<std::vector<T>> = !std::is_same_v<T, bool>;

template <class... Member>
constexpr bool any_is_vector(Types<Member...> /*members*/) {
    return (is_vector<Member> || ...);
}

template <class P>
concept HasVectors = !std::is_trivially_copyable_v<P> && Visitable<P> && any_is_vector(MemberTypes<P>{});

/// Fetches the ends of each vector in a state into the cache, or all of it if it is to be copied and is
/// short.
template <HasVectors P>
void prefetch_vectors(const void* state, bool whole) {
    const auto prefetch = [whole]<class Member>(const Member& member) __attribute__((always_inline)) {
        if constexpr (is_vector<Member>) {
            const auto* const first = reinterpret_cast<const std::byte*>(member.data());
            const std::size_t bytes = member.size() * sizeof(typename Member::value_type);
            const std::size_t leading = std::min<std::size_t>(bytes, whole ? 2048 : 128);
            for (std::size_t line = 0; line < leading; line += 64) __builtin_prefetch(first + line);
            __builtin_prefetch(first + bytes);
            // GCC would drop a function that only prefetches.
            asm volatile("");
        }
    };
    visit_members(*static_cast<const P*>(state), [&](const auto&... members) { (prefetch(members), ...); });
}

}  // namespace muwarp::detail
