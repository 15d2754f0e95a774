#pragma once

#include "balancing/partitioners.hpp"

namespace support {

inline muwarp::detail::Owners listed(const muwarp::detail::Assignment& assignment) {
    muwarp::detail::Owners owners(assignment.size());
    for (muwarp::detail::Address address = 0; address < owners.size(); ++address)
        owners[address] = assignment[address];
    return owners;
}

}  // namespace support
