#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <type_traits>

#include "kit/units.hpp"

namespace muwarp::examples {

// Every member of a model is made of 8-byte words, so that its state has no padding.
using Integer = std::int64_t;
class Boolean {
public:
    Boolean& operator=(bool value) {
        word_ = value ? 1 : 0;
        return *this;
    }
    explicit operator bool() const { return word_ != 0; }

private:
    Integer word_ = 0;
};

enum class Type : std::uint8_t { real, integer, boolean };
/// `positive` is a parameter that must be above zero.
enum class Role : std::uint8_t { parameter, positive, input, output };

/// All that a get or a set reads.
struct Slot {
    std::uint16_t offset = 0;
    Type type = Type::real;
    Role role = Role::output;
};

struct Variable {
    /// If not null, the variable is called `group.name`, and belongs to the OSP variable group of that name.
    const char* group = nullptr;
    const char* name = nullptr;
    Unit unit{};
    const char* description = nullptr;
    /// The inputs that an output depends on directly: a bit for each value reference.
    std::uint64_t feedthrough = 0;
    /// The offset of an output's derivative; 0 if it has none.
    std::uint16_t rate = 0;
};

/// The variables of a model, by value reference. They are declared as members of one object, whose values
/// are the start values.
class Table {
public:
    static constexpr std::size_t capacity = 32;

    explicit Table(const void* object) : object_(static_cast<const std::byte*>(object)) {}

    template <class T>
    Table& add(Role role, const char* name, const T& member, Unit unit, const char* description) {
        append({offset_of(&member), type_of<T>(), role}, {group_, name, unit, description});
        return *this;
    }
    /// What is added from here on belongs to this group, or to none if it is null.
    void group(const char* name) { group_ = name; }
    /// The last variable, or all of its group, depends directly on these inputs or structs of inputs.
    template <class... T>
    void depends_on(const T&... members) {
        (mark_feedthrough(offset_of(&members), sizeof(T)), ...);
    }
    /// The derivative of the last variable. A model gives one for each of its outputs, or for none.
    void changes_by(const double& member) { variables_[size_ - 1].rate = offset_of(&member); }

    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] Slot slot(std::size_t reference) const { return slots_[reference]; }
    [[nodiscard]] const Variable& variable(std::size_t reference) const { return variables_[reference]; }
    /// Changes when a name, type, role or position does.
    [[nodiscard]] std::uint64_t fingerprint() const { return fingerprint_; }

private:
    template <class T>
    static constexpr Type type_of() {
        if constexpr (std::is_same_v<T, double>) {
            return Type::real;
        } else if constexpr (std::is_same_v<T, Integer>) {
            return Type::integer;
        } else {
            static_assert(std::is_same_v<T, Boolean>);
            return Type::boolean;
        }
    }
    [[nodiscard]] std::uint16_t offset_of(const void* member) const {
        return static_cast<std::uint16_t>(static_cast<const std::byte*>(member) - object_);
    }
    void append(Slot slot, const Variable& variable);
    void mark_feedthrough(std::size_t offset, std::size_t bytes);

    std::size_t size_ = 0;
    std::array<Slot, capacity> slots_{};
    std::array<Variable, capacity> variables_{};
    const std::byte* object_;
    const char* group_ = nullptr;
    std::uint64_t fingerprint_ = 0xcbf29ce484222325;
};

}  // namespace muwarp::examples
