#pragma once

#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "hosting/host.hpp"
#include "muwarp/fmu.hpp"
#include "system/sources.hpp"

namespace muwarp {

/// A system, with the calls that have made it.
struct FmuSystem::Impl {
    using Edit = std::function<void(cosim::Sources&, cosim::System&)>;

    std::shared_ptr<cosim::DiskSources> sources = std::make_shared<cosim::DiskSources>(true);
    cosim::System system;
    cosim::HostedSystem hosted;
    /// As it was given.
    std::string path = "FmuSystem";
    std::vector<Edit> edits;
    /// Each variable's last start value, in the order given.
    std::vector<std::pair<std::string, std::string>> starts;

    /// If it throws, the system is as it was.
    void apply(Edit edit);
    /// The same system again, from other sources.
    [[nodiscard]] cosim::System remade(cosim::Sources& from) const;
    /// Names the call for its messages.
    [[nodiscard]] cosim::Where before_start(const std::string& call) const;
    [[nodiscard]] cosim::Port scalar(const std::string& name, const cosim::Where& where) const;
};

}  // namespace muwarp
