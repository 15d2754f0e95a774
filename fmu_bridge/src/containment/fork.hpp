#pragma once

#include <sys/types.h>

#include <cstdint>
#include <functional>
#include <string>

namespace muwarp::cosim {

/// A copy of this process, with which it takes turns to send bytes through shared memory. The copy, and all
/// that it starts, is killed when this object or this process ends, however that happens.
class Fork {
public:
    /// The copy runs `life` on its own side of this object, and has none of this process's files but the
    /// standard three. Throws RunError.
    explicit Fork(const std::function<void(Fork&)>& life);
    Fork(const Fork&) = delete;
    Fork& operator=(const Fork&) = delete;
    ~Fork();

    [[nodiscard]] pid_t process() const { return child_; }
    /// The copy sends first. Both throw Crash if it has ended.
    void send(std::string_view bytes);
    void receive(std::string& bytes);
    void kill();

private:
    struct Shared;

    [[noreturn]] void live(int lifeline, const std::function<void(Fork&)>& life) noexcept;
    [[nodiscard]] bool has_turn() const;
    void pass_turn();
    void await_turn();
    bool poll_for_turn();
    void check_child();

    Shared* shared_;
    pid_t child_ = 0;
    /// The write end of a pipe that nothing is written to.
    int lifeline_ = -1;
    bool is_child_ = false;
    /// For so many more waits it sleeps at once.
    std::uint32_t sleeps_ = 0;
    std::uint32_t penalty_ = 1;
};

}  // namespace muwarp::cosim
