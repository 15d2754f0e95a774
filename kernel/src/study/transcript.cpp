#include "study/transcript.hpp"

#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <sstream>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail::study {
namespace {

void write_all(int number, std::string_view text) {
    while (!text.empty()) {
        const ssize_t count = write(number, text.data(), text.size());
        if (count < 0 && errno == EINTR) continue;
        if (count < 0 && number == STDERR_FILENO) return;
        if (count < 0) {
            throw RunError(
                fmt::format("cannot write to {}: {}",
                            number == STDOUT_FILENO ? "standard output" : "a file that main has opened",
                            std::generic_category().message(errno)));
        }
        text.remove_prefix(static_cast<std::size_t>(count));
    }
}

}  // namespace

void Transcript::hold(std::uint64_t index, std::vector<std::string> output) {
    if (std::ranges::all_of(output, &std::string::empty)) return;
    for (const std::string& text : output) bytes_ += text.size();
    held_[index] = std::move(output);
}

void Transcript::release(std::uint64_t index, std::optional<std::uint64_t> seed) {
    const auto entry = held_.extract(index);
    if (!entry) return;
    for (std::size_t stream = 0; stream < entry.mapped().size(); ++stream) {
        const std::string& text = entry.mapped()[stream];
        const int number = files_.written[stream];
        bytes_ -= text.size();
        write_all(number, number == STDERR_FILENO && seed ? labelled(text, *seed) : text);
    }
}

std::string Transcript::labelled(const std::string& errors, std::uint64_t seed) {
    std::istringstream lines(errors);
    std::string text;
    for (std::string line; std::getline(lines, line);) {
        if (!line.starts_with("warning: ")) {
            text += fmt::format("seed {}: {}\n", seed, line);
        } else if (warnings_.insert(line).second) {
            text += line + '\n';
        }
    }
    return text;
}

}  // namespace muwarp::detail::study
