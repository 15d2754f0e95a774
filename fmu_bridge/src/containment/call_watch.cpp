#include "containment/call_watch.hpp"

#include <gnu/libc-version.h>
#include <link.h>
#include <sys/uio.h>
#include <ucontext.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <chrono>
#include <condition_variable>
#include <csignal>
#include <cstdlib>
#include <map>
#include <mutex>
#include <optional>
#include <span>
#include <thread>
#include <utility>

#include <fmt/core.h>
#include <muwarp/detail/second_signal.hpp>

#include "containment/guard.hpp"
#include "containment/interrupt_tap.hpp"

namespace muwarp::cosim {
namespace {

using detail::SecondSignal;

struct CodeRange {
    std::uintptr_t first;
    std::uintptr_t size;
};

/// This program's, the C library's and the allocator's. It is filled before any call is cut short.
std::array<CodeRange, 3> code_with_locks{};

CodeRange segment_of(const void* address) {
    CodeRange range{reinterpret_cast<std::uintptr_t>(address), 0};
    dl_iterate_phdr(
        [](dl_phdr_info* object, std::size_t /*size*/, void* data) {
            auto& wanted = *static_cast<CodeRange*>(data);
            for (const auto& segment : std::span(object->dlpi_phdr, object->dlpi_phnum)) {
                const std::uintptr_t first = object->dlpi_addr + segment.p_vaddr;
                if (segment.p_type != PT_LOAD || wanted.first - first >= segment.p_memsz) continue;
                wanted = {first, segment.p_memsz};
                return 1;
            }
            return 0;
        },
        &range);
    return range;
}

/// A thread that was waiting in a system call has -EINTR as its result.
bool may_hold_a_lock(const ucontext_t& context) {
#if defined(__aarch64__)
    const std::uintptr_t place = context.uc_mcontext.pc;
    const auto result = static_cast<std::int64_t>(context.uc_mcontext.regs[0]);
#else
    const auto place = static_cast<std::uintptr_t>(context.uc_mcontext.gregs[REG_RIP]);
    const std::int64_t result = context.uc_mcontext.gregs[REG_RAX];
#endif
    return result != -EINTR && std::ranges::any_of(code_with_locks, [place](const CodeRange& range) {
               return place - range.first < range.size;
           });
}

/// The FMU may be holding the lock of `stderr`.
void say_unlocked(const std::string& line) {
    [[maybe_unused]] const auto written = write(STDERR_FILENO, line.data(), line.size());
}

}  // namespace

/// The one thread that looks at every CallWatch, for as long as there is any.
class Watchdog {
public:
    /// It is never destroyed, since an FMU may call exit.
    static Watchdog& only() {
        static auto* const watchdog = new Watchdog;
        return *watchdog;
    }

    void add(CallWatch& watch) {
        const std::scoped_lock membership(membership_);
        const std::scoped_lock lock(mutex_);
        watches_[&watch] = {};
        if (watch.timeout_ > 0) period_ = std::clamp(watch.timeout_ / 10, shortest_period, period_);
        ++SecondSignal::listeners;
        if (!thread_.joinable()) start();
    }

    void remove(CallWatch& watch) {
        const std::scoped_lock membership(membership_);
        std::unique_lock lock(mutex_);
        watches_.erase(&watch);
        --SecondSignal::listeners;
        if (!watches_.empty()) return;
        lock.unlock();
        emptied_.notify_one();
        thread_.join();
        Guard::expect_cuts(false);
        tap_.reset();
    }

private:
    using Clock = std::chrono::steady_clock;
    using Seconds = std::chrono::duration<double>;

    static constexpr double shortest_period = 0.001;
    static constexpr double seconds_until_named = 3;
    static constexpr double seconds_after_interrupt = 0.3;
    static constexpr double seconds_to_load = 10;
    static constexpr int gentle_tries = 300;
    static constexpr int most_tries = 5000;

    struct Record {
        /// Of the present call.
        double age = 0;
        int tries = 0;
        /// It grows, so that an FMU whose every step is slow is named once.
        double named_at = seconds_until_named;
    };

    Watchdog() {
        code_with_locks = {segment_of(reinterpret_cast<const void*>(&segment_of)),
                           segment_of(reinterpret_cast<const void*>(&gnu_get_libc_version)),
                           segment_of(reinterpret_cast<const void*>(&std::malloc))};
    }

    void start() {
        sigset_t all;
        sigset_t before;
        sigfillset(&all);
        pthread_sigmask(SIG_SETMASK, &all, &before);
        thread_ = std::thread([this] { run(); });
        pthread_sigmask(SIG_SETMASK, &before, nullptr);
    }

    void run() {
        std::unique_lock lock(mutex_);
        for (bool is_cutting = false;;) {
            const double period = is_cutting ? shortest_period : period_;
            const Clock::time_point before = Clock::now();
            if (emptied_.wait_for(lock, Seconds(period), [this] { return watches_.empty(); })) return;
            // The time for which the whole program was stopped does not count.
            const double passed = std::min(Seconds(Clock::now() - before).count(), period + 0.1);
            is_cutting = false;
            for (auto& [watch, record] : watches_) is_cutting |= look_at(*watch, record, passed);
            Guard::has_only_loans() ? tap_while_stuck() : heed_interrupt(passed);
            Guard::Loan::review();
        }
    }

