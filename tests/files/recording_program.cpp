// A model that records, with all that a checkpoint must carry: timers, subscriptions, spawned processes
// and payloads that need serialising. The fixtures are checkpoints of it, so its types must not change.

#include <muwarp/muwarp.hpp>

using namespace std::chrono_literals;

namespace recording {

struct Beat {};
struct Alarm {};
struct Gossip {
    std::string text;
};

struct Observes {
    bool value;
};

/// The name of the stream that the locals draw from, if any.
struct Stream {
    std::string name;
};

struct Visitor {
    std::uint64_t heard = 0;

    static void init(muwarp::Context& ctx) { ctx.subscribe(ctx.topic("town")); }
    void on(muwarp::Context& ctx, const Gossip& gossip) {
        heard += gossip.text.size();
        if (ctx.shared<Observes>().value) ctx.level("heard", static_cast<double>(heard), muwarp::Per::group);
        if (heard < 30) return;
        ctx.record("heard", static_cast<double>(heard));
        ctx.retire();
    }
};

struct Local {
    using Events = muwarp::Events<Beat, Alarm>;
    muwarp::Timer alarm;
    std::vector<std::uint64_t> callers;

    static void init(muwarp::Context& ctx) { ctx.send(ctx.self(), 0s, Beat{}); }
    void on(muwarp::Context& ctx, const Beat& beat) {
        const std::string& stream = ctx.shared<Stream>().name;
        muwarp::Random& random = stream.empty() ? ctx.random() : ctx.random(stream);
        if (callers.size() == 4) callers.clear();
        callers.push_back(ctx.sender());
        ctx.record(ctx.shared<std::string>(), random.uniform() + static_cast<double>(callers.front()));
        if (ctx.shared<Observes>().value) observe(ctx);
        alarm.start(ctx, 3s, Alarm{});
        if (random.below(40) == 0) ctx.spawn(1s, Visitor{});
        if (random.below(20) == 0)
            ctx.publish(ctx.topic("town"), 2s, Gossip{std::string(random.below(12), 'x')});
        const muwarp::ProcessId next = random.below(ctx.process_count());
        ctx.send(next, 100ms + random.exponential(1s), beat);
    }
    static void on(muwarp::Context& ctx, const Alarm& /*alarm*/) { ctx.record("alarm", 1); }
    void observe(muwarp::Context& ctx) const {
        ctx.count(ctx.shared<std::string>());
        ctx.level("callers", static_cast<double>(callers.size()), muwarp::Per::process);
        ctx.tally("caller", static_cast<double>(callers.back()));
        ctx.histogram("phase", ctx.now() % 1s - 500ms);
    }
    void finish(muwarp::Context& ctx) const {
        ctx.record("callers at the end", static_cast<double>(callers.size()));
    }
};

}  // namespace recording

int main(int argc, char** argv) {
    std::uint64_t locals = 12;
    std::string series = "level";
    recording::Stream stream;
    muwarp::Time fail_at = muwarp::Time::never();
    bool observes = false;
    muwarp::Program program("Records.", {.end = 50s});
    program.flag("--locals", locals, "Processes");
    program.flag("--series", series, "The name of a series, and of the processes");
    program.flag("--stream", stream.name, "The name of a random stream");
    program.flag("--fail-at", fail_at, "When the driver throws");
    program.flag("--observe", observes, "Keep statistics, also in two clones, one of which is pruned");
    return program.run(argc, argv, [&](muwarp::Simulation& sim) {
        sim.share(series);
        sim.share(recording::Observes{observes});
        sim.share(stream);
        sim.add_topic("town");
        sim.add<recording::Local>(locals, {.lookahead = 100ms, .name = series});
        sim.allow_spawn<recording::Visitor>({.lookahead = 1s});
        if (observes) {
            sim.run_until(4s);
            for (const muwarp::ProcessId disturbed : {1U, 2U}) {
                sim.select(sim.branch(0));
                sim.send(disturbed, 5s, recording::Beat{});
            }
            sim.select(0);
            sim.run_until(8s);
            sim.prune(1);
        }
        if (sim.run_until(fail_at)) throw std::runtime_error("the driver gives up");
    });
}
