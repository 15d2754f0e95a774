#pragma once

#include <cstddef>
#include <string>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::cosim {

/// Where the user said something: a line of a file, or a flag.
struct Where {
    std::string file;
    /// 0 if there is none.
    std::size_t line = 0;

    [[nodiscard]] std::string text() const { return line > 0 ? fmt::format("{}:{}", file, line) : file; }

    template <class... Arguments>
    [[nodiscard]] std::string say(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
        return text() + ": " + fmt::format(format, std::forward<Arguments>(arguments)...);
    }
    template <class... Arguments>
    [[noreturn]] void refuse(fmt::format_string<Arguments...> format, Arguments&&... arguments) const {
        throw InputError(say(format, std::forward<Arguments>(arguments)...));
    }
};

}  // namespace muwarp::cosim
