#pragma once

#include <cstdint>
#include <string_view>

namespace muwarp::cosim {

/// FNV-1a over a list of texts. Checkpoints and schedule files store its values.
class TextHash {
public:
    void add(std::string_view text) {
        for (const char byte : text) add_byte(byte);
        add_byte('\0');
    }
    [[nodiscard]] std::uint64_t value() const { return value_; }

private:
    void add_byte(char byte) { value_ = (value_ ^ static_cast<unsigned char>(byte)) * 0x100000001B3; }

    std::uint64_t value_ = 0xCBF29CE484222325;
};

}  // namespace muwarp::cosim
