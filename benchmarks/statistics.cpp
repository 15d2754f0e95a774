// Events that each draw four values, and observe them in one way or not at all.
#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <vector>

#include <muwarp/muwarp.hpp>

namespace {

using namespace std::chrono_literals;

enum class Kind : std::uint8_t { none, counter, tally, histogram, level };

struct Setting {
    Kind kind;
    muwarp::Per per;
    std::array<std::string, 4> names;
};

struct Tick {};

struct Observer {
    double sum = 0;

    static void init(muwarp::Context& ctx) { ctx.send(ctx.self(), ctx.random().exponential(1s), Tick{}); }

    void on(muwarp::Context& ctx, const Tick& tick) {
        const auto& [kind, per, names] = ctx.shared<Setting>();
        for (const std::string& name : names) {
            const double value = ctx.random().uniform() / (1e-3 + ctx.random().uniform());
            sum += value;
            if (kind == Kind::counter) ctx.count(name, value, per);
            if (kind == Kind::tally) ctx.tally(name, value, per);
            if (kind == Kind::histogram) ctx.histogram(name, value, per);
            if (kind == Kind::level) ctx.level(name, value, per);
        }
        ctx.send(ctx.self(), ctx.random().exponential(1s), tick);
    }
};

}  // namespace

int main(int argc, char** argv) {
    const std::vector<std::string> kinds{"none", "counter", "tally", "histogram", "level"};
    const std::vector<std::string> pers{"model", "group", "process"};
    std::uint64_t processes = 100;
    std::string kind = "tally";
    std::string per = "model";
    std::string name = "wait";
    muwarp::Program program("Measures the cost of an observation. Each event makes four.", {.end = 100'000s});
    program.flag("--processes", processes, "Each has an event a second", 1, 100'000'000);
    program.flag("--kind", kind, "Of statistic", kinds);
    program.flag("--per", per, "How finely they are kept", pers);
    program.flag("--name", name, "The statistics have this name and a digit");
    return program.run(argc, argv, [&](muwarp::Simulation& sim) {
        sim.share(Setting{static_cast<Kind>(std::ranges::find(kinds, kind) - kinds.begin()),
                          static_cast<muwarp::Per>(std::ranges::find(pers, per) - pers.begin()),
                          {name + '1', name + '2', name + '3', name + '4'}});
        sim.add<Observer>(processes, {.lookahead = 1s});
    });
}
