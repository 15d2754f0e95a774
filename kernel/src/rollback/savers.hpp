#pragma once

#include "core/model.hpp"

namespace muwarp::detail {

/// The wrapper that saves a group's state before an event. Null where the record holds the state, or
/// the handlers see to it themselves.
Handler saver_for(const Group& group);

}  // namespace muwarp::detail
