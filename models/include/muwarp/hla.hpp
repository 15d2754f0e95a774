#pragma once

#include <chrono>
#include <functional>
#include <memory>
#include <string>
#include <string_view>
#include <vector>

#include <muwarp/rti.hpp>

/// Makes a whole simulation one federate of an IEEE 1516-2010 federation. Link to muwarp::hla.
namespace muwarp::hla {

struct Settings {
    /// The RTI's local settings designator, which says where it is.
    std::string rti{};
    /// If it does not exist, it is created from the files that the Fom has read.
    std::string federation{};
    std::string federate = "muwarp";

    /// The classes that leave, and those that come in. Each stands for its subclasses too.
    std::vector<std::string> publish_objects{};
    std::vector<std::string> publish_interactions{};
    std::vector<std::string> subscribe_objects{};
    std::vector<std::string> subscribe_interactions{};

    /// A synchronization point, registered by another federate, to wait for before time advances.
    std::string start_point{};
    /// The longest wait for the RTI, on the wall clock: to join and start, or for one grant.
    std::chrono::milliseconds timeout = std::chrono::minutes(1);
    /// Takes the place of Simulation::on_log. By default logs go to standard output.
    std::function<void(Time, ProcessId, std::string_view text)> on_log{};
};

namespace detail {

class Link;
std::shared_ptr<Link> open_link();
bool run(rti::Services& services, const Settings& settings,
         const std::function<std::shared_ptr<Link>()>& open);

}  // namespace detail

/// Takes the place of Simulation::run, on every rank, for a simulation that has not started: joins, runs as
/// far as the RTI grants, and resigns. Throws RunError if the RTI cannot be reached, refuses or goes away.
inline bool run(rti::Services& services, const Settings& settings) {
    return detail::run(services, settings, detail::open_link);
}

}  // namespace muwarp::hla
