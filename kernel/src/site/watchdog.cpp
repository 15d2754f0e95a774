#include "site/watchdog.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <utility>

#include "faults/fault_handlers.hpp"
#include "faults/landing.hpp"
#include "faults/thread_timer.hpp"
#include "site/site.hpp"

namespace muwarp::detail {
namespace {

constexpr double longest_tick_seconds = 0.01;
/// A speculative call may need this many times what a safe one has.
constexpr double margin_over_safe = 3;
constexpr double margin_for_repeats = 8;
constexpr double margin_for_a_warning = 20;

// Without the allocator, for a signal handler.
double resident_now() {
    std::array<char, 64> text{};
    const int file = open("/proc/self/statm", O_RDONLY | O_CLOEXEC);
    if (file < 0) return 0;
    const char* const begin = text.data();
    const char* const end = begin + std::max<ssize_t>(read(file, text.data(), text.size()), 0);
    close(file);
    std::uint64_t pages = 0;
    if (const char* const gap = std::find(begin, end, ' '); gap != end) std::from_chars(gap + 1, end, pages);
    return static_cast<double>(pages) * getpagesize();
}

}  // namespace

void Watchdog::start() const {
    start_ticks(std::min(longest_tick_seconds, patience.processor_seconds));
}

void Watchdog::on_tick(Landing& landing, const void* signal_context) {
    landing.frame.site->watchdog.look_at(landing, signal_context);
}

// Counts from when the call was first seen. Most are never seen again, so memory is not read until then.
Watchdog::Use Watchdog::use_by(std::uint64_t call) {
    if (std::exchange(call_, call) != call) {
        at_first_sight_ = {thread_seconds(), 0};
        return {};
    }
    const double resident = resident_now();
    if (at_first_sight_.bytes == 0) at_first_sight_.bytes = resident;
    return {thread_seconds() - at_first_sight_.processor_seconds, resident - at_first_sight_.bytes};
}

void Watchdog::learn(const Key& event, const Use& use) {
    const Use needed{margin_over_safe * use.processor_seconds, margin_over_safe * use.bytes};
    if (needed.processor_seconds > patience.processor_seconds || needed.bytes > patience.bytes ||
        (event == given_up_ && needed.processor_seconds > given_up_after_))
        was_hasty_.store(true, std::memory_order_relaxed);
    patience = {std::max(patience.processor_seconds, needed.processor_seconds),
                std::max(patience.bytes, needed.bytes)};
}

void Watchdog::look_at(Landing& landing, const void* signal_context) {
    const Frame& frame = landing.frame;
    const Key event = frame.event.key();
    const Use use =
        use_by(mix(mix(mix(frame.site->counters.processed) + event.time) + event.order) + event.rest);
    if (landing.stake == Stake::safe) {
        learn(event, use);
        return;
    }
    const double strain =
        std::max(use.processor_seconds / patience.processor_seconds, use.bytes / patience.bytes);
    const bool is_speculative = landing.stake == Stake::speculative;
    if (landing.stake == Stake::undoing || (is_speculative && !frame.site->saver.can_mend(frame))) {
        if (strain > margin_for_a_warning && !std::exchange(has_warned_, true))
            write_to_stderr(
                "warning: a reverse handler or its 'undo' is slow to return, and cannot be given up; if the "
                "run hangs, use --sync conservative\n");
        return;
    }
    if (strain <= (is_speculative ? 1 : margin_for_repeats)) return;
    given_up_ = event;
    given_up_after_ = use.processor_seconds;
    was_hasty_.store(false, std::memory_order_relaxed);
    if (landing.fault.kind == Fault::Kind::none) landing.fault = {Fault::Kind::overdue};
    landing.leave_when_harmless(signal_context);
}

}  // namespace muwarp::detail
