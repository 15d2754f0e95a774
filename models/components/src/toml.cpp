#include <algorithm>
#include <utility>

#include <fmt/format.h>
#include <toml++/toml.h>

#include "setting.hpp"
#include "text/encoding.hpp"

namespace muwarp::detail::parts {
namespace {

/// With \n for any line end, and without the Ctrl-Z at which some Windows programs end a file.
std::string with_plain_lines(std::string_view text) {
    if (text.ends_with('\x1A')) text.remove_suffix(1);
    std::string plain;
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] != '\r') {
            plain += text[at];
            continue;
        }
        const std::size_t next = std::min(text.find_first_not_of('\r', at), text.size());
        if (next == text.size() || text[next] != '\n') plain.append(next - at, '\n');
        at = next - 1;
    }
    return plain;
}

/// toml++ recurses once for each part of a dotted key, without a limit.
void limit_dots(std::string_view text, const std::string& file_name) {
    constexpr std::size_t most = 1000;
    Where where{file_name, 1};
    std::size_t dots = 0;
    for (const char byte : text) {
        if (byte == '.' && ++dots > most) where.refuse("a line may have at most {} dots", most);
        if (byte != '\n') continue;
        ++where.line;
        dots = 0;
    }
}

Setting convert(const toml::node& node, std::string name, const Where& where, int depth) {
    using Kind = Setting::Kind;
    if (depth > 16) where.refuse("'{}' is nested too deeply", name);
    Setting setting{std::move(name), where, Kind::date};
    if (const toml::table* const table = node.as_table()) {
        setting.kind = Kind::table;
        std::vector<std::pair<const toml::key*, const toml::node*>> entries;
        for (const auto& [key, value] : *table) entries.emplace_back(&key, &value);
        std::ranges::sort(entries, [](const auto& a, const auto& b) {
            return a.first->source().begin < b.first->source().begin;
        });
        for (const auto& [key, value] : entries) {
            setting.children.push_back(
                convert(*value, std::string(key->str()), {where.file, key->source().begin.line}, depth + 1));
        }
    } else if (const toml::array* const array = node.as_array()) {
        setting.kind = Kind::list;
        for (const toml::node& each : *array)
            setting.children.push_back(
                convert(each, setting.name, {where.file, each.source().begin.line}, depth + 1));
    } else if (const auto* const boolean = node.as_boolean()) {
        setting.kind = Kind::boolean;
        setting.spelling = boolean->get() ? "true" : "false";
    } else if (const auto* const integer = node.as_integer()) {
        setting.kind = Kind::integer;
        setting.spelling = fmt::to_string(integer->get());
    } else if (const auto* const number = node.as_floating_point()) {
        setting.kind = Kind::number;
        setting.spelling = fmt::to_string(number->get());
    } else if (const auto* const text = node.as_string()) {
        setting.kind = Kind::text;
        setting.spelling = text->get();
    }
    return setting;
}

}  // namespace

Setting parse_toml(std::string_view bytes, const std::string& file_name) {
    const std::string text = with_plain_lines(cosim::to_utf8(bytes, file_name));
    limit_dots(text, file_name);
    try {
        return convert(toml::parse(text), file_name, {file_name, 1}, 0);
    } catch (const toml::parse_error& error) {
        const bool is_escape = error.description().find("escape sequence") != std::string_view::npos;
        Where{file_name, error.source().begin.line}.refuse(
            "{}{}", error.description(), is_escape ? "; put a path with backslashes in single quotes" : "");
    }
}

}  // namespace muwarp::detail::parts
