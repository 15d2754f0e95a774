#pragma once

#include <cstddef>
#include <unordered_set>

#include "state.hpp"

namespace strict {

/// The FMU states that the importer holds. A handle is followed only if it is one of these.
class SavedStates {
public:
    SavedStates() = default;
    SavedStates(const SavedStates&) = delete;
    SavedStates& operator=(const SavedStates&) = delete;
    ~SavedStates();

    [[nodiscard]] std::size_t count() const { return states_.size(); }
    [[nodiscard]] State& find(abi::State handle) const;
    /// Overwrites `*handle` unless that is null.
    void save(const State& state, abi::State* handle);
    void free(abi::State* handle);

    [[nodiscard]] std::size_t serialised_size(abi::State handle) const;
    void serialise(abi::State handle, char* bytes, std::size_t size) const;
    void deserialise(const char* bytes, std::size_t size, abi::State* handle);

private:
    std::unordered_set<State*> states_;
};

}  // namespace strict
