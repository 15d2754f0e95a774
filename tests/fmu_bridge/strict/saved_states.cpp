#include "saved_states.hpp"

#include <cstring>

#include "report.hpp"

namespace strict {
namespace {

/// The texts follow it.
struct Image {
    std::uint64_t magic;
    Mode mode;
    decltype(State::cells) cells;
    std::array<std::uint64_t, 2> text_sizes;
};
static_assert(std::has_unique_object_representations_v<Image>);

constexpr std::uint64_t image_magic = 0x3130'7463'6972'7473;

}  // namespace

SavedStates::~SavedStates() {
    for (const State* state : states_) delete state;
}

State& SavedStates::find(abi::State handle) const {
    auto* state = static_cast<State*>(handle);
    require(states_.contains(state), "the FMU state is freed, or is not from this instance");
    return *state;
}

void SavedStates::save(const State& state, abi::State* handle) {
    require(handle != nullptr, "the address for the FMU state is null");
    if (*handle == nullptr) {
        *handle = *states_.insert(new State(state)).first;
    } else {
        find(*handle) = state;
    }
}

void SavedStates::free(abi::State* handle) {
    if (handle == nullptr || *handle == nullptr) return;
    State* state = &find(*handle);
    states_.erase(state);
    delete state;
    *handle = nullptr;
}

std::size_t SavedStates::serialised_size(abi::State handle) const {
    const State& state = find(handle);
    return sizeof(Image) + state.texts[0].size() + state.texts[1].size();
}

void SavedStates::serialise(abi::State handle, char* bytes, std::size_t size) const {
    require(bytes != nullptr && size == serialised_size(handle), "the buffer has not the size of the state");
    const State& state = find(handle);
    const Image image{image_magic, state.mode, state.cells, {state.texts[0].size(), state.texts[1].size()}};
    std::memcpy(bytes, &image, sizeof image);
    bytes += sizeof image;
    for (const std::string& text : state.texts) bytes += text.copy(bytes, text.size());
}

void SavedStates::deserialise(const char* bytes, std::size_t size, abi::State* handle) {
    Image image{};
    require(bytes != nullptr && size >= sizeof image, "the bytes are too few for a state");
    std::memcpy(&image, bytes, sizeof image);
    const auto [first, second] = image.text_sizes;
    const std::size_t rest = size - sizeof image;
    require(
        image.magic == image_magic && image.mode <= Mode::error && first <= rest && second == rest - first,
        "the bytes are not a serialised state");
    const char* texts = bytes + sizeof image;
    require(handle != nullptr, "the address for the FMU state is null");
    // Unlike a save, this always makes a new state.
    *handle = nullptr;
    save({image.mode, image.cells, {std::string(texts, first), std::string(texts + first, second)}}, handle);
}

}  // namespace strict
