#include "files/status_line.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <utility>

#include <fmt/core.h>

namespace muwarp::detail {

StatusLine::StatusLine() : on_terminal_(isatty(STDERR_FILENO) != 0) {}

void StatusLine::show(std::string_view line) {
    last_ = Clock::now();
    erase();
    fmt::print(stderr, "{}{}", line, on_terminal_ ? "" : "\n");
    drawn_ = on_terminal_;
    if (!on_terminal_) interval_ = std::min<Clock::duration>(2 * interval_, std::chrono::minutes(1));
}

void StatusLine::erase() {
    if (std::exchange(drawn_, false)) static_cast<void>(std::fputs("\r\033[K", stderr));
}

}  // namespace muwarp::detail
