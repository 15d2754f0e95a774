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
    await_arrival(ctx);
}

void Station::on(muwarp::Context& ctx, const FromOutside& /*event*/) {
    await_arrival(ctx);
    on(ctx, FromStation{});
}

void Station::on(muwarp::Context& ctx, const FromStation& /*event*/) {
    count_customers(ctx.now());
    const std::uint64_t ticket = arrived++;
    if (!busy) {
        start_service(ctx);
        return;
    }
    Waiting& customer = line.emplace_back(Waiting{ticket, {}});
    const muwarp::Time patience = ctx.shared<Network>().patience;
    if (patience != muwarp::Time::never()) {
        customer.patience.start(ctx, ctx.random().exponential(patience), GivesUp{ticket});
    }
}

void Station::on(muwarp::Context& ctx, const ServiceEnds& /*event*/) {
    count_customers(ctx.now());
    ++served;
    const auto& network = ctx.shared<Network>();
    const std::size_t next = ctx.random().choose(node_of(ctx).routes);
    if (next < network.nodes.size()) ctx.send(next, network.travel, FromStation{});

    busy = false;
    if (line.empty()) return;
    line.front().patience.cancel(ctx);
    line.erase(line.begin());
    start_service(ctx);
}

void Station::on(muwarp::Context& ctx, const GivesUp& event) {
    count_customers(ctx.now());
    ++gave_up;
    std::erase_if(line, [&](const Waiting& customer) { return customer.ticket == event.ticket; });
    ctx.record("line when one gave up", static_cast<double>(line.size()));
}

void Station::finish(muwarp::Context& ctx) {
    count_customers(ctx.now());
}

void Station::start_service(muwarp::Context& ctx) {
    busy = true;
    ctx.send(ctx.self(), ctx.random().exponential(node_of(ctx).service), ServiceEnds{});
}

void Station::count_customers(muwarp::Time now) {
    const auto present = static_cast<double>(line.size() + (busy ? 1 : 0));
    customer_seconds += present * (now - std::exchange(counted_to, now)).seconds();
}

void declare(muwarp::Simulation& sim, const Network& network) {
    sim.share(network);
    sim.add<Station>(network.nodes.size(), {.lookahead = network.travel, .name = "stations"});
}

}  // namespace queueing
