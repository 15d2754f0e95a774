#include "text/xml.hpp"

#include <utility>

#include <fmt/format.h>

#include "text/encoding.hpp"

namespace muwarp::cosim {
namespace {

std::string declared_encoding(std::string_view bytes) {
    const std::string_view declaration = bytes.substr(0, std::min<std::size_t>(bytes.find("?>"), 200));
    const std::vector<std::string_view> words = split_words(declaration, " \t\r\n=\"'");
    const auto found = std::ranges::find(words, "encoding");
    if (!declaration.starts_with("<?xml") || words.end() - found < 2) return {};
    // Editors change the bytes and leave the declaration.
    return found[1].starts_with("UTF") || found[1].starts_with("utf") ? "" : std::string(found[1]);
}

class DepthCheck final : public pugi::xml_tree_walker {
public:
    pugi::xml_node too_deep;

    bool for_each(pugi::xml_node& node) override {
        if (static_cast<std::size_t>(depth()) >= XmlFile::most_depth) too_deep = node;
        return too_deep.empty();
    }
};

}  // namespace

XmlFile::XmlFile(std::string_view bytes, std::string name) : name_(std::move(name)) {
    const std::string text = to_utf8(bytes, name_, declared_encoding(bytes));
    for (std::size_t at = 0; at < text.size(); ++at) {
        if (text[at] == '\n' || (text[at] == '\r' && text[at + 1] != '\n'))
            line_starts_.push_back(static_cast<std::ptrdiff_t>(at + 1));
    }
    const pugi::xml_parse_result result =
        document_.load_buffer(text.data(), text.size(), pugi::parse_default, pugi::encoding_utf8);
    if (!result) where(result.offset).refuse("malformed XML: {}", result.description());
    DepthCheck check;
    if (!document_.traverse(check))
        where(check.too_deep.offset_debug()).refuse("elements are nested more than {} deep", most_depth);
}

Element XmlFile::root(std::string_view expected) const {
    const Element element(*this, document_.document_element());
    if (element.name() != expected)
        element.where().refuse("the root is <{}>, not <{}>", element.name(), expected);
    return element;
}

Where XmlFile::where(std::ptrdiff_t offset) const {
    return {name_,
            static_cast<std::size_t>(std::ranges::upper_bound(line_starts_, offset) - line_starts_.begin())};
}

std::string_view Element::name() const {
    const std::string_view whole = node_.name();
    return whole.substr(whole.find(':') + 1);
}

Where Element::where() const {
    return file_->where(node_.offset_debug());
}

std::vector<Element> Element::children(std::string_view name) const {
    std::vector<Element> found;
    for (const pugi::xml_node node : node_.children()) {
        const Element element(*file_, node);
        if (node.type() == pugi::node_element && (name.empty() || element.name() == name))
            found.push_back(element);
    }
    return found;
}

Element Element::child(std::string_view name) const {
    const std::vector<Element> found = children(name);
    if (found.size() > 1) found[1].where().refuse("<{}> stands twice", name);
    return found.empty() ? Element(*file_, {}) : found.front();
}

void Element::allow_only(std::initializer_list<std::string_view> names) const {
    for (const Element& element : children()) {
        if (std::ranges::find(names, element.name()) == names.end()) element.refuse_as_unsupported();
    }
}

void Element::refuse_as_unsupported() const {
    where().refuse("<{}> in <{}> is not supported", name(), Element(*file_, node_.parent()).name());
}

bool Element::mentions(std::string_view word) const {
    const auto holds = [word](const auto& named) {
        return lower_case(named.name()).find(word) != std::string::npos;
    };
    return !node_
                .find_node(
                    [&](pugi::xml_node node) { return holds(node) || !node.find_attribute(holds).empty(); })
                .empty();
}

std::optional<std::string> Element::find(const char* attribute) const {
    const pugi::xml_attribute found = node_.attribute(attribute);
    return found.empty() ? std::nullopt : std::optional<std::string>(found.value());
}

std::string Element::get(const char* attribute) const {
    std::optional<std::string> value = find(attribute);
    if (!value) where().refuse("<{}> lacks the attribute '{}'", name(), attribute);
    return *std::move(value);
}

bool Element::flag(const char* attribute, bool otherwise) const {
    const std::optional<std::string> value = find(attribute);
    const std::optional<bool> truth = value ? parse_boolean(*value) : otherwise;
    if (!truth) where().refuse("{}=\"{}\" of <{}> is neither true nor false", attribute, *value, name());
    return *truth;
}

std::optional<Time> Element::time(const char* attribute) const {
    const std::optional<std::string> value = find(attribute);
    return value ? std::optional(parse_time(*value, where())) : std::nullopt;
}

std::optional<std::size_t> Element::choice(const char* attribute,
                                           std::initializer_list<std::string_view> names) const {
    const std::optional<std::string> value = find(attribute);
    if (!value) return std::nullopt;
    const auto* const found = std::ranges::find(names, trimmed(*value));
    if (found == names.end())
        where().refuse("{}=\"{}\" of <{}> is not one of {}", attribute, *value, name(),
                       fmt::join(names, ", "));
    return static_cast<std::size_t>(found - names.begin());
}

}  // namespace muwarp::cosim
