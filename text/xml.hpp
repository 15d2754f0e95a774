#pragma once

#include <algorithm>
#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <pugixml.hpp>

#include "text/words.hpp"

namespace muwarp::cosim {

inline constexpr std::uint64_t most_text_bytes = std::uint64_t{256} << 20;

class XmlFile;

/// An element, or none. Names are compared without their namespace prefix. Whatever is missing or
/// malformed is refused with the file and line.
class Element {
public:
    Element(const XmlFile& file, pugi::xml_node node) : file_(&file), node_(node) {}

    explicit operator bool() const { return !node_.empty(); }
    [[nodiscard]] std::string_view name() const;
    [[nodiscard]] Where where() const;
    [[nodiscard]] std::string_view text() const { return trimmed(node_.text().get()); }

    /// All of them, without a name.
    [[nodiscard]] std::vector<Element> children(std::string_view name = {}) const;
    [[nodiscard]] Element child(std::string_view name) const;
    /// Refuses any other child, so that nothing that would change the result is skipped.
    void allow_only(std::initializer_list<std::string_view> names) const;
    [[noreturn]] void refuse_as_unsupported() const;

    /// Whether the name of an element or attribute within it holds `word`, which is in lower case.
    [[nodiscard]] bool mentions(std::string_view word) const;

    [[nodiscard]] std::optional<std::string> find(const char* attribute) const;
    [[nodiscard]] std::string get(const char* attribute) const;
    [[nodiscard]] bool flag(const char* attribute, bool otherwise = false) const;
    [[nodiscard]] std::optional<Time> time(const char* attribute) const;
    template <class Number>
    [[nodiscard]] Number number(const char* attribute) const {
        const std::string value = get(attribute);
        const std::optional<Number> number = parse_number<Number>(value);
        if (!number) where().refuse("{}=\"{}\" of <{}> is not a number in range", attribute, value, name());
        return *number;
    }
    template <class Number>
    [[nodiscard]] Number number(const char* attribute, Number otherwise) const {
        return node_.attribute(attribute).empty() ? otherwise : number<Number>(attribute);
    }
    /// The index of the attribute's value among `names`.
    [[nodiscard]] std::optional<std::size_t> choice(const char* attribute,
                                                    std::initializer_list<std::string_view> names) const;

private:
    const XmlFile* file_;
    pugi::xml_node node_;
};

class XmlFile {
public:
    static constexpr std::size_t most_depth = 200;

    /// `name` is for messages.
    XmlFile(std::string_view bytes, std::string name);
    XmlFile(const XmlFile&) = delete;
    XmlFile& operator=(const XmlFile&) = delete;
    ~XmlFile() = default;

    /// What holds the root element.
    [[nodiscard]] Element top() const { return {*this, document_}; }
    /// Refuses a file of another kind.
    [[nodiscard]] Element root(std::string_view expected) const;
    [[nodiscard]] Where where(std::ptrdiff_t offset) const;

private:
    std::string name_;
    std::vector<std::ptrdiff_t> line_starts_{0};
    pugi::xml_document document_;
};

}  // namespace muwarp::cosim
