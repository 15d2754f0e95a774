#include "table/code_page.hpp"

#include <array>

#include "muwarp/errors.hpp"
#include "table/characters.hpp"
#include "table/header.hpp"
#include "table/records.hpp"
#include "text/encoding.hpp"

namespace muwarp::cosim::table_detail {
namespace {

/// The default first; then those of Windows, and what Excel's "CSV (MS-DOS)" and "CSV (Macintosh)" write.
constexpr std::array table_code_pages{"",       "CP1250", "CP1251", "CP1253", "CP1254",   "CP1255",
                                      "CP1256", "CP1257", "CP1258", "CP874",  "CP932",    "CP936",
                                      "CP949",  "CP950",  "CP850",  "CP866",  "MACINTOSH"};

struct CodePageFit {
    std::size_t known = 0;
    bool confirmed = false;
    /// No other code page can do better.
    bool complete = false;
};

CodePageFit fit_of_code_page(std::string_view head, const char* code_page, const IsKnown& is_known) {
    try {
        const Header header = find_header(to_utf8(head, {}, code_page), {}, is_known);
        CodePageFit fit{header.known, false, true};
        for (std::size_t column = 0; column < header.names.size(); ++column) {
            const std::string& name = header.names[column];
            if (column == header.time_column || std::ranges::all_of(name, is_ascii)) continue;
            if (is_known(name)) {
                fit.confirmed = true;
            } else {
                fit.complete = false;
            }
        }
        return fit;
    } catch (const InputError&) {
        return {};  // reported when the whole file is read, unless another code page fits
    }
}

}  // namespace

TableText decode_table(std::string_view bytes, const std::string& file, const IsKnown& is_known) {
    if (!needs_code_page(bytes)) return {to_utf8(bytes, file), false};
    // In all these code pages, the byte of a line end is never part of another character.
    const std::string_view head = first_lines(bytes, most_lines_to_header);
    const char* chosen = "";
    CodePageFit best;
    for (const char* const code_page : table_code_pages) {
        const CodePageFit fit = fit_of_code_page(head, code_page, is_known);
        if (*code_page == '\0' || (fit.confirmed && fit.known > best.known)) {
            chosen = code_page;
            best = fit;
        }
        if (best.complete) break;
    }
    return {to_utf8(bytes, file, chosen), !best.confirmed};
}

bool looks_misdecoded(std::string_view cell) {
    std::size_t run = 0;
    for (const char c : without_padding(cell)) {
        if (is_ascii(c)) run = 0;
        if ((c & 0xC0) == 0xC0 && ++run == 3) return true;
    }
    return false;
}

}  // namespace muwarp::cosim::table_detail
