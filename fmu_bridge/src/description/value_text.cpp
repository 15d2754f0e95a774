#include "description/value_text.hpp"

#include <algorithm>
#include <charconv>
#include <optional>

#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

std::optional<Word> parse_word(std::string_view text, const Variable& variable) {
    const Type type = variable.type;
    if (type == Type::boolean || type == Type::clock) return parse_boolean(text);
    if (const auto exact = parse_number<std::uint64_t>(text); exact && type == Type::uint64) return exact;
    if (const auto exact = parse_number<std::int64_t>(text); exact && type == Type::int64)
        return static_cast<Word>(*exact);
    const std::optional<double> number = parse_number<double>(text);
    if (type == Type::enumeration && variable.items && !variable.items->empty()) {
        const auto item = std::ranges::find_if(*variable.items, [&](const auto& each) {
            return each.first == trimmed(text) || static_cast<double>(each.second) == number;
        });
        return item == variable.items->end() ? std::nullopt : std::optional(static_cast<Word>(item->second));
    }
    // A double cannot tell large integers from their neighbours.
    if (!number || !can_hold(type, *number) || (!is_real(type) && std::abs(*number) > 0x1p53))
        return std::nullopt;
    return word_of(*number, type);
}

std::optional<std::string> parse_bytes(std::string_view digits) {
    digits = trimmed(digits);
    std::string bytes;
    for (; digits.size() >= 2; digits.remove_prefix(2)) {
        unsigned char byte = 0;
        const std::string pair(digits.substr(0, 2));
        if (std::from_chars(pair.data(), pair.data() + 2, byte, 16).ptr != pair.data() + 2)
            return std::nullopt;
        bytes += static_cast<char>(byte);
    }
    return digits.empty() ? std::optional(bytes) : std::nullopt;
}

[[noreturn]] void refuse_value(std::string_view text, const Variable& variable, const Where& where) {
    const std::string hint = variable.items ? suggestion(text, *variable.items) : "";
    where.refuse("'{}' is not a value of '{}', whose type is {}{}", text, variable.name,
                 name_of(variable.type), variable.type == Type::binary ? " (in hexadecimal)" : hint);
}

}  // namespace

Values parse_values(const std::vector<std::string>& elements, const Variable& variable, std::uint32_t count,
                    const Where& where) {
    if (elements.size() != count && elements.size() != 1)
        where.refuse("'{}' has {} elements, not {}", variable.name, count, elements.size());
    Values values;
    for (const std::string& text : elements) {
        if (variable.type == Type::string) {
            values.texts.push_back(text);
        } else if (variable.type == Type::binary) {
            const std::optional<std::string> bytes = parse_bytes(text);
            if (!bytes) refuse_value(text, variable, where);
            values.texts.push_back(*bytes);
        } else {
            const std::optional<Word> word = parse_word(text, variable);
            if (!word) refuse_value(text, variable, where);
            values.words.push_back(*word);
        }
    }
    if (!values.words.empty()) values.words.resize(count, Word{values.words.front()});
    if (!values.texts.empty()) values.texts.resize(count, std::string(values.texts.front()));
    return values;
}

std::vector<std::string> elements_in(std::string_view text, const Variable& variable) {
    if (variable.dimensions.empty()) return {std::string(text)};
    const std::vector<std::string_view> words =
        split_words(text, variable.type == Type::string ? " " : " \t\r\n,[]");
    return {words.begin(), words.end()};
}

}  // namespace muwarp::cosim
