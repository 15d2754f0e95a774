#pragma once

#include <cstdarg>
#include <cstdint>
#include <deque>
#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "description/abi.hpp"

namespace muwarp::cosim {

struct Description;

/// What FMUs are asked to log. Each level includes those before it.
enum class LogLevel : std::uint8_t { off, error, warning, all };

/// How often an FMU has logged one message, or messages that differ only in their numbers.
struct Repeats {
    std::uint64_t count = 0;
    std::vector<std::string> shown;
    std::string last;
};
using MessageCounts = std::map<std::string, Repeats>;

/// Takes what one instance logs, and passes on to the Guard what is within its level and no mere repeat.
class Log {
public:
    Log(const Description* description, LogLevel level) : description_(description), level_(level) {}
    Log(const Log&) = delete;
    Log& operator=(const Log&) = delete;
    ~Log();

    /// Until another does, it takes what is logged on this thread. FMI 1 tells a logger nothing that would
    /// lead to it, and not every later FMU hands back what it was given.
    void listen() { current = this; }
    /// The callbacks of FMI 1 and 2, and of FMI 3.
    static void take_format(void* owner, const char* instance, abi::Status status, const char* category,
                            const char* format, ...);
    static void take_text(void* owner, abi::Status status, const char* category, const char* text);

    /// Those of the FMU that the level needs. None stands for all.
    [[nodiscard]] std::vector<const char*> categories() const;
    /// A message of the importer's own.
    void warn(const std::string& text) { take(abi::Status::warning, nullptr, text); }
    /// A call has failed, so the last messages are passed on if they were held back.
    void explain_failure();
    void report_repeats();

    /// Nothing is taken while this is set.
    bool is_deaf = false;
    /// They are part of a saved state, so that steps that are undone do not count.
    MessageCounts counts;

private:
    template <class Text>
    static void route(const char* instance, abi::Status status, const char* category, const Text& text);
    [[nodiscard]] bool is_within_level(abi::Status status) const;
    void take(abi::Status status, const char* instance, std::string text);
    /// Counts it too.
    bool is_repeat(const std::string& line);

    static inline thread_local constinit Log* current = nullptr;

    const Description* description_;
    LogLevel level_;
    /// Since the last message that was passed on.
    std::deque<std::string> withheld_;
    std::uint64_t traces_ = 0;
};

/// With the names of variables for references such as #r11#, and # for ##.
std::string with_names(std::string_view message, const Description& description);

}  // namespace muwarp::cosim
