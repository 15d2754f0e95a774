#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <utility>

#include "description/values.hpp"

namespace muwarp::cosim {

/// Two lines, since processors fetch them in pairs.
inline constexpr std::size_t apart = 128;

/// The latest samples of one instance, by the number of their point. Other threads read it, so it stands
/// apart from what its owner changes.
class alignas(apart) History {
public:
    /// One word of every sample. It lasts until the history grows.
    struct Column {
        const Word* first;
        std::size_t stride;
        std::uint64_t mask;

        Word operator[](std::uint64_t point) const { return first[(point & mask) * stride]; }
    };

    explicit History(const Values& blank) : words_(blank.words.size()), texts_(blank.texts.size()) {
        allocate(2);
    }

    Cells operator[](std::uint64_t point) {
        return {cells_.words.data() + (point & mask_) * words_,
                cells_.texts.data() + (point & mask_) * texts_};
    }
    [[nodiscard]] ConstCells operator[](std::uint64_t point) const {
        return {cells_.words.data() + (point & mask_) * words_,
                cells_.texts.data() + (point & mask_) * texts_};
    }
    [[nodiscard]] Column column(std::uint32_t cell) const { return {&cells_.words[cell], words_, mask_}; }
    [[nodiscard]] std::size_t sample_bytes() const {
        return words_ * sizeof(Word) + texts_ * sizeof(std::string);
    }

    void copy_out(std::uint64_t point, Values& to) const {
        const ConstCells sample = (*this)[point];
        to.words.assign(sample.words, sample.words + words_);
        to.texts.assign(sample.texts, sample.texts + texts_);
    }
    void copy_in(std::uint64_t point, const Values& from) {
        std::ranges::copy(from.words, (*this)[point].words);
        std::ranges::copy(from.texts, (*this)[point].texts);
    }

    /// Makes room for the samples from `first` to `last`, and keeps those of them up to `latest`. Returns
    /// whether it has grown.
    bool reserve(std::uint64_t first, std::uint64_t latest, std::uint64_t last) {
        if (last - first <= mask_) return false;
        const History old = *this;
        allocate(std::bit_ceil(last - first + 1));
        for (std::uint64_t point = first; point <= latest; ++point) {
            std::copy_n(old[point].words, words_, (*this)[point].words);
            std::copy_n(old[point].texts, texts_, (*this)[point].texts);
        }
        return true;
    }

private:
    void allocate(std::uint64_t capacity) {
        mask_ = capacity - 1;
        cells_.words.resize(capacity * words_ + apart / sizeof(Word));
        cells_.texts.resize(capacity * texts_);
    }

    std::size_t words_;
    std::size_t texts_;
    std::uint64_t mask_ = 0;
    Values cells_;
};

}  // namespace muwarp::cosim
