// How far the scheduling heuristics are from the optimum, and how long they take.

#include <algorithm>
#include <chrono>
#include <string_view>
#include <utility>

#include <fmt/core.h>

#include "schedule/exact.hpp"
#include "schedule/orientation.hpp"
#include "schedule/random_graph.hpp"

namespace {

using namespace muwarp::cosim;

constexpr double sync_cost = 1e-6;
constexpr std::uint64_t graphs = 20;

double seconds_since(std::chrono::steady_clock::time_point began) {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
}

struct Comparison {
    double heuristic, best;
    bool optimal;
};

template <class Compare>
void print_gaps(std::string_view what, const RandomGraphOptions& options, double row_seconds,
                Compare compare) {
    const auto began = std::chrono::steady_clock::now();
    double sum = 0;
    double worst = 0;
    int proved = 0;
    for (std::uint64_t seed = 0; seed < graphs; ++seed) {
        const double left = row_seconds - seconds_since(began);
        const double seconds = left / std::min(static_cast<double>(graphs - seed), 5.0);
        const Comparison result = compare(expand(random_graph(options, seed)), seconds);
        const double gap = 100 * (result.heuristic / result.best - 1);
        sum += gap;
        worst = std::max(worst, gap);
        proved += result.optimal ? 1 : 0;
    }
    fmt::print("{:<24}{:>11}{:>9.2f}%{:>10.2f}%{:>10} of {}\n", what, options.operations, sum / graphs, worst,
               proved, graphs);
}

// The seconds given to the rows keep the whole run under a minute.
void print_all_gaps() {
    fmt::print("{:<24}{:>11}{:>10}{:>11}{:>16}\n", "", "operations", "mean gap", "worst gap",
               "proved optimal");
    for (const auto& [size, fmus] : {std::pair(15U, 3U), {30U, 5U}, {120U, 30U}}) {
        print_gaps(
            "critical path", {.operations = size, .fmus = fmus, .width = size / 3}, 4,
            [](const OperationGraph& graph, double seconds) {
                const Exact<OperationGraph> exact = orient_exactly(graph, seconds);
                return Comparison{critical_path(orient(graph)), critical_path(exact.best), exact.optimal};
            });
    }
    for (const std::uint32_t cores : {2U, 4U, 8U}) {
        print_gaps(fmt::format("makespan on {} cores", cores), {.operations = 15, .fmus = 4},
                   cores == 2 ? 24 : 6, [&](const OperationGraph& graph, double seconds) {
                       const OperationGraph oriented = orient(graph);
                       const Exact<Schedule> exact = schedule_exactly(oriented, cores, sync_cost, seconds);
                       return Comparison{list_schedule(oriented, cores, sync_cost).makespan,
                                         exact.best.makespan, exact.optimal};
                   });
    }
}

void print_time(std::string_view what, const RandomGraphOptions& options) {
    constexpr std::uint32_t cores = 8;
    const StepGraph steps = random_graph(options, 1);
    const auto began = std::chrono::steady_clock::now();
    const OperationGraph oriented = orient(expand(steps));
    const Schedule schedule = list_schedule(oriented, cores, sync_cost);
    const double seconds = seconds_since(began);
    double work = 0;
    for (const Operation& operation : oriented.operations) work += operation.cost;
    fmt::print("{:<24}{:>11}{:>10.3f}{:>27.2f}\n", what, oriented.operations.size(), seconds,
               work / schedule.makespan);
}

}  // namespace

int main() {
    if (has_exact_solver()) {
        print_all_gaps();
    } else {
        fmt::print("There is no CBC, so the gaps are not measured.\n");
    }
    fmt::print("\n{:<24}{:>11}{:>10}{:>27}\n", "", "operations", "seconds", "planned speed-up, 8 cores");
    print_time("10 FMUs", {.operations = 10'000, .fmus = 10, .height = 41, .width = 500});
    print_time("100 FMUs", {.operations = 10'000, .fmus = 100, .height = 21, .width = 1000});
    print_time("3,000 FMUs", {.operations = 10'000, .fmus = 3000, .width = 3000});
    print_time("50 FMUs, 4 rates", {.operations = 1200, .fmus = 50, .width = 200, .steps = {1, 2, 5, 20}});
    print_time("3,000 FMUs", {.operations = 200'000, .fmus = 3000, .height = 21, .width = 20'000});
}
