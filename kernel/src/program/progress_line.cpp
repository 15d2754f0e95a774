#include "program/progress_line.hpp"

#include <algorithm>
#include <string>
#include <utility>

#include <fmt/core.h>

namespace muwarp::detail {

void ProgressLine::note(const Progress& progress) {
    if (!line_.is_due() || progress.committed == Key::never()) return;
    const double seconds = line_.seconds();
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
    line_.show(line);
}

}  // namespace muwarp::detail
