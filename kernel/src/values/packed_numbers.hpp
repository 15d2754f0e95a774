#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <string>

namespace muwarp::detail {

/// Numbers with only as many bits each as the largest needs, and at most 56. All are 0 at first.
class PackedNumbers {
public:
    PackedNumbers() = default;
    PackedNumbers(std::uint64_t size, std::uint64_t largest)
        : size_(size),
          width_(static_cast<std::uint64_t>(std::bit_width(largest))),
          mask_((std::uint64_t{1} << width_) - 1),
          bytes_((size * width_ / 8) + sizeof(std::uint64_t), '\0') {}

    [[nodiscard]] std::uint64_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }

    [[gnu::always_inline]] std::uint64_t operator[](std::uint64_t index) const {
        const std::uint64_t bit = index * width_;
        return (word_at(bit / 8) >> (bit % 8)) & mask_;
    }
    void set(std::uint64_t index, std::uint64_t number) {
        const std::uint64_t bit = index * width_;
        const std::uint64_t word = (word_at(bit / 8) & ~(mask_ << (bit % 8))) | number << (bit % 8);
        std::memcpy(&bytes_[bit / 8], &word, sizeof word);
    }

    /// To carry it to one of the same shape.
    std::string& bytes() { return bytes_; }

    bool operator==(const PackedNumbers&) const = default;

private:
    [[nodiscard, gnu::always_inline]] std::uint64_t word_at(std::uint64_t byte) const {
        std::uint64_t word = 0;
        std::memcpy(&word, bytes_.data() + byte, sizeof word);
        return word;
    }

    std::uint64_t size_ = 0;
    std::uint64_t width_ = 0;
    std::uint64_t mask_ = 0;
    std::string bytes_;
};

}  // namespace muwarp::detail
