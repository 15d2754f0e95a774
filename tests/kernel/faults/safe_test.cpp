// A fault in a call that is safe is the model's own.

#include <sys/resource.h>
#include <sys/wait.h>

#include <csignal>
#include <thread>

#include <gmock/gmock.h>

#include "kernel/faults/protocols.hpp"
#include "support/command.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

namespace faults {
namespace {

using support::Cue;
using support::Puppet;
using testing::HasSubstr;

/// Keeps sanitizers from reporting the faults that are meant, and cores from being written.
class SafeFault : public testing::Test {
protected:
    void SetUp() override {
        const rlimit none{};
        setrlimit(RLIMIT_CORE, &none);
        const struct sigaction by_default {};
        for (const int number : {SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGABRT})
            sigaction(number, &by_default, &actions_[number]);
    }
    void TearDown() override {
        for (const auto& [number, action] : actions_) sigaction(number, &action, nullptr);
    }

private:
    std::map<int, struct sigaction> actions_;
};

/// Process 2 logs each second, and does this at time 4.
void declare_a_crash(muwarp::Simulation& sim, const std::function<void(Context&)>& crash) {
    support::add_puppets(sim, 4, 1s, [crash](Context& context, Puppet& /*self*/, Cue cue) {
        context.record("level", context.now().seconds());
        context.send(context.self(), 1s, cue);
        if (context.now() == 4s) crash(context);
    });
    sim.send(2, 1s, Cue{});
}

std::string failure_of(muwarp::Simulation& sim) {
    return support::error_of<muwarp::RunError>([&] { sim.run(); });
}

TEST_F(SafeFault, IsNamedInEveryLayoutAndKeepsWhatCameBefore) {
    support::in_every_layout({.end = 9s, .window = 5s}, [](muwarp::Simulation& sim) {
        std::vector<double> levels;
        sim.on_record([&](muwarp::Time /*time*/, ProcessId /*process*/, std::string_view /*series*/,
                          double level) { levels.push_back(level); });
        declare_a_crash(sim, [](Context& /*context*/) { make(Misstep::bad_address); });
        EXPECT_EQ(failure_of(sim),
                  "process 2 (support::Puppet 'puppets') at time 4, handling support::Cue: it crashed with "
                  "SIGSEGV (Segmentation fault)");
        EXPECT_THAT(levels, testing::ElementsAre(1, 2, 3, 4));
    });
}

TEST_F(SafeFault, OfEachKindIsToldApart) {
    const std::map<Misstep, std::string> names{{Misstep::bad_mapping, "SIGBUS"},
                                               {Misstep::division, "SIGFPE"},
                                               {Misstep::assertion, "SIGABRT (Aborted)"},
                                               {Misstep::terminate, "SIGABRT (std::terminate)"},
                                               {Misstep::allocating_recursion, "SIGSEGV (Stack overflow)"}};
    // The main thread's stack may have no limit.
    std::jthread([&] {
        for (const auto& each : names) {
            muwarp::Simulation sim({.threads = 1});
            declare_a_crash(sim, [&](Context& /*context*/) { make(each.first); });
            EXPECT_THAT(failure_of(sim), HasSubstr(each.second));
        }
    }).join();
}

struct Fragile {
    std::string when;
    std::vector<std::uint64_t> books;

