#include "text/encoding.hpp"

#include <iconv.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <memory>
#include <system_error>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::cosim {
namespace {

class Transcoder {
public:
    Transcoder(const char* from, const char* to) : handle_(iconv_open(to, from)) {}
    Transcoder(const Transcoder&) = delete;
    Transcoder& operator=(const Transcoder&) = delete;
    ~Transcoder() {
        if (exists()) iconv_close(handle_);
    }

    bool exists() const { return reinterpret_cast<std::intptr_t>(handle_) != -1; }

    /// Appends to `text`, if there is one. Returns the rest of `bytes` from the first that is not valid.
    std::string_view convert(std::string_view bytes, std::string* text) {
        char* in = const_cast<char*>(bytes.data());
        std::size_t left = bytes.size();
        while (left > 0) {
            if (!step(&in, &left, text)) break;
        }
        step(nullptr, nullptr, text);  // some code pages hold a letter back, in case an accent follows
        return {in, left};
    }

private:
    bool step(char** in, std::size_t* left, std::string* text) {
        std::array<char, 32768> buffer;
        char* out = buffer.data();
        std::size_t room = buffer.size();
        const bool valid =
            iconv(handle_, in, left, &out, &room) != static_cast<std::size_t>(-1) || errno == E2BIG;
        if (text != nullptr) text->append(buffer.data(), out);
        return valid;
    }

    iconv_t handle_;
};

struct FileSignature {
    std::string_view start;
    const char* meaning;
};

/// UTF-32LE starts like UTF-16LE, so it comes first.
constexpr std::array<FileSignature, 5> byte_order_marks{{{{"\xFF\xFE\0\0", 4}, "UTF-32LE"},
                                                         {{"\0\0\xFE\xFF", 4}, "UTF-32BE"},
                                                         {"\xFF\xFE", "UTF-16LE"},
                                                         {"\xFE\xFF", "UTF-16BE"},
                                                         {"\xEF\xBB\xBF", "UTF-8"}}};
constexpr std::string_view utf8_byte_order_mark = byte_order_marks.back().start;

constexpr std::array<FileSignature, 6> binary_signatures{
    {{"PK\x03\x04", "a zip archive or a spreadsheet workbook (.xlsx, .ods)"},
     {"\xD0\xCF\x11\xE0", "a spreadsheet workbook (.xls) or another Office document"},
     {"\x1F\x8B", "a gzip archive"},
     {"\x89HDF", "an HDF5 file"},
     {"MATLAB 5.0 MAT", "a MATLAB file"},
     {"%PDF-", "a PDF document"}}};

[[noreturn]] void refuse_binary_file(const std::string& file_name, std::size_t line, std::string_view what) {
    throw InputError(
        fmt::format("{}:{}: this is {}, not text; give a plain text file (from a spreadsheet, save as CSV)",
                    file_name, line, what));
}

std::size_t line_after_text(std::string_view text) {
    const auto feeds = std::ranges::count(text, '\n');
    return 1 + static_cast<std::size_t>(feeds > 0 ? feeds : std::ranges::count(text, '\r'));
}

/// Without a BOM, wide text shows in where its zero bytes stand, since digits and markup are ASCII.
const char* unmarked_wide_encoding(std::string_view bytes) {
    const std::string_view sample = bytes.substr(0, 4096);
    std::array<std::size_t, 4> zeros{};
    for (std::size_t i = 0; i < sample.size(); ++i) zeros[i % 4] += sample[i] == '\0' ? 1 : 0;
    const std::size_t units = sample.size() / 4;
    if (units > 0 && zeros[3] >= units && zeros[2] > units / 2 && zeros[0] < units / 2 + 1) return "UTF-32LE";
    if (units > 0 && zeros[0] >= units && zeros[1] > units / 2 && zeros[3] < units / 2 + 1) return "UTF-32BE";
    const std::size_t even = zeros[0] + zeros[2];
    const std::size_t odd = zeros[1] + zeros[3];
    if (odd > units / 2 && odd > 4 * even) return "UTF-16LE";
    if (even > units / 2 && even > 4 * odd) return "UTF-16BE";
    return nullptr;
}

const char* evident_encoding(std::string_view bytes) {
    for (const FileSignature& mark : byte_order_marks) {
        if (bytes.starts_with(mark.start)) return mark.meaning;
    }
    return unmarked_wide_encoding(bytes);
}

bool is_valid_utf8(std::string_view bytes) {
    unsigned char all = 0;
    for (const char c : bytes) all |= static_cast<unsigned char>(c);
    return all < 0x80 || Transcoder("UTF-8", "UTF-16LE").convert(bytes, nullptr).empty();
}

/// UTF-8 that was edited as 8-bit text: read as either, some of its letters would be wrong. True 8-bit
/// text forms a UTF-8 sequence only now and then.
void refuse_damaged_utf8(std::string_view bytes, const std::string& file_name) {
    Transcoder check("UTF-8", "UTF-16LE");
    const std::size_t first = bytes.size() - check.convert(bytes, nullptr).size();
    std::ptrdiff_t invalid = 0;
    for (std::string_view rest = bytes.substr(first); !rest.empty(); ++invalid) {
        rest = check.convert(rest.substr(1), nullptr);
    }
    const auto outside_ascii = std::ranges::count_if(bytes, [](unsigned char c) { return c >= 0x80; });
    if (2 * invalid > outside_ascii) return;
    throw InputError(
        fmt::format("{}:{}: the text is partly UTF-8, but has a character in another encoding here; type it "
                    "again, and save the file as UTF-8",
                    file_name, line_after_text(bytes.substr(0, first))));
}

std::string decode_bytes(std::string_view bytes, const std::string& file_name, const std::string& encoding) {
    const std::string name = encoding.empty() ? "WINDOWS-1252" : encoding;
    Transcoder transcoder(name.c_str(), "UTF-8");
    if (!transcoder.exists()) {
        throw InputError(fmt::format("{}:1: the encoding '{}' is not known here; save the file as UTF-8",
                                     file_name, name));
    }
    std::string text;
    // iconv lets values past the end of Unicode through, unless the target cannot hold them.
    const std::size_t valid =
        name == "UTF-8" ? bytes.size() - Transcoder("UTF-8", "UTF-16LE").convert(bytes, nullptr).size()
                        : bytes.size();
    std::string_view rest = transcoder.convert(bytes.substr(0, valid), &text);
    while (encoding.empty() && !rest.empty()) {
        text.append({'\xC2', rest.front()});  // all five undefined bytes are below 0xC0
        rest = transcoder.convert(rest.substr(1), &text);
    }
    if (!rest.empty() || valid < bytes.size()) {
        throw InputError(
            fmt::format("{}:{}: the text is not valid {}: it is damaged, cut short or in two encodings; save "
                        "the file again as UTF-8",
                        file_name, line_after_text(text), name));
    }
    return text;
}

}  // namespace

