#pragma once

#include <cstring>
#include <span>
#include <string>
#include <tuple>
#include <type_traits>
#include <vector>

#include "import/instance.hpp"

namespace muwarp::cosim {

/// Values as bytes, between two forks of one process. They are taken in the order in which they were put.
class Message {
public:
    template <class... Each>
    void put(const Each&... each) {
        (put_one(each), ...);
    }
    /// A span is filled, and must have the size of the one that was put.
    template <class... Each>
    void take(Each&&... each) {
        (take_one(each), ...);
    }
    template <class T>
    T next() {
        T value{};
        take(value);
        return value;
    }
    void put_cells(Slot slot, ConstCells cells) {
        is_text(slot.type) ? put(std::span(cells.texts + slot.first, slot.count))
                           : put(std::span(cells.words + slot.first, slot.count));
    }
    void take_cells(Slot slot, Cells cells) {
        is_text(slot.type) ? take(std::span(cells.texts + slot.first, slot.count))
                           : take(std::span(cells.words + slot.first, slot.count));
    }

    [[nodiscard]] std::string& bytes() { return bytes_; }
    [[nodiscard]] bool has_more() const { return taken_ < bytes_.size(); }
    void clear() {
        bytes_.clear();
        taken_ = 0;
    }

private:
    template <class T>
    static constexpr bool is_list = requires(T list) {
        list.resize(0);
    };
    template <class T>
    static constexpr bool is_span = requires(T list) {
        list.size_bytes();
    };

    // A member that is added to either stops this from compiling.
    template <class T>
    static auto members_of(T& value) {
        if constexpr (std::is_same_v<std::remove_const_t<T>, Batch>) {
            auto& [slot, eventful, variables, references, negated, is_direct] = value;
            return std::tie(slot, eventful, variables, references, negated, is_direct);
        } else {
            auto& [words, texts] = value;
            return std::tie(words, texts);
        }
    }

    template <class T>
    void put_one(const T& value) {
        if constexpr (is_list<T>) {
            put(value.size(), std::span(value));
        } else if constexpr (is_span<T>) {
            if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
                if (!value.empty())
                    bytes_.append(reinterpret_cast<const char*>(value.data()), value.size_bytes());
            } else {
                for (const auto& element : value) put(element);
            }
        } else if constexpr (std::is_trivially_copyable_v<T>) {
            put(std::span(&value, 1));
        } else {
            std::apply([this](const auto&... member) { this->put(member...); }, members_of(value));
        }
    }

    template <class T>
    void take_one(T& value) {
        if constexpr (is_list<T>) {
            value.resize(next<std::size_t>());
            take(std::span(value));
        } else if constexpr (is_span<T>) {
            if constexpr (std::is_trivially_copyable_v<typename T::value_type>) {
                if (value.size_bytes() > bytes_.size() - taken_)
                    throw FmuError("its process has sent nonsense");
                if (!value.empty())
                    std::memcpy(static_cast<void*>(value.data()), bytes_.data() + taken_, value.size_bytes());
                taken_ += value.size_bytes();
            } else {
                for (auto& element : value) take(element);
            }
        } else if constexpr (std::is_trivially_copyable_v<T>) {
            take(std::span(&value, 1));
        } else {
            std::apply([this](auto&... member) { this->take(member...); }, members_of(value));
        }
    }

    std::string bytes_;
    std::size_t taken_ = 0;
};

}  // namespace muwarp::cosim
