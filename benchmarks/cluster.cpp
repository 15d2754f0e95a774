// Measures how evenly the ranks share what surrounds the events: files, output, placement and `reduce`.

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <fstream>
#include <numeric>
#include <string>

#include "assembly/assembly.hpp"
#include "engine/collectives.hpp"
#include "muwarp/comm/machine.hpp"
#include "muwarp/muwarp.hpp"
#include "values/stopwatch.hpp"

namespace {

using namespace std::chrono_literals;
using muwarp::Simulation;
using muwarp::Summary;

std::uint64_t exchanges = 0;

struct Settings {
    std::uint64_t nodes = 1000;
    std::string topology = "uniform";
    std::string records = "never";
    bool declares = false;
    std::uint64_t reductions = 0;
};

/// What the processes need of those.
struct Plan {
    std::uint64_t nodes = 0;
    /// Of the grid, or 0.
    std::uint64_t side = 0;
    bool records_events = false;
    bool records_at_finish = false;

    /// The ids are scattered over the grid, so that blocks of them are no help.
    [[nodiscard]] std::uint64_t id_at(std::uint64_t cell) const { return cell * 1'000'003 % nodes; }
    [[nodiscard]] std::uint64_t neighbour(std::uint64_t cell, std::uint64_t way) const {
        const std::uint64_t step = way % 2 == 0 ? 1 : side;
        return (cell + (way < 2 ? step : nodes - step)) % nodes;
    }
};

struct Job {};

struct Node {
    std::uint64_t served = 0;
    std::uint64_t cell = 0;

    static void init(muwarp::Context& context) {
        context.send(context.self(), context.random().exponential(1s), Job{});
    }

    void on(muwarp::Context& context, Job job) {
        const auto& plan = context.shared<Plan>();
        muwarp::Random& random = context.random();
        ++served;
        if (plan.records_events) context.record("served", static_cast<double>(served));
        const std::uint64_t to =
            plan.side > 0 ? plan.id_at(plan.neighbour(cell, random.below(4))) : random.below(plan.nodes);
        context.send(to, 100ms + random.exponential(900ms), job);
    }

    void finish(muwarp::Context& context) const {
        if (context.shared<Plan>().records_at_finish) context.record("total", static_cast<double>(served));
    }
};

void declare(Simulation& simulation, const Settings& settings) {
    const auto side = static_cast<std::uint64_t>(std::sqrt(settings.nodes));
    const Plan plan{settings.nodes, settings.topology == "grid" ? side : 0, settings.records == "each-event",
                    settings.records == "at-finish"};
    simulation.share(plan);
    simulation.add<Node>(plan.nodes, {.lookahead = 100ms});
    if (plan.side == 0) return;
    for (std::uint64_t cell = 0; cell < plan.nodes && settings.declares; ++cell) {
        for (const std::uint64_t way : {0, 1})
            simulation.connect(plan.id_at(cell), plan.id_at(plan.neighbour(cell, way)));
    }
    std::uint64_t cell_of_one = 0;
    while (plan.id_at(cell_of_one) != 1 % plan.nodes) ++cell_of_one;
    simulation.for_each<Node>(
        [&](muwarp::ProcessId id, Node& node) { node.cell = id * cell_of_one % plan.nodes; });
}

double bytes_moved(const std::string& field) {
    std::ifstream file("/proc/self/io");
    std::string name;
    for (double count = 0; file >> name >> count;) {
        if (name == field) return count;
    }
    return 0;
}

struct Traffic {
    double written = bytes_moved("wchar:");
    double read = bytes_moved("rchar:");
};

void add_figures_by_rank(Simulation& simulation, Summary& summary, const Traffic& before) {
    muwarp::detail::World& world = muwarp::detail::Access::impl(simulation).kernel().world();
    const auto sorted = [&](double own) {
        std::vector<double> all = muwarp::detail::all_gather(world, own);
        std::ranges::sort(all);
        return all;
    };
    const auto add_bytes = [&](const std::string& name, double own) {
        const std::vector<double> all = sorted(own);
        summary.fields.push_back({name + "_bytes", std::accumulate(all.begin(), all.end(), 0.0)});
        summary.fields.push_back({"most_" + name + "_bytes", all.back()});
    };
    const std::vector<double> peaks = sorted(static_cast<double>(muwarp::detail::peak_resident_bytes()));
    summary.fields.push_back({"median_rss_bytes", peaks[(peaks.size() - 1) / 2]});
    const Traffic now;
    add_bytes("written", now.written - before.written);
    add_bytes("read", now.read - before.read);
}

template <class T>
double seconds_to_reduce(Simulation& simulation, std::uint64_t times) {
    double least = INFINITY;
    for (std::uint64_t time = 0; time < times; ++time) {
        const muwarp::detail::Stopwatch stopwatch;
        simulation.reduce<Node>(T{}, [](const Node& node) { return static_cast<T>(node.served) / 3; });
        least = std::min(least, stopwatch.seconds());
    }
    return least;
}

}  // namespace

// Every gather and exchange begins with one.
int MPI_Alltoall(const void* sendbuf, int sendcount, MPI_Datatype sendtype, void* recvbuf, int recvcount,
                 MPI_Datatype recvtype, MPI_Comm comm) {
    ++exchanges;
    return PMPI_Alltoall(sendbuf, sendcount, sendtype, recvbuf, recvcount, recvtype, comm);
}

int main(int argc, char** argv) {
    Settings settings;
    muwarp::Program program(
        "Passes jobs between nodes. Its summary adds the median rank's peak memory, the bytes that all "
        "ranks\n"
        "and the busiest one have written and read, and the count of exchanges between all ranks.",
        {.end = 2s});
    program.flag("--nodes", settings.nodes, "Processes", 1, 1'000'000'000);
    program.flag("--topology", settings.topology, "Whom a node sends to", {"uniform", "grid"});
    program.flag("--declare", settings.declares, "Declare the grid for METIS");
    program.flag("--records", settings.records, "When a node records", {"never", "each-event", "at-finish"});
    program.flag("--reductions", settings.reductions, "Time the best of so many sums at the end");
    program.example("--nodes 2e6 --checkpoint run.ckpt");

    return program.run(argc, argv, [&](Simulation& simulation) {
        if (std::gcd(settings.nodes, 1'000'003) != 1)
            throw muwarp::InputError("--nodes must not be a multiple of 1,000,003");
        const Traffic before;
        declare(simulation, settings);
        simulation.run();
        simulation.on_summary([&, before](Simulation& same, Summary& summary) {
            summary.fields.push_back({"exchanges", exchanges});
            add_figures_by_rank(same, summary, before);
            if (settings.reductions == 0) return;
            summary.fields.push_back(
                {"whole_sum_seconds", seconds_to_reduce<std::uint64_t>(same, settings.reductions)});
            summary.fields.push_back(
                {"real_sum_seconds", seconds_to_reduce<double>(same, settings.reductions)});
        });
    });
}