    /// Returns whether its call is being cut short.
    bool look_at(CallWatch& watch, Record& record, double passed) {
        pid_t thread = watch.thread_.load(std::memory_order_relaxed);
        if (thread > 0) {
            record = {.named_at = record.named_at};
            watch.verdict_ = CallWatch::Verdict::none;
            watch.thread_.compare_exchange_strong(thread, -thread);
            return false;
        }
        if (thread == 0) return false;
        record.age += passed;
        if (record.age < limit_of(watch)) {
            if (record.age >= record.named_at) name(watch, record);
            return false;
        }
        // The timeout is meant for FMI calls, and loading a large binary may take far longer than they do.
        if (record.age < seconds_to_load && SecondSignal::number == 0 && watch.function().starts_with("dl"))
            return false;
        if (record.tries > most_tries) return false;
        if (++record.tries > most_tries) {
            say_unlocked(
                fmt::format("muwarp: the instance '{}' failed: {}. It cannot be stopped; try --isolate\n",
                            watch.instance_, watch.cause()));
            if (!Guard::has_only_loans()) _exit(1);
        }
        has_cut_ = true;
        watch.verdict_ =
            record.tries > gentle_tries ? CallWatch::Verdict::leave_anyhow : CallWatch::Verdict::leave;
        Guard::expect_cuts(true);
        tgkill(getpid(), -thread, CallWatch::signal());
        return true;
    }

    /// Schedulers repeat SIGTERM, which must not cost a step that is only slow its checkpoint.
    static double limit_of(const CallWatch& watch) {
        double limit = watch.timeout_ > 0 ? watch.timeout_ : 1e300;
        if (SecondSignal::number == SIGINT) limit = std::min(limit, seconds_after_interrupt);
        if (SecondSignal::number == SIGTERM) limit = std::min(limit, seconds_until_named);
        return limit;
    }

    static void name(const CallWatch& watch, Record& record) {
        say_unlocked(fmt::format(
            "warning: the instance '{}' has not returned from {} at time {} after {} s; {}\n",
            watch.instance_, watch.function(), watch.time_.load(), record.named_at,
            watch.timeout_ > 0 ? fmt::format("the run ends at {} s", watch.timeout_)
                               : "Ctrl-C twice, or --step-timeout, ends the run and keeps its rows"));
        record.named_at *= 10;
    }

    void tap_while_stuck() {
        const auto is_stuck = [](const auto& each) {
            return each.first->thread_ < 0 && each.second.age >= seconds_until_named;
        };
        if (std::ranges::none_of(watches_, is_stuck)) {
            tap_.reset();
        } else if (!tap_) {
            tap_.emplace();
        }
    }

    /// If no FMU is to blame, a second Ctrl-C ends the program as it does any other.
    void heed_interrupt(double passed) {
        since_interrupt_ = SecondSignal::number == SIGINT ? since_interrupt_ + passed : 0;
        if (has_cut_ || since_interrupt_ < 1) return;
        static_cast<void>(std::signal(SIGINT, SIG_DFL));
        kill(getpid(), SIGINT);
    }

    /// Held while the thread is started or ended.
    std::mutex membership_;
    std::thread thread_;
    std::mutex mutex_;
    std::condition_variable emptied_;
    std::map<CallWatch*, Record> watches_;
    double period_ = 0.1;
    double since_interrupt_ = 0;
    bool has_cut_ = false;
    std::optional<InterruptTap> tap_;
};

CallWatch::CallWatch(std::string instance, double timeout)
    : process_(getpid()), instance_(std::move(instance)), timeout_(timeout) {
    Watchdog::only().add(*this);
}

CallWatch::~CallWatch() {
    Watchdog::only().remove(*this);
}

int CallWatch::signal() {
    return SIGRTMIN + 7;
}

bool CallWatch::must_leave(const void* signal_context) const {
    if (thread_ >= 0 || verdict_ == Verdict::none) return false;
    return verdict_ == Verdict::leave_anyhow ||
           !may_hold_a_lock(*static_cast<const ucontext_t*>(signal_context));
}

std::string CallWatch::cause() const {
    if (SecondSignal::number != 0) return fmt::format("{} had not returned at the second signal", function());
    return fmt::format("{} did not return within the --step-timeout of {} s", function(), timeout_);
}

// The system reads the name, which may be in a child's memory, or be freed at any moment.
std::string CallWatch::function() const {
    const auto fetch = [this](void* to, const void* from, std::size_t size) {
        const iovec local{to, size};
        const iovec remote{const_cast<void*>(from), size};
        return process_vm_readv(process_, &local, 1, &remote, 1, 0) > 0;
    };
    const char* next = nullptr;
    std::string name;
    if (fetch(static_cast<void*>(&next), &function_, sizeof next) && next != nullptr) {
        for (char letter = 0; name.size() < 64 && fetch(&letter, next + name.size(), 1) && letter != 0;)
            name += letter;
    }
    return name.empty() ? "a call" : name;
}

}  // namespace muwarp::cosim
