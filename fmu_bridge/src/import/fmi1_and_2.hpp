#pragma once

#include <memory>

#include "import/instance.hpp"

namespace muwarp::cosim {

std::unique_ptr<Instance> load_fmi1(const std::shared_ptr<const Package>& package);
std::unique_ptr<Instance> load_fmi2(std::shared_ptr<const Package> package);

}  // namespace muwarp::cosim
