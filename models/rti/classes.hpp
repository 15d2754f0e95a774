#pragma once

#include <array>
#include <bitset>
#include <cstdint>
#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace muwarp::rti::detail {

/// Object and interaction classes are numbered together. A kind is also the number of its root.
using ClassId = std::uint64_t;
enum class Kind : ClassId { object, interaction };
inline constexpr ClassId no_class = UINT64_MAX;

/// Attributes or parameters by position. A subclass keeps the positions of its superclass.
using Members = std::bitset<256>;

struct Class {
    Kind kind = Kind::object;
    /// Without the root, unless it is the root.
    std::string name{};
    ClassId parent = no_class;
    /// "file:line: " of its definition, or empty.
    std::string place{};
    std::vector<std::string> own{};
    std::vector<std::string> members{};
    /// Itself and all below it, each after its parent.
    std::vector<ClassId> family{};

    /// These throw InputError for an unknown name.
    [[nodiscard]] std::size_t position(std::string_view member) const;
    /// All, for an empty list.
    [[nodiscard]] Members select(const std::vector<std::string>& names) const;
    [[nodiscard]] std::string full_name() const;
};

class Classes {
public:
    static constexpr std::array<std::string_view, 2> roots{"HLAobjectRoot", "HLAinteractionRoot"};

    Classes();

    /// A class may be given again, with the same members or with none, as FOM modules do.
    ClassId define(Kind kind, std::string_view name, const std::vector<std::string>& own,
                   const std::string& place = {});
    /// Throws InputError.
    [[nodiscard]] ClassId find(Kind kind, std::string_view name) const;
    const Class& operator[](ClassId id) const { return classes_[id]; }
    [[nodiscard]] std::size_t size() const { return classes_.size(); }

    std::vector<std::string> files;

private:
    ClassId add(Kind kind, std::string_view name, const std::string& place);
    void inherit(Class& heir, const std::string& place);

    std::vector<Class> classes_;
    std::array<std::map<std::string, ClassId, std::less<>>, 2> by_name_;
};

}  // namespace muwarp::rti::detail
