// A ring of M/M/c queues, whose main does what users' do: it keeps state and files outside the simulation.

#include <sys/types.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <deque>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <thread>

#include <muwarp/muwarp.hpp>

using namespace std::chrono_literals;

namespace queues {

struct Settings {
    std::uint64_t stations = 1;
    std::uint64_t servers = 1;
    /// For waiting customers.
    std::uint64_t room = UINT64_MAX;
    /// The first so many stations have arrivals from outside.
    std::uint64_t sources = 1;
    muwarp::Time interarrival = 1s;
    muwarp::Time service = 500ms;
    /// The chance of going on to the next station.
    double onward = 0;
    bool crashes = false;
};

struct Arrival {
    bool from_outside = false;
};
struct Departure {};

struct Station {
    using Events = muwarp::Events<Arrival, Departure>;

    std::deque<muwarp::Time> line;
    std::uint64_t busy = 0;

    static void init(muwarp::Context& ctx) {
        if (ctx.self() < ctx.shared<Settings>().sources) await_arrival(ctx);
    }
    void on(muwarp::Context& ctx, const Arrival& arrival) {
        const auto& settings = ctx.shared<Settings>();
        if (settings.crashes) std::abort();
        if (arrival.from_outside) await_arrival(ctx);
        const bool is_lost = busy == settings.servers && line.size() == settings.room;
        ctx.tally("loss", is_lost ? 1.0 : 0.0);
        if (is_lost) {
            ctx.count("lost");
            ctx.tally("time of loss", ctx.now());
        } else {
            line.push_back(ctx.now());
            serve(ctx);
        }
    }
    void on(muwarp::Context& ctx, const Departure& /*departure*/) {
        const auto& settings = ctx.shared<Settings>();
        --busy;
        if (ctx.random().uniform() < settings.onward)
            ctx.send((ctx.self() + 1) % settings.stations, 100ms, Arrival{});
        serve(ctx);
    }
    void finish(muwarp::Context& ctx) const { ctx.record("busy", static_cast<double>(busy)); }

    static void await_arrival(muwarp::Context& ctx) {
        ctx.send(ctx.self(), ctx.random().exponential(ctx.shared<Settings>().interarrival), Arrival{true});
    }
    void serve(muwarp::Context& ctx) {
        const auto& settings = ctx.shared<Settings>();
        if (busy < settings.servers && !line.empty()) {
            ++busy;
            ctx.histogram("wait", ctx.now() - line.front());
            line.pop_front();
            ctx.send(ctx.self(), ctx.random().exponential(settings.service), Departure{});
        }
        ctx.level("customers", static_cast<double>(busy + line.size()), muwarp::Per::process);
    }
};

int runs = 0;

/// Tests make trouble through files, since a study that goes on must have the same flags.
bool is_told_to(const std::string& what, std::uint64_t seed) {
    return std::filesystem::exists(what + '-' + std::to_string(seed));
}

void make_trouble(std::uint64_t seed) {
    if (is_told_to("wait", seed)) std::ofstream("waiting-" + std::to_string(seed)) << getpid() << '\n';
    while (is_told_to("wait", seed)) std::this_thread::sleep_for(2ms);
    if (is_told_to("throw", seed)) throw std::runtime_error("the tank is dry");
    if (is_told_to("exit", seed)) std::exit(0);
    if (is_told_to("abort", seed)) std::abort();
}

}  // namespace queues

int main(int argc, char** argv) {
    queues::Settings settings;
    bool chatty = false;
    std::uint64_t own_seed = 0;
    muwarp::Program program("A ring of M/M/c queues.", {.end = 50s});
    program.flag("--stations", settings.stations, "Stations");
    program.flag("--sources", settings.sources, "Stations with arrivals from outside");
    program.flag("--servers", settings.servers, "Servers at each");
    program.flag("--room", settings.room, "Places to wait");
    program.flag("--interarrival", settings.interarrival, "Mean");
    program.flag("--service", settings.service, "Mean");
    program.flag("--onward", settings.onward, "Chance of going on");
    program.flag("--own-seed", own_seed, "A seed as from the model's file");
    program.flag("--chatty", chatty, "Print, and write to the diary");

    std::FILE* const input = std::fopen("slowness", "r");
    std::FILE* const diary = std::fopen("diary", "a");
    static_cast<void>(std::fputs("opened\n", diary));
    std::cout << "before\n";
    static_cast<void>(std::atexit([] { std::cout << "at exit\n"; }));

    const int status = program.launch(argc, argv, [&](muwarp::Launch& launch) {
        if (own_seed > 0 && !launch.given("--seed")) launch.options().seed = own_seed;
        muwarp::Simulation& sim = launch.simulation();
        const std::uint64_t seed = sim.options().seed;
        queues::make_trouble(seed);
        settings.crashes = queues::is_told_to("crash", seed);
        settings.servers += static_cast<std::uint64_t>(queues::runs++);
        if (input != nullptr) settings.service += std::fgetc(input) == '1' ? 100ms : 200ms;
        sim.share(settings);
        sim.add<queues::Station>(settings.stations, {.lookahead = 100ms});
        sim.on_summary([seed](muwarp::Simulation& /*sim*/, muwarp::Summary& summary) {
            summary.fields.push_back({"twice_the_seed", 2 * seed});
        });
        if (!sim.run() || !chatty) return;
        std::cout << "seed " << seed << " ran on " << sim.summary().threads << '\n';
        std::cerr << "warning: always the same\nall is well\n";
        static_cast<void>(std::fputs((std::to_string(seed) + '\n').c_str(), diary));
    });
    std::cout << "after " << queues::runs << '\n';
    if (input != nullptr) static_cast<void>(std::fclose(input));
    return std::fclose(diary) == 0 ? status : 1;
}
