#include <algorithm>
#include <utility>

#include "import/local_instance.hpp"

namespace muwarp::cosim {
namespace {

template <class T>
void negate(const Batch& batch, T* raw) {
    if constexpr (std::is_signed_v<T> || std::is_same_v<T, char>) {
        for (const std::uint32_t i : batch.negated)
            raw[i] = batch.slot.type == Type::boolean ? static_cast<T>(raw[i] == 0) : static_cast<T>(-raw[i]);
    }
}

template <class T>
void to_cells(const T* raw, Slot slot, Cells cells) {
    for (std::uint32_t i = 0; i < slot.count; ++i) {
        if constexpr (std::is_pointer_v<T>) {
            cells.texts[slot.first + i] = raw[i] != nullptr ? raw[i] : "";
        } else if constexpr (std::is_floating_point_v<T>) {
            cells.words[slot.first + i] = word_of(raw[i]);
        } else {
            cells.words[slot.first + i] =
                slot.type == Type::boolean ? Word{raw[i] != 0} : static_cast<Word>(+raw[i]);
        }
    }
}

template <class T>
void from_cells(T* raw, Slot slot, ConstCells cells) {
    for (std::uint32_t i = 0; i < slot.count; ++i) {
        if constexpr (std::is_pointer_v<T>) {
            raw[i] = cells.texts[slot.first + i].c_str();
        } else if constexpr (std::is_floating_point_v<T>) {
            raw[i] = static_cast<T>(real_of(cells.words[slot.first + i]));
        } else {
            raw[i] = static_cast<T>(cells.words[slot.first + i]);
        }
    }
}

}  // namespace

template <class Use>
void LocalInstance::with_accessors(Type type, const Use& use) {
    const int version = description().version;
    if (type == Type::enumeration) type = version == 3 ? Type::int64 : Type::int32;
    const auto wanted = static_cast<std::size_t>(type == Type::boolean && version < 3
                                                     ? static_cast<int>(Type::string) + version
                                                     : static_cast<int>(type));
    [&]<std::size_t... index>(std::index_sequence<index...>) {
        static_cast<void>(((index == wanted && (use(std::get<index>(accessors_)), true)) || ...));
    }
    (std::make_index_sequence<std::tuple_size_v<decltype(accessors_)>>{});
}

void LocalInstance::bind_accessors() {
    if (description().version < 3) {
        for (const auto& each : {std::pair(Type::float64, "Real"),
                                 {Type::int32, "Integer"},
                                 {Type::boolean, "Boolean"},
                                 {Type::string, "String"}}) {
            const std::string name = each.second;
            with_accessors(each.first, [&](auto& functions) {
                bind(functions.get.scalars, "Get" + name, false);
                bind(functions.set.scalars, "Set" + name, false);
            });
        }
        bind(get_derivatives2_, "GetRealOutputDerivatives", false);
        bind(get_directional2_, "GetDirectionalDerivative", false);
        return;
    }
    for (int number = 0; number <= static_cast<int>(Type::string); ++number) {
        const std::string name(name_of(static_cast<Type>(number)));
        with_accessors(static_cast<Type>(number), [&](auto& functions) {
            bind(functions.get.arrays, "Get" + name, false);
            bind(functions.set.arrays, "Set" + name, false);
        });
    }
    bind(get_binary_, "GetBinary", false);
    bind(set_binary_, "SetBinary", false);
    bind(get_derivatives3_, "GetOutputDerivatives", false);
    bind(get_directional3_, "GetDirectionalDerivative", false);
}

template <class T>
T* LocalInstance::scratch(std::uint32_t count) {
    // Padded, so that no other thread's data shares a cache line with the part in use.
    constexpr std::size_t padding = 64;
    if (scratch_.size() < count * sizeof(T) + 2 * padding) scratch_.resize(count * sizeof(T) + 2 * padding);
    return reinterpret_cast<T*>(scratch_.data() + padding);
}

[[gnu::noinline]] void LocalInstance::get_converted(const Batch& batch, Cells cells) {
    const Slot slot = batch.slot;
    if (slot.type != Type::binary) {
        with_accessors(slot.type, [&]<class T>(const Accessors<T>& functions) {
            T* const raw = scratch<T>(slot.count);
            transfer(functions.get, batch, raw);
            negate(batch, raw);
            to_cells(raw, slot, cells);
        });
        return;
    }
    sizes_.assign(slot.count, 0);
    const char** const raw = scratch<const char*>(slot.count);
    std::fill_n(raw, slot.count, nullptr);
    call(get_binary_, batch.references.data(), batch.references.size(), sizes_.data(), raw, slot.count);
    for (std::uint32_t i = 0; i < slot.count; ++i)
        cells.texts[slot.first + i] = std::string_view(raw[i], raw[i] != nullptr ? sizes_[i] : 0);
}

[[gnu::noinline]] void LocalInstance::set_converted(const Batch& batch, ConstCells cells) {
    const Slot slot = batch.slot;
    if (slot.type != Type::binary) {
        with_accessors(slot.type, [&]<class T>(const Accessors<T>& functions) {
            T* const raw = scratch<T>(slot.count);
            from_cells(raw, slot, cells);
            negate(batch, raw);
            transfer<const T>(functions.set, batch, raw);
        });
        return;
    }
    sizes_.clear();
    for (std::uint32_t i = 0; i < slot.count; ++i) sizes_.push_back(cells.texts[slot.first + i].size());
    const char** const raw = scratch<const char*>(slot.count);
    from_cells(raw, slot, cells);
    call(set_binary_, batch.references.data(), batch.references.size(), sizes_.data(), raw, slot.count);
}

abi::Status LocalInstance::attempt_set(std::span<const abi::Reference> references,
                                       std::span<const double> values) {
    const auto& [scalars, arrays] = reals().set;
    if (description().version < 3)
        return attempt(scalars, references.data(), references.size(), values.data());
    return attempt(arrays, references.data(), references.size(), values.data(), values.size());
}

const std::string& LocalInstance::name_of_set() const {
    const auto& [scalars, arrays] = reals().set;
    return description().version < 3 ? scalars.name : arrays.name;
}

void LocalInstance::get_output_derivatives(const Batch& outputs, int order, std::span<double> derivatives) {
    const std::size_t count = outputs.references.size();
    int* const orders = scratch<int>(static_cast<std::uint32_t>(count));
    std::fill_n(orders, count, order);
    if (description().version == 3) {
        call(get_derivatives3_, outputs.references.data(), count, orders, derivatives.data(),
             derivatives.size());
        return;
    }
    call(get_derivatives2_, outputs.references.data(), count, orders, derivatives.data());
    negate(outputs, derivatives.data());
}

void LocalInstance::get_directional_derivative(const Batch& unknowns, const Batch& knowns,
                                               std::span<const double> seed, std::span<double> change) {
    if (description().version == 3) {
        call(get_directional3_, unknowns.references.data(), unknowns.references.size(),
             knowns.references.data(), knowns.references.size(), seed.data(), seed.size(), change.data(),
             change.size());
        return;
    }
    call(get_directional2_, unknowns.references.data(), unknowns.references.size(), knowns.references.data(),
         knowns.references.size(), seed.data(), change.data());
}

}  // namespace muwarp::cosim
