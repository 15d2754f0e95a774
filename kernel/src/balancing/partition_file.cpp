#include "balancing/partition_file.hpp"

#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <sstream>
#include <system_error>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

/// Without a byte-order mark, and with UTF-16 narrowed: only ASCII can be right in this file.
std::string as_plain_text(std::string_view contents) {
    const bool big_endian = contents.starts_with("\xFE\xFF");
    if (!big_endian && !contents.starts_with("\xFF\xFE"))
        return std::string(contents.substr(contents.starts_with("\xEF\xBB\xBF") ? 3 : 0));
    std::string text;
    for (std::size_t i = 2; i + 1 < contents.size(); i += 2) {
        text += contents[i + (big_endian ? 0 : 1)] == 0 ? contents[i + (big_endian ? 1 : 0)] : '?';
    }
    return text;
}

std::string_view trimmed(std::string_view text, std::string_view blanks) {
    text = text.substr(0, text.find_last_not_of(blanks) + 1);
    return text.substr(std::min(text.find_first_not_of(blanks), text.size()));
}

std::string_view take_line(std::string_view& text) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    text.remove_prefix(line.size());
    text.remove_prefix(std::min<std::size_t>(text.starts_with("\r\n") ? 2 : 1, text.size()));
    return line;
}

std::string printable(std::string_view text) {
    std::string shown(text.substr(0, 40));
    for (char& c : shown) c = c >= ' ' && c <= '~' ? c : '?';
    return shown;
}

}  // namespace

Owners parse_partition(std::string_view contents, const std::string& path, Address processes,
                       WorkerId workers) {
    const std::string plain = as_plain_text(contents);
    std::string_view text = std::string_view(plain).substr(0, plain.find_last_not_of(" \t\r\n\x1a") + 1);
    Owners owners;
    const auto refusal = [&](const std::string& why) {
        return InputError(fmt::format("--partition: '{}', line {}: {}", path, owners.size() + 1, why));
    };
    while (!text.empty()) {
        const std::string_view line = trimmed(take_line(text), " \t");
        std::int64_t part = 0;
        const auto [end, error] = std::from_chars(line.data(), line.data() + line.size(), part);
        if (owners.size() == processes)
            throw refusal(fmt::format("the file goes on, but the model has {} processes", processes));
        if (error != std::errc{} || end != line.data() + line.size())
            throw refusal(fmt::format("'{}' is not a part's number", printable(line)));
        if (part < 0 || part >= workers)
            throw refusal(
                fmt::format("part {} is out of range: the run has workers 0 to {}", part, workers - 1));
        owners.push_back(static_cast<WorkerId>(part));
    }
    if (owners.size() < processes)
        throw refusal(fmt::format("the file ends, but the model has {} processes", processes));
    return owners;
}

Owners read_partition_file(const std::string& path, Address processes, WorkerId workers) {
    std::error_code unused;
    const std::ifstream file(path, std::ios::binary);
    if (!file || std::filesystem::is_directory(path, unused)) {
        throw InputError(fmt::format(
            "--partition: '{}' is not block, round-robin or metis, nor a file that can be read: {}", path,
            std::generic_category().message(file ? EISDIR : errno)));
    }
    std::ostringstream contents;
    contents << file.rdbuf();
    return parse_partition(contents.str(), path, processes, workers);
}

std::string partition_to_text(const Owners& owners) {
    std::string text;
    for (const WorkerId owner : owners) (text += std::to_string(owner)) += '\n';
    return text;
}

}  // namespace muwarp::detail
