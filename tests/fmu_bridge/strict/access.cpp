// Which variables may be got and set, and when.

#include <cstring>

#include "instance.hpp"

namespace strict {
namespace {

std::size_t text_index(Type type) {
    return type == Type::binary ? 1 : 0;
}

}  // namespace

const Variable& Instance::find(Reference reference, Type type) const {
    const Variable* variable = reference < reference_limit ? variables_[reference] : nullptr;
    if (variable == nullptr) violate("no variable has the value reference %u", reference);
    const Type enumeration = version_ == 3 ? Type::int64 : Type::int32;
    if (type != (variable->type == Type::enumeration ? enumeration : variable->type)) {
        violate("variable %u has another type", reference);
    }
    return *variable;
}

std::span<const Cell> Instance::cells_of(Reference reference) const {
    const Reference echoes = variables_[reference]->echoes;
    return {&state_.cells[echoes == none ? reference : echoes], model().extent(state_, reference)};
}

void Instance::check_arguments(Type type, References references, const void* values,
                               std::size_t count) const {
    require(references.empty() || references.data() != nullptr, "the value references are null");
    require(count == 0 || values != nullptr, "the values are null");
    std::size_t needed = 0;
    for (const Reference reference : references) {
        check_clocked(find(reference, type));
        needed += model().extent(state_, reference);
    }
    if (count != needed) violate("the variables have %zu values, not %zu", needed, count);
}

void Instance::check_clocked(const Variable& variable) const {
    if (variable.clock == none || state_.mode == Mode::initialisation) return;
    if (state_.mode != Mode::event || !state_.flag(variable.clock)) {
        violate("the clock of variable %u is not active", variable.reference);
    }
}

void Instance::check_get(Type type, References references, const void* values, std::size_t count) const {
    if (state_.mode == Mode::configuration || (version_ == 2 && state_.mode == Mode::instantiated)) {
        violate("forbidden %s", name_of(state_.mode));
    }
    if (version_ > 1 && state_.mode == Mode::step && !state_.flag(common::allow_get_after_set)) {
        require(!state_.flag(hidden::set_since_step), "a get follows a set with no step between");
    }
    check_arguments(type, references, values, count);
    if (version_ != 2 || state_.mode != Mode::initialisation) return;
    for (const Reference reference : references) {
        if (variables_[reference]->role != Role::output) {
            violate("variable %u cannot be got %s", reference, name_of(state_.mode));
        }
    }
}

bool Instance::may_set(Role role) const {
    const Mode mode = state_.mode;
    const bool starting = mode == Mode::instantiated || mode == Mode::initialisation;
    switch (role) {
        case Role::structural:
            return mode == Mode::configuration;
        case Role::fixed:
            return starting;
        case Role::tunable:
            return version_ == 1 ? starting : mode != Mode::configuration;
        case Role::input:
            return mode != Mode::configuration && (version_ != 2 || mode != Mode::instantiated);
        default:
            return false;
    }
}

void Instance::check_set(Type type, References references, const void* values, std::size_t count) {
    expect({Mode::instantiated, Mode::configuration, Mode::initialisation, Mode::event, Mode::step});
    check_arguments(type, references, values, count);
    for (const Reference reference : references) {
        if (!may_set(variables_[reference]->role)) {
            violate("variable %u cannot be set %s", reference, name_of(state_.mode));
        }
    }
    if (state_.mode == Mode::step && !references.empty()) state_.put(hidden::set_since_step, true);
}

void Instance::store(Reference reference, std::size_t element, Cell value) {
    require(variables_[reference]->type != Type::boolean || value <= 1, "a Boolean is neither 0 nor 1");
    model().check_value(state_, reference, value);
    state_.cells[reference + element] = value;
}

void Instance::get_texts(Type type, References references, const char** values, std::size_t* sizes,
                         std::size_t count) {
    check_get(type, references, static_cast<const void*>(values), count);
    require(type == Type::string || count == 0 || sizes != nullptr, "the sizes are null");
    std::string& lent = lent_[text_index(type)];
    lent = state_.texts[text_index(type)];
    for (std::size_t i = 0; i < count; ++i) {
        values[i] = lent.c_str();
        if (type == Type::binary) sizes[i] = lent.size();
    }
}

void Instance::set_texts(Type type, References references, const char* const* values,
                         const std::size_t* sizes, std::size_t count) {
    check_set(type, references, static_cast<const void*>(values), count);
    require(type == Type::string || count == 0 || sizes != nullptr, "the sizes are null");
    for (std::size_t i = 0; i < count; ++i) {
        require(values[i] != nullptr || (type == Type::binary && sizes[i] == 0), "a value is null");
        const std::size_t size = type == Type::binary ? sizes[i] : std::strlen(values[i]);
        state_.texts[text_index(type)].assign(values[i], values[i] + size);
    }
}

void Instance::spoil_lent_texts() {
    for (std::string& lent : lent_) std::memset(lent.data(), '#', lent.size());
}

}  // namespace strict
