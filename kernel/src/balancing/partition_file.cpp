#include "balancing/partition_file.hpp"

#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <system_error>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {
namespace {

/// The lines of a text, without a byte-order mark, and with UTF-16 narrowed: only ASCII can be right in this
/// file.
class PlainLines {
public:
    explicit PlainLines(std::istream& in) : in_(*in.rdbuf()) {
        for (const std::string_view mark : {"\xEF\xBB\xBF", "\xFE\xFF", "\xFF\xFE"}) {
            while (mark.starts_with(begun_) && begun_ != mark &&
                   in_.sgetc() == static_cast<unsigned char>(mark[begun_.size()]))
                begun_ += static_cast<char>(in_.sbumpc());
            if (begun_ == mark) mark_ = std::exchange(begun_, {});
            if (!mark_.empty()) break;
        }
        next_ = get();
    }

    bool read(std::string& line) {
        line = std::exchange(begun_, {});
        if (next_ == EOF) return !line.empty();
        for (; next_ != EOF && next_ != '\r' && next_ != '\n'; next_ = get())
            line += static_cast<char>(next_);
        if (std::exchange(next_, get()) == '\r' && next_ == '\n') next_ = get();
        return true;
    }

private:
    int get() {
        const int first = in_.sbumpc();
        if (mark_.size() != 2) return first;
        const int second = in_.sbumpc();
        if (second == EOF) return EOF;
        const auto [high, low] =
            mark_.front() == '\xFE' ? std::pair(first, second) : std::pair(second, first);
        return high == 0 ? low : '?';
    }

    std::streambuf& in_;
    std::string mark_;
    /// What looked like the start of a mark.
    std::string begun_;
    int next_ = EOF;
};

std::string_view trimmed(std::string_view text, std::string_view blanks) {
    text = text.substr(0, text.find_last_not_of(blanks) + 1);
    return text.substr(std::min(text.find_first_not_of(blanks), text.size()));
}

std::string printable(std::string_view text) {
    std::string shown(text.substr(0, 40));
    for (char& c : shown) c = c >= ' ' && c <= '~' ? c : '?';
    return shown;
}

}  // namespace

Assignment parse_partition(std::istream& in, const std::string& path, Address processes, WorkerId workers) {
    Assignment owners(processes, workers);
    Address count = 0;
    const auto refusal = [&](const std::string& why) {
        return InputError(fmt::format("--partition: '{}', line {}: {}", path, count + 1, why));
    };
    PlainLines lines(in);
    bool follows_blank = false;
    for (std::string text; lines.read(text);) {
        std::string_view line = trimmed(text, " \t\x1a");
        if (line.empty()) {
            follows_blank = true;
            continue;
        }
        if (follows_blank) line = "";
        std::int64_t part = 0;
        const auto [end, error] = std::from_chars(line.data(), line.data() + line.size(), part);
        if (count == processes)
            throw refusal(fmt::format("the file goes on, but the model has {} processes", processes));
        if (error != std::errc{} || end != line.data() + line.size())
            throw refusal(fmt::format("'{}' is not a part's number", printable(line)));
        if (part < 0 || part >= workers)
            throw refusal(
                fmt::format("part {} is out of range: the run has workers 0 to {}", part, workers - 1));
        owners.set(count++, static_cast<WorkerId>(part));
    }
    if (count < processes)
        throw refusal(fmt::format("the file ends, but the model has {} processes", processes));
    return owners;
}

Assignment read_partition_file(const std::string& path, Address processes, WorkerId workers) {
    std::error_code unused;
    std::ifstream file(path, std::ios::binary);
    if (!file || std::filesystem::is_directory(path, unused)) {
        throw InputError(fmt::format(
            "--partition: '{}' is not block, round-robin or metis, nor a file that can be read: {}", path,
            std::generic_category().message(file ? EISDIR : errno)));
    }
    return parse_partition(file, path, processes, workers);
}

void write_partition(std::ostream& out, const Placement& placement, Address processes) {
    for (Address address = 0; address < processes; ++address)
        out << std::to_string(placement.owner_of(address)) << '\n';
}

}  // namespace muwarp::detail
