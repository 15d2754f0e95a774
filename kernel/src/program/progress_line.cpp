#include "program/progress_line.hpp"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <string>
#include <utility>

#include <fmt/core.h>

namespace muwarp::detail {

ProgressLine::ProgressLine(const Model& model) : model_(model), on_terminal_(isatty(STDERR_FILENO) != 0) {}

void ProgressLine::note(const Progress& progress) {
    const Clock::time_point now = Clock::now();
    if (now - last_ < interval_ || progress.committed == Key::never()) return;
    const double seconds = std::chrono::duration<double>(now - std::exchange(last_, now)).count();
    const std::uint64_t events = progress.processed - progress.rolled_back;
    const double rate =
        (static_cast<double>(events) - static_cast<double>(std::exchange(last_events_, events))) / seconds;

    const double time = model_.time(progress.committed.time).seconds();
    const Time end = model_.options().end;
    std::string line = fmt::format("time {:.6g}", time);
    if (end != Time::never() && end > Time{})
        line += fmt::format(" of {} ({:.0f}%)", to_string(end), 100 * time / end.seconds());
    if (progress.processed > 0)
        line += fmt::format(", {} events, {:.3g} million/s, {:.1f}% rolled back", events, rate / 1e6,
                            100 * static_cast<double>(progress.rolled_back) /
                                std::max(1.0, static_cast<double>(progress.processed)));
    erase();
    fmt::print(stderr, "{}{}", line, on_terminal_ ? "" : "\n");
    drawn_ = on_terminal_;
    if (!on_terminal_) interval_ = std::min<Clock::duration>(2 * interval_, std::chrono::minutes(1));
}

void ProgressLine::erase() {
    if (std::exchange(drawn_, false)) static_cast<void>(std::fputs("\r\033[K", stderr));
}

}  // namespace muwarp::detail
