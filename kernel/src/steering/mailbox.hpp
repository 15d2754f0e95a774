#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>
#include <string>
#include <utility>

namespace muwarp::detail {

/// Commands on their way from any thread to the next cut.
class Mailbox {
public:
    struct Letter {
        std::string command;
        /// Called once, on any thread.
        std::function<void(std::string)> reply;
    };

    void post(Letter letter) {
        {
            const std::scoped_lock lock(mutex_);
            if (!closed_) {
                letters_.push_back(std::move(letter));
                has_mail_ = true;
                arrived_.notify_one();
                return;
            }
        }
        letter.reply(too_late);
    }

    [[nodiscard]] bool has_mail() const { return has_mail_.load(std::memory_order_relaxed); }

    std::optional<Letter> take(std::chrono::milliseconds patience) {
        std::unique_lock lock(mutex_);
        if (!arrived_.wait_for(lock, patience, [this] { return !letters_.empty(); })) return std::nullopt;
        Letter letter = std::move(letters_.front());
        letters_.pop_front();
        has_mail_ = !letters_.empty();
        return letter;
    }

    /// Answers what is left, and all that comes later, with an error.
    void close() {
        {
            const std::scoped_lock lock(mutex_);
            closed_ = true;
        }
        while (const std::optional<Letter> letter = take({})) letter->reply(too_late);
    }

    static constexpr const char* too_late = R"({"ok":false,"error":"the run is over"})";

private:
    std::mutex mutex_;
    std::condition_variable arrived_;
    std::deque<Letter> letters_;
    std::atomic<bool> has_mail_{false};
    bool closed_ = false;
};

}  // namespace muwarp::detail
