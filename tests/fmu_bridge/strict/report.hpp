#pragma once

#include <array>

#include "description/abi.hpp"
#include "references.hpp"

namespace strict {

using abi::Status;
using Message = std::array<char, 512>;

/// Unwinds to the entry of the call, which reports it.
struct Violation {
    Message what;
};

[[noreturn, gnu::format(printf, 1, 2)]] void violate(const char* format, ...);
inline void require(bool holds, const char* otherwise) {
    if (!holds) violate("%s", otherwise);
}

/// The importer's logger, in whichever version. It is called whatever `loggingOn` says.
struct Log {
    Log() = default;
    explicit Log(const char* instance);

    /// The format reaches an FMI 1 or 2 logger unexpanded, and the category is null.
    void write(Status status, const char* format, const char* text, double number = 0) const;

    std::array<char, 256> name{};
    abi::Logger logger1 = nullptr;
    const abi::Callbacks2* callbacks2 = nullptr;
    abi::Logger3 logger3 = nullptr;
    /// In FMI 1, the component.
    void* environment = nullptr;
};

}  // namespace strict
