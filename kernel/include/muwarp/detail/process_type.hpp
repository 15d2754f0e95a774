#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <ranges>
#include <type_traits>
#include <utility>
#include <vector>

#include "muwarp/context.hpp"
#include "muwarp/detail/prefetch.hpp"

namespace muwarp::detail {

using Handler = void (*)(Context& context, void* state, const void* payload);

/// A user's struct, with its types erased.
struct ProcessType {
    ValueType value;
    Rollback rollback = Rollback::none;
    /// The type names none. So it has no effects outside itself, and if it is copied, that may be
    /// periodically.
    bool rollback_is_open = false;
    std::vector<std::pair<const ValueType*, Handler>> handlers;
    void (*init)(Context& context, void* state) = nullptr;
    void (*finish)(Context& context, void* state) = nullptr;
    std::uint64_t (*digest)(const void* state) = nullptr;
    Published (*published)(const void* state) = nullptr;
    void (*prefetch)(const void* state, bool whole) = nullptr;
    /// The name of a member that looks like one for the kernel to call, but is out of its reach. Or null.
    const char* unreachable = nullptr;
};

// clang-format off
template <class P>
concept SurelyCopied = Portable<P> && (std::is_trivially_copyable_v<P> || CallsSerialize<P> || assigns_safely<P>);
// clang-format on

template <class P>
constexpr Rollback rollback_of() {
    if constexpr (requires { P::rollback; }) {
        return P::rollback;
    } else {
        return std::copy_constructible<P> ? Rollback::copy : Rollback::none;
    }
}

/// A type that wraps a user's says what it wraps, and takes its `rollback` from that.
template <class P>
constexpr bool names_rollback() {
    if constexpr (requires { typename P::MuwarpWrapped; }) {
        return names_rollback<typename P::MuwarpWrapped>();
    } else {
        return requires {
            P::rollback;
        };
    }
}

template <class Result, class P, class E>
Events<std::remove_cvref_t<E>> event_of(Result (P::*)(Context&, E));
template <class Result, class P, class E>
Events<std::remove_cvref_t<E>> event_of(Result (P::*)(Context&, E) const);
template <class Result, class E>
Events<std::remove_cvref_t<E>> event_of(Result (*)(Context&, E));

template <class P>
auto events_of() {
    if constexpr (requires { typename P::Events; }) {
        return typename P::Events{};
    } else {
        static_assert(
            requires { event_of(&P::on); },
            "a process type needs one handler 'on(muwarp::Context&, const Event&)', or else the list "
            "'using Events = muwarp::Events<First, Second, ...>;'");
        return decltype(event_of(&P::on)){};
    }
}

template <class P, class E>
[[gnu::always_inline]] inline void run_reversibly(Context& context, P& process, const E& event) {
    // A boxed payload outlives the steps that undo its event; a small one is a temporary.
    using Kept = std::conditional_t<fits_in_event<E>, E, std::reference_wrapper<const E>>;
    Frame& frame = Access::frame(context);
    // `undo` cannot reverse half a call. The struct's first bytes tell of most such cases, cheaply.
    const auto before = from_bytes<std::array<std::byte, std::min<std::size_t>(sizeof(P), 256)>>(&process);
    constexpr bool is_whole = std::is_trivially_copyable_v<P> && sizeof(P) == sizeof before;
    const auto run = [&]() -> decltype(auto) {
        const Mendable mendable(is_whole ? &before : nullptr);
        return process.on(context, event);
    };
    try {
        if constexpr (std::is_void_v<decltype(process.on(context, event))>) {
            run();
            frame.on_rollback([&process, kept = Kept(event)] { process.undo(static_cast<const E&>(kept)); });
        } else {
            auto memo = run();
            frame.on_rollback([&process, kept = Kept(event), memo = std::move(memo)]() mutable {
                process.undo(static_cast<const E&>(kept), std::move(memo));
            });
        }
    } catch (...) {
        if constexpr (is_whole) {
            std::memcpy(static_cast<void*>(&process), &before, sizeof before);
        } else {
            frame.damaged = from_bytes<std::remove_const_t<decltype(before)>>(&process) != before;
        }
        throw;
    }
}

template <class P, class E>
void run_handler(Context& context, P& process, const E& event) {
    if constexpr (rollback_of<P>() == Rollback::reverse) {
        if (Access::frame(context).undoable) return run_reversibly(context, process, event);
    }
    static_cast<void>(process.on(context, event));
}

template <class P, class E>
void dispatch(Context& context, void* state, const void* payload) {
    static_assert(alignof(E) <= alignof(std::max_align_t), "an event type must not be over-aligned");
    static_assert(!std::is_pointer_v<E> && !std::ranges::borrowed_range<E>,
                  "an event must own its data: a pointer or a view means nothing on another rank");
    if constexpr (fits_in_event<E>) {
        run_handler(context, *static_cast<P*>(state), from_bytes<E>(payload));
    } else {
        run_handler(context, *static_cast<P*>(state), *static_cast<const E*>(payload));
    }
}

struct Hooks {
    void init();
    void finish();
};

/// A type that wraps a user's answers for that.
template <class P>
constexpr const char* unreachable_hook(bool has_init, bool has_finish) {
    if constexpr (requires { P::muwarp_unreachable; }) {
        return P::muwarp_unreachable;
    } else if constexpr (Extensible<P>) {
        if (!has_init && !requires { &Both<P, Hooks>::init; }) return "init";
        if (!has_finish && !requires { &Both<P, Hooks>::finish; }) return "finish";
    }
    return nullptr;
}

template <class P, class... E>
ProcessType describe_process(Events<E...> /*events*/) {
    constexpr Rollback rollback = rollback_of<P>();
    // A type with a container of move-only values claims to be copyable, and is not.
    constexpr bool copyable = std::copy_constructible<P> && (rollback != Rollback::none || SurelyCopied<P>);
    static_assert(copyable || (rollback != Rollback::copy && rollback != Rollback::periodic),
                  "Rollback::copy and Rollback::periodic need a copyable process type");

    ProcessType type;
    type.value = describe_value<P, copyable, Portable<P>>();
    type.rollback = rollback;
    type.rollback_is_open = !names_rollback<P>();
    if constexpr (HasVectors<P>) type.prefetch = prefetch_vectors<P>;
    type.handlers = {{&payload_type<E>, dispatch<P, E>}...};
    if constexpr (requires(P & process, Context & context) { process.init(context); }) {
        type.init = [](Context& context, void* state) { static_cast<P*>(state)->init(context); };
    } else {
        static_assert(
            !requires { &P::init; }, "'init' must be 'void init(muwarp::Context&)'");
    }
    if constexpr (requires(P & process, Context & context) { process.finish(context); }) {
        type.finish = [](Context& context, void* state) { static_cast<P*>(state)->finish(context); };
    } else {
        static_assert(
            !requires { &P::finish; }, "'finish' must be 'void finish(muwarp::Context&)'");
    }
    if constexpr (requires(const P& process) { process.digest(); }) {
        type.digest = [](const void* state) -> std::uint64_t {
            return static_cast<const P*>(state)->digest();
        };
    } else {
        static_assert(
            !requires(P & process) { process.digest(); }, "'digest' must be const");
    }
    if constexpr (requires(const P& process) { Published(process.published()); }) {
        type.published = [](const void* state) {
            return Published(static_cast<const P*>(state)->published());
        };
    } else {
        static_assert(
            !requires(P & process) { Published(process.published()); }, "'published' must be const");
    }
    type.unreachable = unreachable_hook<P>(type.init != nullptr, type.finish != nullptr);
    return type;
}

template <class P>
const ProcessType& process_type() {
    static const ProcessType type = describe_process<P>(events_of<P>());
    return type;
}

}  // namespace muwarp::detail
