#include "import/local_instance.hpp"

#include <array>
#include <utility>

#include <fmt/core.h>

namespace muwarp::cosim {

LocalInstance::LocalInstance(std::shared_ptr<const Package> package, const InstanceOptions& given)
    : options(given),
      log(&package->description(), given.log_level),
      package_(std::move(package)),
      library_(package_),
      prefix_(description().version == 1 ? description().identifier + "_fmi"
                                         : fmt::format("fmi{}", description().version)) {
    bind_lifecycle();
    bind_accessors();
    const std::string state = description().version == 3 ? "FMUState" : "FMUstate";
    bind(get_state_, "Get" + state, false);
    bind(set_state_, "Set" + state, false);
    bind(free_state_, "Free" + state, false);
    bind(state_size_, "Serialized" + state + "Size", false);
    bind(serialize_, "Serialize" + state, false);
    bind(deserialize_, (description().version == 3 ? "Deserialize" : "DeSerialize") + state, false);
}

void* LocalInstance::require(const std::string& name) const {
    void* const address = library_.find(prefix_ + name);
    if (address == nullptr)
        Where{package_->name()}.refuse("its binary lacks the function {}{}", prefix_, name);
    return address;
}

void LocalInstance::fail_for_lack_of(const std::string& function) {
    throw FmuError(fmt::format("the binary lacks {}", function));
}

void LocalInstance::fail(abi::Status status, const std::string& function) {
    constexpr std::array names{"OK", "Warning", "Discard", "Error", "Fatal", "Pending"};
    const auto number = static_cast<std::size_t>(status);
    log.explain_failure();
    running &= status == abi::Status::discard;
    if (status != abi::Status::discard && status != abi::Status::error) abandon();
    const std::string message =
        fmt::format("{} returned {}", function, number < names.size() ? names.at(number) : "no known status");
    if (status == abi::Status::discard) throw Discard(message);
    throw FmuError(message);
}

void LocalInstance::abandon() {
    abandoned_ = true;
    library_.abandon();
}

void LocalInstance::save(SavedState& state) {
    call(get_state_, &state.handle);
    state.kept = kept;
    if (!log.counts.empty() || !state.messages.empty()) state.messages = log.counts;
}

void LocalInstance::restore(const SavedState& state) {
    call(set_state_, state.handle);
    kept = state.kept;
    if (!log.counts.empty() || !state.messages.empty()) log.counts = state.messages;
    running = true;
}

void LocalInstance::release(SavedState& state) {
    if (state.handle != nullptr && component != nullptr && !abandoned_ && free_state_.call != nullptr)
        attempt(free_state_, &state.handle);
    state.handle = nullptr;
}

Values LocalInstance::serialize() {
    SavedState state;
    save(state);
    std::size_t size = 0;
    call(state_size_, state.handle, &size);
    call(serialize_, state.handle, state.kept.texts.emplace_back(size, '\0').data(), size);
    release(state);
    return std::move(state.kept);
}

void LocalInstance::deserialize(Values all) {
    if (all.words.size() != kept.words.size() || all.texts.size() != kept.texts.size() + 1)
        throw FmuError("the stored state is of another FMU");
    SavedState state{nullptr, std::move(all), {}};
    call(deserialize_, state.kept.texts.back().data(), state.kept.texts.back().size(), &state.handle);
    state.kept.texts.pop_back();
    restore(state);
    release(state);
}

}  // namespace muwarp::cosim
