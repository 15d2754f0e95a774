#pragma once

#include "naming/model.hpp"

namespace muwarp::detail {

const Wiring& kernel_wiring();

}  // namespace muwarp::detail
