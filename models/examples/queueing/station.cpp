#include "station.hpp"

#include <utility>

namespace queueing {
namespace {

const Network::Node& node_of(const muwarp::Context& ctx) {
    return ctx.shared<Network>().nodes[ctx.self()];
}

void await_arrival(muwarp::Context& ctx) {
    const muwarp::Time mean = node_of(ctx).interarrival;
    if (mean != muwarp::Time::never()) ctx.send(ctx.self(), ctx.random().exponential(mean), FromOutside{});
}

}  // namespace

void Station::init(muwarp::Context& ctx) {
    ctx.level("customers", 0);
    await_arrival(ctx);
}

void Station::on(muwarp::Context& ctx, const FromOutside& /*event*/) {
    await_arrival(ctx);
    on(ctx, FromStation{});
}

void Station::on(muwarp::Context& ctx, const FromStation& /*event*/) {
    count_customers(ctx.now());
    const std::uint64_t ticket = arrived++;
    ctx.level("customers", present() + 1);
    if (!busy) {
        start_service(ctx, ctx.now());
        return;
    }
    Waiting& customer = line.emplace_back(Waiting{ticket, {}, ctx.now()});
    const muwarp::Time patience = ctx.shared<Network>().patience;
    if (patience != muwarp::Time::never()) {
        customer.patience.start(ctx, ctx.random().exponential(patience), GivesUp{ticket});
    }
}

void Station::on(muwarp::Context& ctx, const ServiceEnds& /*event*/) {
    count_customers(ctx.now());
    ++served;
    ctx.level("customers", present() - 1);
    const auto& network = ctx.shared<Network>();
    const std::size_t next = ctx.random().choose(node_of(ctx).routes);
    if (next < network.nodes.size()) ctx.send(next, network.travel, FromStation{});

    busy = false;
    if (line.empty()) return;
    line.front().patience.cancel(ctx);
    start_service(ctx, line.front().since);
    line.erase(line.begin());
}

void Station::on(muwarp::Context& ctx, const GivesUp& event) {
    count_customers(ctx.now());
    ++gave_up;
    std::erase_if(line, [&](const Waiting& customer) { return customer.ticket == event.ticket; });
    ctx.count("gave up");
    ctx.level("customers", present());
    ctx.record("line when one gave up", static_cast<double>(line.size()));
}

void Station::finish(muwarp::Context& ctx) {
    count_customers(ctx.now());
}

void Station::start_service(muwarp::Context& ctx, muwarp::Time arrival) {
    busy = true;
    ctx.send(ctx.self(), ctx.random().exponential(node_of(ctx).service), ServiceEnds{});
    if (arrival == muwarp::Time::never()) return;  // an old checkpoint does not say
    ctx.histogram("wait", ctx.now() - arrival);
}

void Station::count_customers(muwarp::Time now) {
    customer_seconds += present() * (now - std::exchange(counted_to, now)).seconds();
}

void declare(muwarp::Simulation& sim, const Network& network) {
    sim.share(network);
    sim.add<Station>(network.nodes.size(), {.lookahead = network.travel, .name = "stations"});
}

}  // namespace queueing
