#pragma once

#include <cstdint>
#include <string>

namespace muwarp::detail {

/// What a worker has to tell the user. It asks for a cut, where each subject is told once in a run.
struct Warning {
    /// The subject that is no process type.
    static constexpr std::uint32_t rounding = 0;

    /// A place in Model::types: that type has faulted, and speculates no more.
    std::uint32_t subject = rounding;
    std::string text;
};

}  // namespace muwarp::detail
