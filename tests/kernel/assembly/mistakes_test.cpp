// Mistakes in a model's types and in a driver's calls are reported in a line.

#include <fstream>
#include <sstream>

#include <gmock/gmock.h>

#include "support/command.hpp"
#include "support/puppet.hpp"

namespace mistakes {
namespace {

using namespace muwarp;
using support::Cue;
using testing::HasSubstr;

template <class Action>
std::string warnings_of(const Action& action) {
    testing::internal::CaptureStderr();
    Simulation sim({.threads = 1});
    action(sim);
    return testing::internal::GetCapturedStderr();
}

struct Idle {
    int value = 1;
    static void on(Context& /*context*/, const Cue& /*cue*/) {}
};
class Shy : public Idle {
    [[maybe_unused]] static void init(Context& /*context*/) {}
};
struct Guarded : Idle {
    static void init(auto& /*context*/) {}

protected:
    [[maybe_unused]] static void finish(Context& /*context*/) {}
};

TEST(Mistakes, AHookOutOfReachIsReportedOnce) {
    EXPECT_EQ(warnings_of([](Simulation& sim) { sim.add<Shy>(1), sim.add<Shy>(1); }),
              "warning: 'init' of mistakes::Shy is never called: it is not public, or does not take the "
              "context alone\n");
    EXPECT_THAT(warnings_of([](Simulation& sim) { sim.allow_spawn<Guarded>(); }),
                HasSubstr("'finish' of mistakes::Guarded"));
    EXPECT_EQ(warnings_of([](Simulation& sim) { sim.add<Idle>(1); }), "");
}

TEST(Mistakes, ATypeThatWasNeverAddedIsReported) {
    const std::string warnings = warnings_of([](Simulation& sim) {
        sim.add<Idle>(0);
        EXPECT_EQ(sim.reduce<Idle>(5, &Idle::value), 5);
        EXPECT_EQ(sim.reduce<Shy>(5, &Idle::value), 5);
        sim.for_each<Guarded>([](ProcessId /*id*/, Guarded& /*process*/) {});
    });
    EXPECT_EQ(warnings,
              "warning: 'reduce' finds no process: the type mistakes::Shy was never added\n"
              "warning: 'for_each' finds no process: the type mistakes::Guarded was never added\n");
}

constexpr const char* wrong_types = R"(
#include <muwarp/simulation.hpp>
struct Pointer { std::vector<int*> all; };
class Hidden { std::string text; };
struct Wrapper { Hidden hidden; template <class A> void serialize(A& a, unsigned) { a & hidden; } };
struct Built { explicit Built(int); std::string text; void on(muwarp::Context&, int); };
struct Owner { std::unique_ptr<int> own; void on(muwarp::Context&, int); };
void drive(muwarp::Simulation& sim) {
    sim.send(0, {}, Pointer{});
    sim.send(0, {}, Wrapper{});
    sim.send(0, {}, Built(1));
    sim.add<Built>(1);
    sim.get<Owner>(0);
})";

TEST(Mistakes, AWrongTypeGetsOneErrorFromTheCompiler) {
    const support::Scratch scratch;
    std::ofstream(scratch.file("wrong.cpp")) << wrong_types;
    std::istringstream output(support::run("env LC_ALL=C '" MUWARP_COMPILER
                                           "' -std=c++20 -fsyntax-only -I'" MUWARP_SOURCE
                                           "/kernel/include' -I" MUWARP_BOOST " " +
                                           scratch.file("wrong.cpp"))
                                  .err);
    std::vector<std::string> errors;
    for (std::string line; std::getline(output, line);) {
        if (line.find("error: ") != std::string::npos) errors.push_back(line);
    }
    EXPECT_THAT(errors, testing::UnorderedElementsAre(
                            HasSubstr("cannot be serialised"), HasSubstr("cannot be serialised"),
                            HasSubstr("not trivially copyable needs a default constructor"),
                            HasSubstr("a prototype to copy"),
                            HasSubstr("needs a process with a default constructor")));
}

}  // namespace
}  // namespace mistakes
