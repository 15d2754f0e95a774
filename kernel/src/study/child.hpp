#pragma once

#include <sys/types.h>

#include <chrono>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "files/descriptor.hpp"

namespace muwarp::detail::study {

/// How a replication's process has ended.
struct Fate {
    enum class Kind : std::uint8_t { failed, bad_input, interrupted, no_simulation, finished };

    Kind kind = Kind::failed;
    /// The replication as a line, or the cause of the failure.
    std::string text{};
    /// That a crash would have ended a run of its own with.
    int signal = 0;
    /// What it wrote to each of InheritedFiles::written.
    std::vector<std::string> output{};
    /// The core that it has left idle, if that is known.
    std::optional<int> core{};
};

/// The files that the program has open before its first replication starts.
struct InheritedFiles {
    /// Without `all_written`, only standard output and standard error are listed as written.
    explicit InheritedFiles(bool all_written);

    /// A child reads these from where they stood, whatever the others read.
    std::vector<int> read;
    /// What a child writes to these is held back. Standard output and standard error come first.
    std::vector<int> written;
};

/// Of C's streams and the standard ones of C++.
void flush_streams();

/// A fork of this process that does one piece of work. It never returns to the caller, calls no exit handler
/// or destructor of what was there before it, and does not outlive the thread that made it.
class Child {
public:
    /// The work may call it once, to tell the parent a number.
    using Tell = std::function<void(std::uint64_t)>;

    /// It starts on `core`, and is free to move. Throws a RunError if the system has no room for it.
    Child(const InheritedFiles& files, std::optional<int> core, const std::function<Fate(const Tell&)>& work);
    Child(const Child&) = delete;
    Child& operator=(const Child&) = delete;
    ~Child();

    /// It can be read when there may be news.
    [[nodiscard]] int descriptor() const { return pipe_.get(); }
    /// Does not wait.
    std::optional<Fate> fate();
    /// As of the last call of `fate`.
    [[nodiscard]] std::optional<std::uint64_t> told() const { return told_; }
    /// Asks it to stop. If it takes long, a later call of `fate` kills it.
    void stop();
    void kill() const;

private:
    using Clock = std::chrono::steady_clock;

    [[noreturn]] void live(const InheritedFiles& files, pid_t parent, const Descriptor& to_parent,
                           const std::function<Fate(const Tell&)>& work) const;

    /// Zero once it has been waited for.
    pid_t process_ = 0;
    Descriptor pipe_;
    Descriptor result_;
    std::vector<Descriptor> output_;
    std::optional<std::uint64_t> told_;
    std::optional<Clock::time_point> kill_at_;
};

}  // namespace muwarp::detail::study
