#include <algorithm>
#include <csignal>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include <gmock/gmock.h>

#include "muwarp/errors.hpp"
#include "schedule/exact.hpp"
#include "schedule/orientation.hpp"
#include "schedule/random_graph.hpp"
#include "schedule/schedule_file.hpp"
#include "schedule_checks.hpp"

namespace muwarp::cosim::schedule_tests {
namespace {

using testing::AllOf;
using testing::HasSubstr;
using testing::ThrowsMessage;

constexpr double tiny = 20e-9;
constexpr double heavy = 10e-6;
constexpr double handover = 200e-9;

/// Nodes 3k, 3k + 1 and 3k + 2 are the output, input and state of FMU k, which feeds FMU k + 1.
StepGraph ring(const std::vector<std::int64_t>& steps, double state_cost = heavy) {
    StepGraph graph;
    const auto count = static_cast<std::uint32_t>(steps.size());
    for (std::uint32_t k = 0; k < count; ++k) {
        graph.fmus.push_back({"f" + std::to_string(k), steps[k]});
        graph.nodes.push_back({k, OperationKind::output, "y", tiny});
        graph.nodes.push_back({k, OperationKind::input, "u", tiny});
        graph.nodes.push_back({k, OperationKind::state, "", state_cost});
        graph.arcs.push_back({3 * k, 3 * ((k + 1) % count) + 1});
    }
    return graph;
}

/// Multi-rate; for some seeds a part of the costs is 0, and for some all are.
StepGraph varied_graph(std::uint32_t seed) {
    StepGraph graph =
        random_graph({.operations = 10 + seed % 7, .fmus = 1 + seed % 5, .steps = {2, 3, 6}}, seed);
    for (std::size_t i = 0; i < graph.nodes.size(); ++i) {
        if (seed % 4 == 0 || (seed % 4 == 1 && i % 3 != 0)) graph.nodes[i].cost = 0;
    }
    return graph;
}

using Occurrences = std::vector<std::pair<std::uint32_t, std::uint32_t>>;

Occurrences arcs_between(const OperationGraph& graph, std::uint32_t from, std::uint32_t to) {
    Occurrences found;
    for (const Arc arc : graph.arcs) {
        if (graph.operations[arc.from].node == from && graph.operations[arc.to].node == to)
            found.emplace_back(graph.operations[arc.from].occurrence, graph.operations[arc.to].occurrence);
    }
    return found;
}

TEST(Expansion, FollowsEquationsSevenAndEight) {
    const OperationGraph graph = expand(ring({5, 3}));
    EXPECT_EQ(graph.hyper_step, 15);
    EXPECT_EQ(graph.operations.size(), 3U * 3 + 3 * 5);
    EXPECT_EQ(arcs_between(graph, 0, 4), (Occurrences{{0, 0}, {1, 2}, {2, 4}}));
    EXPECT_EQ(arcs_between(graph, 3, 1), (Occurrences{{0, 0}, {1, 1}, {3, 2}}));
}

TEST(Expansion, PutsEachInputAfterTheLatestOutputAndNoLaterOne) {
    for (std::uint32_t seed = 0; seed < 20; ++seed) {
        SCOPED_TRACE(seed);
        const StepGraph steps = varied_graph(seed);
        check_expansion(steps, expand(steps));
    }
}

TEST(Expansion, RefusesAHyperStepThatIsTooLarge) {
    EXPECT_THAT(
        [] {
            expand(ring({1, 100'000}));
        },
        ThrowsMessage<InputError>(AllOf(HasSubstr("300003 operations"), HasSubstr("--master local"))));
    constexpr std::int64_t huge = std::numeric_limits<std::int64_t>::max();
    EXPECT_THAT([] { expand(ring({1, 1, huge})); }, ThrowsMessage<InputError>(HasSubstr("--master local")));
    EXPECT_THAT(
        [] {
            expand(ring({huge, huge - 1}));
        },
        ThrowsMessage<InputError>(HasSubstr("--master local")));
    EXPECT_EQ(expand(ring({huge, huge})).operations.size(), 6U);
}

TEST(RandomGraph, IsFixedByItsSeed) {
    const StepGraph graph = random_graph({}, 7);
    EXPECT_EQ(graph.nodes.size(), 15U);
    EXPECT_THAT(schedule_to_json(graph, expand(graph), {}), HasSubstr("f90e651d6dd37b86"));
    EXPECT_NE(graph.arcs, random_graph({}, 8).arcs);
    EXPECT_THROW(random_graph({.operations = 5, .fmus = 3}, 1), InputError);
}

TEST(Heuristics, GiveValidResultsThatSurviveAFile) {
    for (std::uint32_t seed = 0; seed < 24; ++seed) {
        SCOPED_TRACE(seed);
        const StepGraph steps = varied_graph(seed);
        const OperationGraph oriented = orient(expand(steps));
        check_orientation(expand(steps), oriented);
        const std::uint32_t cores = 1 + seed % 7;
        const double sync_cost = (seed % 3) * 1e-6;
        const Schedule schedule = list_schedule(oriented, cores, sync_cost);
        check_schedule(oriented, schedule, cores, sync_cost);

        const std::string text = schedule_to_json(steps, oriented, schedule);
        const LoadedSchedule loaded = schedule_from_json(text, "s.json", steps);
        EXPECT_EQ(loaded.oriented.arcs, oriented.arcs);
        EXPECT_EQ(schedule_to_json(steps, loaded.oriented, loaded.schedule), text);
    }
}

TEST(Heuristics, TakeAnEmptyGraph) {
    const Schedule schedule = list_schedule(orient(expand({})), 2, handover);
    EXPECT_EQ(schedule.cores.size(), 2U);
    EXPECT_EQ(schedule.makespan, 0);
}

TEST(Heuristics, BalanceSimilarFmusAndKeepEachOnOneCore) {
    for (const auto& [count, cores] : {std::pair(2U, 2U), {5U, 2U}, {8U, 2U}, {12U, 4U}, {600U, 8U}}) {
        SCOPED_TRACE(count);
        const OperationGraph oriented = orient(expand(ring(std::vector<std::int64_t>(count, 1))));
        const Schedule schedule = list_schedule(oriented, cores, handover);
        const std::uint32_t share = (count + cores - 1) / cores;
        EXPECT_LE(schedule.makespan, share * (heavy + 2 * tiny) + 2 * handover);
        const std::vector<std::size_t> core = core_of_operations(oriented, schedule);
        for (std::size_t i = 0; i < core.size(); ++i) EXPECT_EQ(core[i], core[i / 3 * 3]);
    }
}

TEST(Heuristics, UseOneCoreWhereSynchronisationCostsMoreThanItGains) {
    const Schedule schedule = list_schedule(orient(expand(ring({1, 1, 1, 1}, tiny))), 2, handover);
    EXPECT_EQ(schedule.cores[0].size(), 12U);
}

TEST(Heuristics, HandOverOutputsBeforeALongStep) {
    StepGraph steps = ring({1, 1, 1, 1});
    steps.nodes[2].cost = 3 * heavy;
    EXPECT_LE(list_schedule(orient(expand(steps)), 2, handover).makespan, 3 * heavy + 3 * handover);
}

class ExactSolver : public testing::Test {
protected:
    void SetUp() override {
        if (!has_exact_solver()) GTEST_SKIP() << "no CBC";
    }
};

TEST_F(ExactSolver, OrientsAsWellAsBruteForce) {
    // The heuristic misses the optimum of the last two.
    for (const std::uint32_t seed : {1, 2, 3, 4, 76, 144}) {
        SCOPED_TRACE(seed);
        const OperationGraph graph =
            expand(random_graph({.operations = 11, .fmus = 2, .feedthrough = 1}, seed));
        const Exact<OperationGraph> exact = orient_exactly(graph, 300);
        check_orientation(graph, exact.best);
        EXPECT_TRUE(exact.optimal);
        EXPECT_NEAR(critical_path(exact.best) / shortest_critical_path(graph), 1, 2e-5);
    }
}

TEST_F(ExactSolver, SchedulesAsWellAsBruteForce) {
    for (std::uint32_t seed = 1; seed < 9; ++seed) {
        SCOPED_TRACE(seed);
        StepGraph steps = random_graph({.operations = 8, .fmus = 3, .state_cost = {2e-6, 8e-6}}, seed);
        if (seed % 4 == 0) steps.nodes[1].cost = 0;
        const OperationGraph oriented = orient(expand(steps));
        const double sync_cost = (seed % 3) * 0.3e-6;
        const Exact<Schedule> exact = schedule_exactly(oriented, 2, sync_cost, 300);
        check_schedule(oriented, exact.best, 2, sync_cost);
        EXPECT_TRUE(exact.optimal);
        EXPECT_NEAR(exact.best.makespan / shortest_makespan(oriented, 2, sync_cost), 1, 2e-5);
    }
}

TEST_F(ExactSolver, BeatsTheHeuristicsByNoMoreThanTheirBounds) {
    int beaten = 0;
    for (std::uint32_t seed = 0; seed < 6; ++seed) {
        SCOPED_TRACE(seed);
        const OperationGraph graph = expand(random_graph({.operations = 12, .fmus = 4}, seed));
        const OperationGraph oriented = orient(graph);
        const Exact<OperationGraph> orientation = orient_exactly(graph, 300);
        EXPECT_TRUE(orientation.optimal);
        EXPECT_LE(critical_path(oriented), 1.08 * critical_path(orientation.best));
        for (const std::uint32_t cores : {2U, 4U}) {
            const double makespan = list_schedule(oriented, cores, 1e-6).makespan;
            const Exact<Schedule> exact = schedule_exactly(oriented, cores, 1e-6, 300);
            check_schedule(oriented, exact.best, cores, 1e-6);
            EXPECT_TRUE(exact.optimal);
            EXPECT_LE(exact.best.makespan, makespan);
            EXPECT_LE(makespan, 1.16 * exact.best.makespan);
            beaten += exact.best.makespan < makespan ? 1 : 0;
        }
    }
    EXPECT_GT(beaten, 0);
}

TEST_F(ExactSolver, GivesUpSilentlyAndLeavesSignalsAlone) {
    const OperationGraph oriented = orient(expand(random_graph({.operations = 90, .fmus = 20}, 1)));
    const auto handler = std::signal(SIGINT, SIG_IGN);
    testing::internal::CaptureStdout();
    testing::internal::CaptureStderr();
    const Exact<Schedule> exact = schedule_exactly(oriented, 3, 1e-6, 0.1);
    EXPECT_EQ(testing::internal::GetCapturedStderr() + testing::internal::GetCapturedStdout(), "");
    EXPECT_EQ(std::signal(SIGINT, handler), SIG_IGN);
    EXPECT_FALSE(exact.optimal);
    check_schedule(oriented, exact.best, 3, 1e-6);
    EXPECT_LE(exact.best.makespan, list_schedule(oriented, 3, 1e-6).makespan);
}

TEST_F(ExactSolver, RefusesLargeGraphs) {
    const auto too_large = ThrowsMessage<InputError>(HasSubstr("too large for the exact solver"));
    EXPECT_THAT([] { orient_exactly(expand(ring({1, 1000})), 1); }, too_large);
    EXPECT_THAT(
        [] { schedule_exactly(orient(expand(ring(std::vector<std::int64_t>(101, 1)))), 2, handover, 1); },
        too_large);
}

TEST(NoExactSolver, SaysHowToGetOne) {
    if (has_exact_solver()) GTEST_SKIP() << "CBC is there";
    const auto advises = ThrowsMessage<InputError>(HasSubstr("coinor-libcbc"));
    EXPECT_THAT([] { orient_exactly(expand(ring({1})), 1); }, advises);
    EXPECT_THAT([] { schedule_exactly(orient(expand(ring({1}))), 2, handover, 1); }, advises);
}

class ScheduleFile : public testing::Test {
protected:
    void expect_refusal(const std::string& contents, const std::string& cause) const {
        EXPECT_THAT([&] { schedule_from_json(contents, "saved.json", steps); },
                    ThrowsMessage<InputError>(AllOf(HasSubstr("'saved.json'"), HasSubstr(cause))));
    }

    std::string saved() const { return schedule_to_json(steps, oriented, schedule); }

    std::string edited(const std::string& from, const std::string& to) const {
        std::string text = saved();
        return text.replace(text.find(from), from.size(), to);
    }

    StepGraph steps = ring({1, 2});
    OperationGraph oriented = orient(expand(steps));
    Schedule schedule = list_schedule(oriented, 2, handover);
};

TEST_F(ScheduleFile, IgnoresCosts) {
    const std::string text = saved();
    for (StepGraph::Node& node : steps.nodes) node.cost = 0;
    const LoadedSchedule loaded = schedule_from_json(text, "saved.json", steps);
    check_schedule(loaded.oriented, loaded.schedule, 2, handover);
}

TEST_F(ScheduleFile, KeepsOddNamesApart) {
    for (const char* other :
         {"a\xFE", "a\\xff", "a\xED\xA0\x80", "\xC3\xA9\"\n\xC0\x80\xF4\x90\x80\x80\xE2"}) {
        steps.fmus[0].name = "a\xFF";
        steps.fmus[1].name = other;
        EXPECT_EQ(schedule_from_json(saved(), "saved.json", steps).oriented.arcs, oriented.arcs);
    }
    EXPECT_THAT(saved(), HasSubstr("\xC3\xA9"));
}

TEST_F(ScheduleFile, RefusesWhatIsMalformed) {
    expect_refusal("", "not valid JSON");
    expect_refusal(saved().substr(0, 300), "not valid JSON");
    expect_refusal("[1e999]", "out of range");
    expect_refusal(std::string(20'000, '[') + std::string(20'000, ']'), "not a schedule");
    expect_refusal(edited("muwarp-schedule", "other"), "not a schedule");
    expect_refusal(edited("\"format_version\": 1", "\"format_version\": 2"), "version 2 is newer");
    expect_refusal(edited("\"cores\": [", "\"cores\": [3,"), "core 0 is not a list");
    expect_refusal(edited("\"cores\": [", "\"cores\": [[3],"), "core 0, entry 0: \"instance\" is missing");
    expect_refusal(edited("\"occurrence\": 0", "\"occurrence\": -1"), "\"occurrence\" is missing or is not");
    expect_refusal(edited("\"start\": 0,", "\"start\": -1,"), "negative");
    expect_refusal(edited("\"start\": 0,", "\"start\": 1,"), "ends before it starts");
    expect_refusal(edited("\"occurrence\": 1", "\"occurrence\": 2"), "the system has no");
    expect_refusal(edited(R"("label": "y")", R"("label": "z")"), "has no output 'z'");
}

TEST_F(ScheduleFile, RefusesAnotherSystem) {
    const std::string text = saved();
    steps.arcs.pop_back();
    expect_refusal(text, "connections");
    steps = ring({1, 3});
    expect_refusal(text, "other steps: 'f1'");
    steps = ring({1, 2, 2});
    expect_refusal(text, "without the instance 'f2'");
    steps = ring({1});
    expect_refusal(text, "with an instance 'f1'");
}

TEST_F(ScheduleFile, RefusesWrongTables) {
    const Schedule good = schedule;
    schedule.cores[0].pop_back();
    expect_refusal(saved(), "lacks state");
    schedule = good;
    schedule.cores[1].push_back(schedule.cores[0].back());
    expect_refusal(saved(), "repeats state");
    schedule = good;
    std::ranges::reverse(schedule.cores[0]);
    expect_refusal(saved(), "deadlock");
    schedule = good;
    schedule.cores[0].back().start = 0;
    expect_refusal(saved(), "must follow");
    schedule = good;
    schedule.cores.resize(1024);
    EXPECT_NO_THROW(schedule_from_json(saved(), "saved.json", steps));
    schedule.cores.resize(1025);
    expect_refusal(saved(), "1025 cores");
}

TEST_F(ScheduleFile, EscapesNamesForDot) {
    steps.fmus[0].name = "a\"b&lt;\\";
    steps.nodes[0].label = "\n\xFF";
    EXPECT_THAT(to_dot(steps, oriented),
                AllOf(HasSubstr(R"(label="a\"b&amp;lt;\\";)"), HasSubstr(R"(output \\x0a\\xff\n#1)"),
                      HasSubstr("o0 -> o4;")));
}

}  // namespace
}  // namespace muwarp::cosim::schedule_tests
