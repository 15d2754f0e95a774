#include "system/conversion.hpp"

#include <algorithm>
#include <map>
#include <optional>

#include <fmt/format.h>

#include "description/value_text.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// Nothing if the variable can have no such value.
std::optional<Word> word_in(const std::string& text, const Variable& variable) {
    try {
        return parse_values({text}, variable, 1, {}).words.front();
    } catch (const InputError&) {
        return std::nullopt;
    }
}

std::string mapped(std::string text, const std::vector<Conversion::Mapping>& mappings, const Variable& from) {
    for (const Conversion::Mapping& mapping : mappings) {
        const std::optional<Word> word = word_in(text, from);
        const auto entry = std::ranges::find_if(mapping, [&](const auto& each) {
            return each.first == trimmed(text) || (word && word == word_in(each.first, from));
        });
        if (entry != mapping.end()) text = entry->second;
    }
    return text;
}

}  // namespace

Word WordMap::operator()(Word word) const {
    if (linear != Affine{}) return word_of(linear(real_of(word)));
    const auto found = std::ranges::lower_bound(table, word, {}, &std::pair<Word, Word>::first);
    return found == table.end() || found->first != word ? word : found->second;
}

void Conversion::check(const Variable& variable, const Where& where) const {
    const Type type = variable.type;
    if (linear != Affine{} && !is_real(type))
        where.refuse("type mismatch: '{}' is {}, and only reals are converted or scaled", variable.name,
                     name_of(type));
    if (!mappings.empty() && (is_real(type) || is_text(type) || type == Type::clock))
        where.refuse("type mismatch: '{}' is {}, which takes no mapping of values", variable.name,
                     name_of(type));
}

Literal Conversion::operator()(Literal value, const Variable& to) const {
    check(to, value.where);
    for (std::string& element : value.elements) {
        element = mapped(std::move(element), mappings, to);
        // What is no number is refused when it is parsed.
        if (const std::optional<double> number = parse_number<double>(element); number && linear != Affine{})
            element = fmt::to_string(linear(*number));
    }
    return value;
}

WordMap Conversion::for_cells(const Variable& from, const Variable& to, const Where& where) const {
    check(from, where);
    check(to, where);
    std::map<Word, Word> table;
    for (const Mapping& mapping : mappings) {
        for (const auto& entry : mapping) {
            if (const std::optional<Word> word = word_in(entry.first, from))
                table[*word] =
                    parse_values({mapped(entry.first, mappings, from)}, to, 1, where).words.front();
        }
    }
    return {linear, {table.begin(), table.end()}};
}

Literal as_alias(Literal value, const Variable& from, const Variable& to) {
    if (from.negated == to.negated || is_text(to.type)) return value;
    for (std::string& element : value.elements) {
        if (const std::optional<bool> truth = parse_boolean(element); truth && to.type == Type::boolean) {
            element = *truth ? "false" : "true";
        } else if (const std::optional<double> number = parse_number<double>(element)) {
            element = fmt::to_string(-*number);
        }
    }
    return value;
}

bool can_feed(Type from, Type to) {
    if (from == to || (is_real(from) && is_real(to))) return true;
    if (from == Type::enumeration || to == Type::enumeration) return is_integer(from) || is_integer(to);
    if (!is_integer(from) || !is_integer(to)) return false;
    // Each width has a signed type and then an unsigned one.
    const auto rank = [](Type type) { return static_cast<int>(type) - static_cast<int>(Type::int8); };
    return rank(to) / 2 > rank(from) / 2 && rank(to) % 2 <= rank(from) % 2;
}

}  // namespace muwarp::cosim
