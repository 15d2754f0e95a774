#pragma once

#include <functional>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "engine/driver.hpp"
#include "muwarp/detail/value_type.hpp"
#include "muwarp/options.hpp"
#include "muwarp/process.hpp"
#include "steering/mailbox.hpp"

namespace muwarp::detail {

/// What a driver gives steering.
struct Controls {
    /// An event that a command may inject.
    struct Accepted {
        const ValueType* type;
        std::vector<std::string> fields;
        std::function<void(Simulation&, ProcessId, Time, std::span<const double>)> send;
    };

    Mailbox mailbox;
    std::map<std::string, Accepted> accepted;
};

/// Whether commands can come, from a socket or from Simulation::steer.
inline bool is_steerable(const Options& options) {
    return options.steerable || !options.control.empty();
}

/// Empty if there is none.
inline std::string steering_log_of(const Options& options) {
    return options.steering_log.empty() && !options.control.empty() ? options.control + ".log"
                                                                    : options.steering_log;
}

}  // namespace muwarp::detail
