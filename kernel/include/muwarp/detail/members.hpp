#pragma once

#include <array>
#include <cstddef>
#include <initializer_list>
#include <string_view>
#include <type_traits>
#include <utility>

#include <boost/preprocessor/repetition/enum_params.hpp>
#include <boost/preprocessor/repetition/repeat.hpp>
#include <boost/preprocessor/repetition/repeat_from_to.hpp>

// A structured binding that does not fit its type is a hard error, whereas an initialiser that does not fit
// can be asked about. So an aggregate is surveyed with initialisers, and bound only if they leave no doubt.

namespace muwarp::detail {

template <class... T>
struct Types {};

/// Ends in the compiler's spelling of T and a ']'.
template <class T>
constexpr const char* signature_with() {
    return __PRETTY_FUNCTION__;
}

namespace survey {

/// Counting a base as one.
inline constexpr int max_members = 48;
inline constexpr int unknown = -1;
#ifdef __clang__
inline constexpr bool is_clang = true;
#else
inline constexpr bool is_clang = false;
#endif

template <class U, class T, class Test, bool verdict>
using IfPart =
    std::enable_if_t<!std::is_same_v<std::remove_cv_t<U>, T> && Test::template holds<U> == verdict, int>;

// NOLINTBEGIN(google-explicit-constructor)
/// Converts to the parts of T that pass Test. The deleted conversion keeps braces from being elided for the
/// others, and `const&&` lets a constructor that takes anything win instead of tie.
template <class T, class Test>
struct Probe {
    template <class U, IfPart<U, T, Test, true> = 0>
    operator U() const&& {
        __builtin_unreachable();
    }
    template <class U, IfPart<U, T, Test, false> = 0>
    operator U() const&& = delete;
};
struct AnyLvalue {
    template <class U>
    operator U&() const {
        __builtin_unreachable();
    }
};
struct Anything {};
struct AnyList {
    AnyList(std::initializer_list<Anything> list);
};
// NOLINTEND(google-explicit-constructor)

/// Ambiguous for a list that has the form of a T, even if it may not initialise one.
template <class T>
struct Unless {
    static void fits(T value);
    static void fits(AnyList list);
};

struct Always {
    template <class U>
    static constexpr bool holds = true;
};

/// Not constexpr, or GCC would instantiate a member's constexpr constructor in order to fold the call.
template <class P>
P make() {
    return {};
}

/// No reference binds to such a member if it is a bit-field or is packed.
template <class Member>
inline constexpr bool is_set_by_value =
    std::conjunction_v<std::is_trivial<Member>, std::is_copy_assignable<Member>> && sizeof(Member) <= 256;

/// Initialisers: runs of probes with a `{}` between each two. No pack expands to `{}`, hence the macro.
template <int braces>
struct Form;
template <int count>
struct Binding;

#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
#pragma GCC diagnostic ignored "-Wmissing-field-initializers"
#pragma GCC diagnostic ignored "-Wmissing-braces"
#ifdef __clang__
#pragma clang diagnostic ignored "-Wgnu-flexible-array-initializer"
#pragma clang diagnostic ignored "-Wzero-length-array"
#endif
// clang-format off
#define MUWARP_PACK(z, i, name) class... name##i,
#define MUWARP_RUN(z, i, name) Types<name##i...>,
#define MUWARP_INITIALISERS(z, i, name) make<name##i>()..., {},
#define MUWARP_FORM(z, n, name)                                                                              \
    template <>                                                                                              \
    struct Form<n> {                                                                                         \
        template <class T, BOOST_PP_REPEAT_##z(n, MUWARP_PACK, name) class... Last, class... Braced>         \
        static auto braces(BOOST_PP_REPEAT_##z(n, MUWARP_RUN, name) Types<Last...>, Types<Braced...>)        \
            -> decltype(void(T{BOOST_PP_REPEAT_##z(n, MUWARP_INITIALISERS, name) make<Last>()...,        \
                               {make<Braced>()}...}));                                                       \
        template <class T, BOOST_PP_REPEAT_##z(n, MUWARP_PACK, name) class... Last>                          \
        static auto parentheses(BOOST_PP_REPEAT_##z(n, MUWARP_RUN, name) Types<Last...>)                     \
            -> decltype(void(T(BOOST_PP_REPEAT_##z(n, MUWARP_INITIALISERS, name) make<Last>()...)));         \
        template <class T, BOOST_PP_REPEAT_##z(n, MUWARP_PACK, name) class... Last>                          \
        static auto overflow(BOOST_PP_REPEAT_##z(n, MUWARP_RUN, name) Types<Last...>)                        \
            -> decltype(Unless<T>::fits({BOOST_PP_REPEAT_##z(n, MUWARP_INITIALISERS, name)                   \
                                         make<Last>()..., {}}));                                             \
    };
#define MUWARP_TYPE(z, i, name) , decltype(name##i)
#define MUWARP_UPDATE(z, i, name) \
    if constexpr (is_set_by_value<decltype(name##i)>) name##i = updater.next(name##i); else updater(name##i);
#define MUWARP_BINDING(z, n, name)                                                                           \
    template <>                                                                                              \
    struct Binding<n> {                                                                                      \
        static auto types(auto& value) {                                                                     \
            auto& [BOOST_PP_ENUM_PARAMS_Z(z, n, name)] = value;                                              \
            return Types<void BOOST_PP_REPEAT_##z(n, MUWARP_TYPE, name)>{};                                  \
        }                                                                                                    \
        static void update(auto& value, auto& updater) {                                                     \
            auto& [BOOST_PP_ENUM_PARAMS_Z(z, n, name)] = value;                                              \
            BOOST_PP_REPEAT_##z(n, MUWARP_UPDATE, name)                                                      \
        }                                                                                                    \
        static constexpr decltype(auto) visit(auto& value, auto& visitor) {                                  \
            auto& [BOOST_PP_ENUM_PARAMS_Z(z, n, name)] = value;                                              \
            return visitor(BOOST_PP_ENUM_PARAMS_Z(z, n, name));                                              \
        }                                                                                                    \
    };
// A survey looks one past the last member.
BOOST_PP_REPEAT(50, MUWARP_FORM, Run)
BOOST_PP_REPEAT_FROM_TO(1, 49, MUWARP_BINDING, member)
#undef MUWARP_PACK
#undef MUWARP_RUN
#undef MUWARP_INITIALISERS
#undef MUWARP_FORM
#undef MUWARP_TYPE
#undef MUWARP_UPDATE
#undef MUWARP_BINDING
// clang-format on
#pragma GCC diagnostic pop

template <>
struct Binding<0> {
    static Types<void> types(auto& /*value*/) { return {}; }
    static void update(auto& /*value*/, auto& /*updater*/) {}
    static constexpr decltype(auto) visit(auto& /*value*/, auto& visitor) { return visitor(); }
};

template <class P, int>
using Repeated = P;
template <class Padding, class... Head, int... i>
Types<Head..., Repeated<Padding, i>...> pad(std::integer_sequence<int, i...>);

/// A place in T's list of initialisers: after each of the runs Closed with its `{}`, and then the run Open.
template <class T, class Closed = Types<>, class Open = Types<>>
struct Place;
template <class T, class... Closed, class... Open>
struct Place<T, Types<Closed...>, Types<Open...>> {
    using Here = Form<sizeof...(Closed)>;
    using Any = Probe<T, Always>;
    using AfterBraces = Place<T, Types<Closed..., Types<Open...>>, Types<>>;
    using AfterProbe = Place<T, Types<Closed...>, Types<Open..., Any>>;

    template <class Last, class Braced = Types<>>
    static constexpr bool in_braces = requires {
        Here::template braces<T>(Closed{}..., Last{}, Braced{});
    };
    template <class Last>
    static constexpr bool in_parentheses = requires {
        Here::template parentheses<T>(Closed{}..., Last{});
    };

    /// Within braces Clang instantiates a member's constexpr constructor, which may not suit a probe. So it
    /// tries parentheses first, unless they would make or copy a whole T.
    template <class... Last>
    static constexpr bool ends_with(Types<Last...> /*run*/) {
        constexpr bool whole =
            sizeof...(Last) == 0 && sizeof...(Closed) < 2 && (std::is_same_v<Closed, Types<>> && ...);
        return requires {
            requires(is_clang && !whole && in_parentheses<Types<Last...>>) || in_braces<Types<Last...>>;
        };
    }
    template <int padding, class... Next>
    static constexpr bool takes =
        ends_with(decltype(pad<Any, Open..., Next...>(std::make_integer_sequence<int, padding>{})){});
    template <int padding, class Test>
    static constexpr bool takes_probe = takes<padding, Probe<T, Test>>;

    /// The fewest initialisers that must follow, for the sake of members that cannot be left out.
    template <int limit, int from = 0>
    static constexpr int needs() {
        if constexpr (from > limit) {
            return unknown;
        } else if constexpr (takes<from>) {
            return from;
        } else {
            return needs<limit, from + 1>();
        }
    }

    /// GCC lets nothing initialise a flexible array, but overload resolution sees it.
    static constexpr bool has_no_room() {
        return is_clang || requires {
            Here::template overflow<T>(Closed{}..., Types<Open...>{});
        };
    }

    /// A member that takes no `{}` can hide behind its default initialiser.
    static constexpr bool is_end() {
        return takes<0> && !in_braces<Types<Open..., AnyLvalue>> && !in_braces<Types<Open...>, Types<Any>> &&
               needs<16, 1>() == unknown && has_no_room();
    }

    /// A probe that meets an array stands for only one element, but not within parentheses.
    static constexpr bool elides_no_braces() {
        if constexpr (sizeof...(Closed) + sizeof...(Open) < 2 ||
                      (std::is_same_v<Closed, Types<>> && ... && (sizeof...(Open) == 0))) {
            return true;
        } else {
            return in_parentheses<Types<Open...>>;
        }
    }
};

/// A base or a member. An array answers for its elements, and a type that is made from anything says yes.
template <class At, int padding>
struct Slot {
    template <class Test>
    static constexpr bool may_be = At::template takes_probe<padding, Test>;
};

/// Gives the Types of all slots, or void. `{}` is preferred because it steps over an array of any size.
template <class At, int needed, class... Found>
constexpr auto walk() {
    constexpr int padding = needed > 0 ? needed - 1 : 0;
    if constexpr (needed != unknown && sizeof...(Found) <= max_members) {
        constexpr int after_braces = At::AfterBraces::template needs<padding>();
        if constexpr (At::template takes_probe<padding, Always>) {
            if constexpr (after_braces != unknown) {
                return walk<typename At::AfterBraces, after_braces, Found..., Slot<At, padding>>();
            } else {
                return walk<typename At::AfterProbe, padding, Found..., Slot<At, padding>>();
            }
        } else if constexpr (needed == 0 && after_braces == unknown) {
            if constexpr (At::is_end() && At::elides_no_braces()) return Types<Found...>{};
        }
    }
}

template <class T>
concept Aggregate = std::is_class_v<T> && requires {
    sizeof(T);
} && std::is_aggregate_v<T>;

template <Aggregate T>
using Slots = decltype(walk<Place<T>, Place<T>::template needs<max_members>()>());

template <class T>
constexpr int count_members();

struct IsAnonymous {
    template <class U>
    static constexpr bool test() {
        if constexpr (std::is_class_v<U> || std::is_union_v<U>) {
            constexpr std::string_view name = signature_with<U>();
            const auto has = [&](std::string_view part) { return name.find(part) != std::string_view::npos; };
            // GCC spells the type of `struct {} member` in the same way, but gives that one an assignment.
            return has("(anonymous struct") || has("(anonymous union") || has("(anonymous class") ||
                   (has("<unnamed ") && !requires(U & value) { value.operator=(value); });
        }
        return false;
    }
    template <class U>
    static constexpr bool holds = test<U>();
};

template <class U, class T>
concept BaseOf = std::is_class_v<U> && !std::is_same_v<U, T> && std::is_base_of_v<U, T>;
template <class U, class T, int count>
concept CountedBaseOf = BaseOf<U, T> && count_members<U>()
== count;

template <class T>
struct IsBase {
    template <class U>
    static constexpr bool holds = BaseOf<U, T>;
};
template <class T, int count>
struct IsBaseWith {
    template <class U>
    static constexpr bool holds = CountedBaseOf<U, T, count>;
};

template <class T, class Base, int count = unknown>
constexpr int count_in_base() {
    if constexpr (count > max_members) {
        return unknown;
    } else if constexpr (Base::template may_be<IsBaseWith<T, count>>) {
        return count;
    } else {
        return count_in_base<T, Base, count + 1>();
    }
}

template <class T>
constexpr int count_in(Types<> /*slots*/) {
    return 0;
}
template <class T, class First, class... Rest>
constexpr int count_in(Types<First, Rest...> /*slots*/) {
    constexpr int rest = sizeof...(Rest);
    if constexpr ((First::template may_be<IsAnonymous> || ... || Rest::template may_be<IsAnonymous>)) {
        return unknown;
    } else if constexpr (!First::template may_be<IsBase<T>>) {
        return 1 + rest;
    } else {
        // A second base cannot be told from a member of the same type.
        constexpr bool one_base = !(Rest::template may_be<IsBase<T>> || ...);
        constexpr int inherited = count_in_base<T, First>();
        if (one_base && inherited == 0) return rest;
        return rest == 0 ? inherited : unknown;
    }
}

template <class T>
concept Surveyed = Aggregate<T> && !std::is_void_v<Slots<T>>;

/// How many names a structured binding of T needs.
template <class T>
constexpr int count_members() {
    if constexpr (
        Surveyed<T> && !requires { sizeof(std::tuple_size<T>); } &&
        !requires {
            sizeof(std::tuple_size<const T>::value);  // NOLINT(modernize-type-traits): that is an error
        }) {
        return count_in<T>(Slots<T>{});
    } else {
        return unknown;
    }
}

template <class... Member>
Types<Member...> drop_void(Types<void, Member...>);
template <class T>
using MemberTypes = decltype(drop_void(Binding<count_members<T>()>::types(std::declval<T&>())));

template <class T, class... Member>
constexpr bool aligns(Types<Member...> /*members*/) {
    return ((alignof(std::conditional_t<std::is_reference_v<Member>, char, Member>) <= alignof(T)) && ...);
}

template <class Test, class... Each>
constexpr bool none_may_be(Types<Each...> /*slots*/) {
    return !(Each::template may_be<Test> || ...);
}

}  // namespace survey

/// An aggregate whose members can be visited: up to 48, all declared in one class, with at most one base at
/// each level. It has no anonymous union or struct, no `std::tuple_size`, and is not packed.
template <class T>
concept Visitable = survey::count_members<std::remove_cv_t<T>>()
!= survey::unknown&& survey::aligns<T>(survey::MemberTypes<std::remove_cv_t<T>>{});

/// The Types of the members as declared, so with any `const` or `&`.
template <Visitable T>
using MemberTypes = survey::MemberTypes<std::remove_cv_t<T>>;

/// Returns `visitor(members...)`. A bit-field binds only to a value or a `const` reference, which lasts for
/// the call.
template <Visitable T, class Visitor>
constexpr decltype(auto) visit_members(T& value, Visitor&& visitor) {
    return survey::Binding<survey::count_members<std::remove_cv_t<T>>()>::visit(value, visitor);
}

/// For each member in order: `member = updater.next(member)` if it may be a bit-field, and otherwise
/// `updater(member)`.
template <Visitable T, class Updater>
void update_members(T& value, Updater updater) {
    survey::Binding<survey::count_members<T>()>::update(value, updater);
}

/// An aggregate, Visitable or not, of which it is certain that no base or member U has `Test::holds<U>`.
/// The test sees neither `const` nor `&`, and the elements in place of an array.
template <class T, class Test>
concept HasNoPart = survey::Surveyed<T> && survey::none_may_be<Test>(survey::Slots<T>{});

namespace survey {

/// Has the members of a T, whose addresses are constants, without making one.
template <class T>
union Unmade {
    constexpr Unmade() : nothing{} {}
    constexpr ~Unmade() {}  // NOLINT(modernize-use-equals-default): that would be deleted
    char nothing;
    T value;
};
template <class T>
inline constexpr Unmade<T> unmade{};

struct TakeAddresses {
    template <class... Member>
    constexpr auto operator()(const Member&... member) const {
        return std::array<const volatile void*, sizeof...(Member)>{
            static_cast<const volatile void*>(__builtin_addressof(member))...};
    }
};

template <auto addresses>
constexpr const char* spell() {
    return __PRETTY_FUNCTION__;
}

template <class T>
constexpr const char* spell_members() {
    // An unoptimised program holds the Unmade.
    if constexpr (sizeof(T) <= 1U << 16) {
        if constexpr (requires { spell<detail::visit_members(unmade<T>.value, TakeAddresses{})>(); })
            return spell<detail::visit_members(unmade<T>.value, TakeAddresses{})>();
    }
    return "";
}

}  // namespace survey

/// The compiler's spelling of the members' addresses. Empty for a large struct, and one with a bit-field or a
/// reference.
template <Visitable T>
inline constexpr const char* member_names = survey::spell_members<T>();

}  // namespace muwarp::detail
