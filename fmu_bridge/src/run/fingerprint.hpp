#pragma once

#include <bit>
#include <cstdint>
#include <string_view>

#include "description/values.hpp"
#include "muwarp/detail/mix.hpp"

namespace muwarp::cosim {

/// A running hash. Checkpoints store it.
struct Fingerprint {
    std::uint64_t state = 0;

    void add(Word word) { state = (std::rotl(state, 23) ^ word) * detail::golden_gamma + 1; }
    void add(std::string_view text) {
        add(text.size());
        for (const char byte : text) add(static_cast<unsigned char>(byte));
    }
    void add(const Values& values) {
        for (const Word word : values.words) add(word);
        for (const std::string& text : values.texts) add(text);
    }
    [[nodiscard]] std::uint64_t value() const { return detail::mix(state); }
};

}  // namespace muwarp::cosim
