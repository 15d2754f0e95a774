#include <cstdio>

#include <fmt/format.h>

#include "hla/exchange.hpp"

namespace muwarp::hla::detail {
namespace {

using rti::detail::Kind;

/// Stands for all other federates: it publishes what they may send, and makes their calls.
struct RtiProxy {
    struct Imports {
        std::vector<ClassId> classes;
    };

    static void init(Context& context) {
        const rti::detail::Classes& classes = *rti::detail::Setup::of(context).classes;
        for (const ClassId id : context.shared<Imports>().classes)
            rti::detail::submit(context, {}, {rti::detail::Service::publish, id, 0, classes[id].select({})});
    }
    static void on(Context& context, const rti::detail::Request& request) { submit(context, {}, request); }
};

std::vector<bool> with_subclasses(const rti::detail::Classes& classes,
                                  const std::vector<std::string>& objects,
                                  const std::vector<std::string>& interactions) {
    std::vector<bool> chosen(classes.size());
    for (const Kind kind : {Kind::object, Kind::interaction}) {
        for (const std::string& name : kind == Kind::object ? objects : interactions) {
            for (const ClassId id : classes[classes.find(kind, name)].family) chosen[id] = true;
        }
    }
    return chosen;
}

void check(const Simulation& simulation, const rti::detail::Setup& setup, const Settings& settings) {
    if (settings.federation.empty()) throw InputError("the gateway needs the name of a federation");
    if (settings.timeout.count() <= 0) throw InputError("the gateway's timeout must be more than 0");
    if (setup.least_lookahead == Time::never())
        throw InputError("the federate has no entities; add them with rti::Services::add");
    if (setup.least_lookahead <= Time{})
        throw InputError("every entity of a federate needs a lookahead of more than 0");
    if (!simulation.options().resume.empty())
        throw InputError("a federate cannot resume: a checkpoint does not hold the rest of the federation");
}

/// Adds the proxy's data to the simulation, and tells the ambassadors what leaves.
std::shared_ptr<Exchange> prepare(Simulation& simulation, rti::detail::Setup& setup,
                                  const Settings& settings) {
    const rti::detail::Classes& classes = *setup.classes;
    const auto comes = with_subclasses(classes, settings.subscribe_objects, settings.subscribe_interactions);
    setup.leaves = with_subclasses(classes, settings.publish_objects, settings.publish_interactions);

    Plan plan{settings.rti, settings.federation, settings.federate, classes.files, settings.start_point};
    std::vector<ClassId> ids;
    RtiProxy::Imports imports;
    for (ClassId id = 0; id < classes.size(); ++id) {
        if (!comes[id] && !setup.leaves[id]) continue;
        const rti::detail::Class& each = classes[id];
        plan.classes.push_back(
            {each.kind == Kind::object, each.full_name(), each.members, setup.leaves[id], comes[id]});
        ids.push_back(id);
        if (comes[id]) imports.classes.push_back(id);
    }
    simulation.share(std::move(imports));
    return std::make_shared<Exchange>(std::move(plan), std::move(ids), setup.least_lookahead,
                                      simulation.options().time_digits);
}

void divert_departures(Simulation& simulation, const std::weak_ptr<Exchange>& exchange,
                       const Settings& settings) {
    simulation.on_log(
        [exchange, sink = settings.on_log](Time time, ProcessId process, std::string_view text) {
            if (text.starts_with(Departure::mark)) {
                if (const auto alive = exchange.lock())
                    alive->hold(muwarp::detail::decode<Departure>(text.substr(Departure::mark.size())));
            } else if (sink) {
                sink(time, process, text);
            } else {
                fmt::print("{} [{}] {}\n", to_string(time), process, text);
            }
        });
}

/// Runs `talk` on rank 0. Every rank gets its answer, or throws the same error.
Step on_rank_zero(Simulation& simulation, const Settings& settings, const std::string& doing,
                  const std::function<void(Step&)>& talk) {
    Step step;
    try {
        if (simulation.rank() == 0) talk(step);
    } catch (const std::exception& error) {
        step.error = fmt::format("cannot {} federation '{}' at the RTI '{}': {}", doing, settings.federation,
                                 settings.rti, error.what());
    }
    step = simulation.broadcast(step);
    if (!step.error.empty()) throw RunError(step.error);
    return step;
}

}  // namespace

bool run(rti::Services& services, const Settings& settings,
         const std::function<std::shared_ptr<Link>()>& open) {
    Simulation& simulation = rti::detail::Access::simulation(services);
    rti::detail::Setup& setup = rti::detail::Access::setup(services);
    check(simulation, setup, settings);
    const ProcessId proxy = simulation.add<RtiProxy>(1, {.name = "hla.proxy"}).first;
    const std::shared_ptr<Exchange> exchange = prepare(simulation, setup, settings);
    divert_departures(simulation, exchange, settings);

    const Time tick = Time::from_ticks(1, simulation.options().time_digits);
    const Time end = simulation.options().end;
    // A model that cannot start fails before it joins, and a paced run's clock starts after that.
    simulation.next_event_time();
    on_rank_zero(simulation, settings, "join",
                 [&](Step& /*step*/) { exchange->join(open(), settings.timeout); });
    bool going = simulation.run_until({});
    for (Time granted; going;) {
        const Time wanted = std::min(simulation.next_event_time(), end);
        const Step step =
            on_rank_zero(simulation, settings, "advance past time " + to_string(granted) + " in",
                         [&](Step& answer) { answer = exchange->advance(wanted, end); });
        granted = step.granted;
        if (granted == Time::never()) break;
        // One in receive order can come with a grant of a time that has run already.
        for (const Departure& arrival : step.arrivals)
            simulation.send(proxy, std::max(arrival.time, simulation.now()), arrival.request);
        going = simulation.run_until(granted + tick);
    }
    on_rank_zero(simulation, settings, "resign from",
                 [&](Step& /*step*/) { exchange->resign(simulation.now()); });
    return simulation.run();
}

}  // namespace muwarp::hla::detail
