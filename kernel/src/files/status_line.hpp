#pragma once

#include <chrono>
#include <string_view>

namespace muwarp::detail {

/// Tells standard error how far something long has come: one line that is redrawn on a terminal, and
/// lines at growing intervals in a log file.
class StatusLine {
public:
    StatusLine();
    StatusLine(const StatusLine&) = delete;
    StatusLine& operator=(const StatusLine&) = delete;
    ~StatusLine() { erase(); }

    [[nodiscard]] bool is_due() const { return Clock::now() - last_ >= interval_; }
    /// Since the last line.
    [[nodiscard]] double seconds() const {
        return std::chrono::duration<double>(Clock::now() - last_).count();
    }
    void show(std::string_view line);
    /// Makes way for other output.
    void erase();

private:
    using Clock = std::chrono::steady_clock;

    bool on_terminal_;
    bool drawn_ = false;
    Clock::duration interval_ = std::chrono::seconds(1);
    Clock::time_point last_ = Clock::now();
};

}  // namespace muwarp::detail
