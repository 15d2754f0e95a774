#pragma once

#include <cstdint>
#include <vector>

#include <boost/serialization/version.hpp>

#include <muwarp/muwarp.hpp>

namespace queueing {

/// The same for the whole run. Station i is process i.
struct Network {
    struct Node {
        /// Mean time between arrivals from outside; never() for none.
        muwarp::Time interarrival;
        muwarp::Time service;
        /// The chance of going on to each station, and last of leaving.
        std::vector<double> routes;
    };
    std::vector<Node> nodes;
    /// Mean time that a customer will wait for service; never() for any time.
    muwarp::Time patience;
    /// From one station to the next.
    muwarp::Time travel;
};

struct FromOutside {};
struct FromStation {};
struct ServiceEnds {};
struct GivesUp {
    std::uint64_t ticket = 0;
};

/// One server, and a line in front of it.
struct Station {
    using Events = muwarp::Events<FromOutside, FromStation, ServiceEnds, GivesUp>;

    struct Waiting {
        std::uint64_t ticket = 0;
        muwarp::Timer patience;
        muwarp::Time since;

        /// Only so that checkpoints from before `since` still open.
        template <class Archive>
        void serialize(Archive& archive, unsigned version) {
            archive& ticket& patience;
            if (version > 0) {
                archive& since;
            } else {
                since = muwarp::Time::never();
            }
        }
    };

    std::vector<Waiting> line;
    bool busy = false;
    std::uint64_t arrived = 0;
    std::uint64_t served = 0;
    std::uint64_t gave_up = 0;
    /// The number of customers here, integrated over time up to `counted_to`. Unlike a statistic, it can be
    /// read by a handler.
    double customer_seconds = 0;
    muwarp::Time counted_to;

    static void init(muwarp::Context& ctx);
    void on(muwarp::Context& ctx, const FromOutside& event);
    void on(muwarp::Context& ctx, const FromStation& event);
    void on(muwarp::Context& ctx, const ServiceEnds& event);
    void on(muwarp::Context& ctx, const GivesUp& event);
    void finish(muwarp::Context& ctx);

private:
    void start_service(muwarp::Context& ctx, muwarp::Time arrival);
    [[nodiscard]] double present() const { return static_cast<double>(line.size() + (busy ? 1 : 0)); }
    void count_customers(muwarp::Time now);
};

void declare(muwarp::Simulation& sim, const Network& network);

}  // namespace queueing

BOOST_CLASS_VERSION(queueing::Station::Waiting, 1)
