#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <typeinfo>

#include "muwarp/detail/event.hpp"
#include "muwarp/detail/shield.hpp"
#include "muwarp/detail/undo.hpp"
#include "muwarp/process.hpp"
#include "muwarp/random.hpp"

namespace muwarp::detail {

struct Site;
struct Group;
struct Record;

/// The handler call in progress, as far as inline code needs to know it.
struct Frame {
    Event event;
    /// Of the process's event before this one.
    Ticks previous_time = 0;
    ProcessId self = 0;
    ProcessId sender = 0;
    Random random{0};
    Record* record = nullptr;
    Slot slot = 0;
    const Group* group = nullptr;
    void* state = nullptr;
    std::uint32_t type = 0;
    /// The call may be rolled back, so changes go on `undo`.
    bool undoable = false;
    /// The call is a rehearsal or a replay: nothing that it sends or logs leaves it.
    bool muted = false;
    /// It is not for every running clone, but for `clones`.
    bool partial = false;
    /// It threw halfway through changes that nothing can undo.
    bool damaged = false;
    CloneSet clones = all_clones;
    UndoList undo;

    /// The last send, for its handle.
    Key sent;
    Address sent_to = 0;

    std::uint64_t process_count = 0;
    /// By type index.
    std::span<const std::shared_ptr<const void>> shared;
    /// For the quickest way to send. It is empty with Ties::random, which closes that way at no cost to it.
    std::span<const std::uint32_t> type_numbers;
    int digits = 0;
    Pool* undo_pool = nullptr;
    Site* site = nullptr;

    void concern(CloneSet set) {
        clones = set;
        partial = set != all_clones;
    }
    /// The same, taking `set` as it is.
    void concern_only(CloneSet set) {
        clones = set;
        partial = true;
    }
    template <class Function>
    void on_rollback(Function function) {
        const Shield shield;
        undo.add(*undo_pool, std::move(function));
    }
};

[[noreturn]] void throw_not_shared(const std::type_info& type);

/// During a rollback: ends the life of a value that may be broken, or else abandons it.
void discard(void* value, void (*destroy)(void*));

/// The kernel's way into the public classes.
struct Access {
    template <class Context>
    static Frame& frame(Context& context) {
        return context.frame_;
    }
    template <class Class, class... Arguments>
    static Class make(Arguments&&... arguments) {
        return Class(std::forward<Arguments>(arguments)...);
    }
    template <class Class>
    static auto& impl(Class& object) {
        return *object.impl_;
    }
    static constexpr double notable_rounding = Time::notable_rounding;
    /// Whether it has this resolution, and is not marked as rounded.
    static bool is_whole_at(Time time, int digits) { return time.digits_ == static_cast<unsigned>(digits); }
    static double unrounded_seconds(Time time) { return time.unrounded_seconds(); }
    static std::uint64_t& counter(Random& random) { return random.counter_; }
    /// All of it, since the last handler may have assigned to it.
    static void resume_random(Frame& frame, std::uint64_t counter, std::uint64_t stream) {
        frame.random.counter_ = counter;
        frame.random.stream_ = stream;
        frame.random.digits_ = frame.digits;
    }
};

}  // namespace muwarp::detail
