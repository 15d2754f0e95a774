#include "import/instance.hpp"

#include <array>
#include <utility>

#include <fmt/core.h>

#include "import/event_mode.hpp"
#include "import/fmi1_and_2.hpp"

namespace muwarp::cosim {

void Batch::add(const Description& description, VariableId id, std::uint32_t elements) {
    const Variable& variable = description.variables[id];
    if (variable.negated) negated.push_back(slot.count);
    variables.push_back(id);
    references.push_back(variable.reference);
    slot.count += elements;
    is_direct = slot.type == Type::float64 && !eventful && negated.empty() &&
                (!description.event_mode || variable.causality != Causality::parameter);
}

Batch batch_of(const Description& description, VariableId id, Slot slot) {
    Batch batch{{slot.type, slot.first, 0}, description.is_eventful(id)};
    batch.add(description, id, slot.count);
    return batch;
}

Instance::Instance(std::shared_ptr<const Package> package, std::string prefix)
    : library_(std::move(package)), prefix_(std::move(prefix)) {
    const bool is_first = description().version == 1;
    free_ = reinterpret_cast<decltype(free_)>(require(is_first ? "FreeSlaveInstance" : "FreeInstance"));
    bind(terminate_, is_first ? "TerminateSlave" : "Terminate");
    if (description().version == 3) {
        bind(get_reals_.arrays, "GetFloat64", false);
        bind(set_reals_.arrays, "SetFloat64", false);
    } else {
        bind(get_reals_.scalars, "GetReal", false);
        bind(set_reals_.scalars, "SetReal", false);
    }
    const std::string state = description().version == 3 ? "FMUState" : "FMUstate";
    bind(get_state_, "Get" + state, false);
    bind(set_state_, "Set" + state, false);
    bind(free_state_, "Free" + state, false);
    bind(state_size_, "Serialized" + state + "Size", false);
    bind(serialize_, "Serialize" + state, false);
    bind(deserialize_, (description().version == 3 ? "Deserialize" : "DeSerialize") + state, false);
}

void* Instance::require(const std::string& name) const {
    void* const address = library_.find(prefix_ + name);
    if (address == nullptr)
        Where{library_.package().name()}.refuse("its binary lacks the function {}{}", prefix_, name);
    return address;
}

void Instance::adopt(abi::Component created) {
    if (created == nullptr) throw FmuError("it could not be instantiated");
    component = created;
}

void Instance::fail(abi::Status status, const std::string& function) {
    constexpr std::array names{"OK", "Warning", "Discard", "Error", "Fatal", "Pending"};
    const auto number = static_cast<std::size_t>(status);
    running &= status == abi::Status::discard;
    if (status != abi::Status::discard && status != abi::Status::error) abandon();
    throw FmuError(fmt::format("{} returned {}", function,
                               number < names.size() ? names.at(number) : "no known status"));
}

void Instance::abandon() {
    abandoned_ = true;
    library_.abandon();
}

void Instance::close() {
    if (component == nullptr || abandoned_) return;
    const abi::Status status = std::exchange(running, false) ? attempt(terminate_) : abi::Status::ok;
    if (status != abi::Status::fatal) free_(std::exchange(component, nullptr));
    check(status, terminate_.name);
}

void Instance::save(SavedState& state) {
    call(get_state_, &state.handle);
    state.kept = kept;
}

void Instance::restore(const SavedState& state) {
    call(set_state_, state.handle);
    kept = state.kept;
    running = true;
}

void Instance::release(SavedState& state) {
    if (state.handle != nullptr && component != nullptr && !abandoned_) attempt(free_state_, &state.handle);
    state.handle = nullptr;
}

Values Instance::serialize() {
    SavedState state;
    save(state);
    std::size_t size = 0;
    call(state_size_, state.handle, &size);
    call(serialize_, state.handle, state.kept.texts.emplace_back(size, '\0').data(), size);
    release(state);
    return std::move(state.kept);
}

void Instance::deserialize(Values all) {
    if (all.words.size() != kept.words.size() || all.texts.size() != kept.texts.size() + 1)
        throw FmuError("the stored state is of another FMU");
    SavedState state{nullptr, std::move(all)};
    call(deserialize_, state.kept.texts.back().data(), state.kept.texts.back().size(), &state.handle);
    state.kept.texts.pop_back();
    restore(state);
    release(state);
}

std::unique_ptr<Instance> load_instance(std::shared_ptr<const Package> package, const Shapes& shapes) {
    const Description& description = package->description();
    if (description.version == 1) return load_fmi1(package);
    if (description.version == 2) return load_fmi2(std::move(package));
    if (description.event_mode) return std::make_unique<Fmi3WithEvents>(std::move(package), shapes);
    return std::make_unique<Fmi3>(std::move(package));
}

}  // namespace muwarp::cosim