    void crash_if(const std::string& now) {
        if (now != when) return;
        wreck(books);
        make(Misstep::abort);
    }
    void init(Context& context) {
        crash_if("in 'init'");
        context.send(context.self(), 1s, Note{});
    }
    void on(Context& context, const Note& /*note*/) {
        crash_if("handling faults::Note");
        if (when == "on commit") context.on_commit([] { make(Misstep::abort); });
    }
    void finish(Context& /*context*/) { crash_if("in 'finish'"); }
};

TEST_F(SafeFault, InAnyCallLeavesASimulationThatCanBeDestroyed) {
    for (const std::string when : {"in 'init'", "handling faults::Note", "on commit", "in 'finish'"}) {
        muwarp::Simulation sim({.threads = 1});
        sim.add<Fragile>(2, {}, Fragile{when, {}});
        EXPECT_THAT(failure_of(sim), HasSubstr(when + ": it crashed with SIGABRT"));
    }
}

TEST_F(SafeFault, EndsAProgramOfItsSignalWithTheResultsWritten) {
    const support::Scratch scratch;
    const std::string results = scratch.file("results.csv");
    const auto launch = [&] {
        const std::array words{"tank", "--threads", "1", "--output", results.c_str()};
        muwarp::Program("Crashes.").run(words.size(), words.data(), [](muwarp::Simulation& sim) {
            declare_a_crash(sim, [](Context& /*context*/) { make(Misstep::division); });
        });
    };
    EXPECT_EXIT(launch(), testing::KilledBySignal(SIGFPE), "tank: process 2 .* at time 4, .*SIGFPE");
    EXPECT_THAT(support::read_file(results), HasSubstr("3,2,level,3"));
}

// A host program's handler, which tells of the fault in a way that a copy of the program can.
void tell_of_fault(int /*number*/, siginfo_t* info, void* /*context*/) {
    const std::string_view words =
        info->si_code == SEGV_ACCERR ? "the host saw it\n" : "the host saw another\n";
    static_cast<void>(std::fwrite(words.data(), 1, words.size(), stderr));
    _exit(7);
}

void install_a_host_handler() {
    struct sigaction action {};
    action.sa_sigaction = tell_of_fault;
    action.sa_flags = SA_SIGINFO;
    sigaction(SIGSEGV, &action, nullptr);
}

TEST_F(SafeFault, ReachesTheHandlerFromBeforeWhichIsThenPutBack) {
    install_a_host_handler();
    const std::terminate_handler terminate = std::get_terminate();
    muwarp::Simulation sim({.threads = 1});
    declare_a_crash(sim, [](Context& /*context*/) { make(Misstep::bad_address); });
    testing::internal::CaptureStderr();
    EXPECT_THAT(failure_of(sim), HasSubstr("SIGSEGV"));
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "the host saw it\n");

    struct sigaction after {};
    sigaction(SIGSEGV, nullptr, &after);
    EXPECT_EQ(after.sa_sigaction, &tell_of_fault);
    EXPECT_EQ(std::get_terminate(), terminate);
}

struct sigaction action_under_the_library {};
int signals_through_the_library = 0;

// As the FMU bridge does, when a process first uses it.
void install_a_library_handler() {
    struct sigaction action {};
    action.sa_sigaction = [](int number, siginfo_t* info, void* context) {
        ++signals_through_the_library;
        action_under_the_library.sa_sigaction(number, info, context);
    };
    action.sa_flags = SA_SIGINFO | SA_NODEFER;
    sigaction(SIGSEGV, &action, &action_under_the_library);
}

TEST_F(SafeFault, LeavesAHandlerThatCameDuringARunInPlace) {
    muwarp::Simulation first({.end = 9s, .threads = 1});
    declare_a_crash(first, [](Context& /*context*/) { install_a_library_handler(); });
    first.run();

    muwarp::Simulation second({.threads = 1});
    declare_a_crash(second, [](Context& /*context*/) { make(Misstep::bad_address); });
    signals_through_the_library = 0;
    EXPECT_THAT(failure_of(second), HasSubstr("SIGSEGV"));
    EXPECT_EQ(signals_through_the_library, 1);
    EXPECT_EXIT(make(Misstep::bad_address), testing::KilledBySignal(SIGSEGV), "");
}

TEST_F(SafeFault, OutsideAHandlerOrInForeignCodeIsNotTheKernels) {
    const auto crash_in_a_sink = [] {
        muwarp::Simulation sim({.end = 9s, .threads = 1});
        sim.on_record([](muwarp::Time /*time*/, ProcessId /*process*/, std::string_view /*series*/,
                         double /*level*/) { make(Misstep::bad_address); });
        declare_a_crash(sim, [](Context& /*context*/) {});
        sim.run();
    };
    const auto crash_in_foreign_code = [] {
        muwarp::Simulation sim({.threads = 1});
        declare_a_crash(sim, [](Context& /*context*/) {
            const muwarp::detail::ForeignCode foreign;
            make(Misstep::bad_address);
        });
        sim.run();
    };
    EXPECT_EXIT(crash_in_a_sink(), testing::KilledBySignal(SIGSEGV), "");
    install_a_host_handler();
    EXPECT_EXIT(crash_in_a_sink(), testing::ExitedWithCode(7), "the host saw it");
    EXPECT_EXIT(crash_in_foreign_code(), testing::ExitedWithCode(7), "the host saw it");
}

}  // namespace
}  // namespace faults