bool needs_code_page(std::string_view bytes) {
    return evident_encoding(bytes) == nullptr && !is_valid_utf8(bytes);
}

std::string to_utf8(std::string_view bytes, const std::string& file_name, const std::string& fallback) {
    for (const FileSignature& signature : binary_signatures) {
        if (bytes.starts_with(signature.start)) refuse_binary_file(file_name, 1, signature.meaning);
    }
    std::string text;
    if (const char* const encoding = evident_encoding(bytes)) {
        text = decode_bytes(bytes, file_name, encoding);
    } else if (is_valid_utf8(bytes)) {
        text = bytes;
    } else {
        if (fallback.empty() && bytes.find('\0') == std::string_view::npos)
            refuse_damaged_utf8(bytes, file_name);
        text = decode_bytes(bytes, file_name, fallback);
    }
    if (const std::size_t zero = text.find('\0'); zero != std::string::npos) {
        refuse_binary_file(file_name, line_after_text(std::string_view(text).substr(0, zero)),
                           "binary data (a zero byte)");
    }
    // An editor that keeps the old mark as text writes two.
    std::size_t start = 0;
    while (std::string_view(text).substr(start).starts_with(utf8_byte_order_mark))
        start += utf8_byte_order_mark.size();
    text.erase(0, start);
    return text;
}

std::string read_file(const std::filesystem::path& path, std::uint64_t most_bytes) {
    const auto unreadable = [&](int error) {
        return InputError(
            fmt::format("{}: cannot be read: {}", path.string(), std::generic_category().message(error)));
    };
    const auto too_large = [&] {
        return InputError(fmt::format("{}: is larger than the limit of {} bytes", path.string(), most_bytes));
    };
    std::error_code error;
    if (std::filesystem::is_directory(path, error)) {
        throw InputError(fmt::format("{}: is a folder; name a file", path.string()));
    }
    const auto close = [](std::FILE* open) { std::fclose(open); };
    const std::unique_ptr<std::FILE, decltype(close)> file(std::fopen(path.c_str(), "rbe"), close);
    if (!file) throw unreadable(errno);

    std::string bytes;
    if (const std::uintmax_t size = std::filesystem::file_size(path, error); !error) {
        if (size > most_bytes) throw too_large();
        bytes.reserve(size);
    }
    std::array<char, 65536> buffer;
    for (std::size_t count = buffer.size(); count == buffer.size();) {
        count = std::fread(buffer.data(), 1, buffer.size(), file.get());
        if (std::ferror(file.get()) != 0) throw unreadable(errno);
        if (count > most_bytes - bytes.size()) throw too_large();
        bytes.append(buffer.data(), count);
    }
    return bytes;
}

}  // namespace muwarp::cosim
