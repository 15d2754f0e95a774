#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <span>
#include <stdexcept>
#include <string_view>
#include <type_traits>
#include <utility>
#include <vector>

namespace muwarp::detail {

using Bytes = std::span<const std::byte>;

/// A queue of bytes: written at the back without zero-filling, consumed from the front.
class Buffer {
public:
    Buffer() = default;
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    Buffer(Buffer&& other) noexcept { swap(other); }
    Buffer& operator=(Buffer&& other) noexcept {
        swap(other);
        other.clear();
        return *this;
    }
    ~Buffer() = default;

    [[nodiscard]] std::size_t size() const { return end_ - begin_; }
    [[nodiscard]] bool empty() const { return end_ == begin_; }
    [[nodiscard]] Bytes bytes() const { return {storage_.data() + begin_, size()}; }

    /// Adds `count` bytes for the caller to fill in.
    std::byte* extend(std::size_t count) {
        if (end_ + count > storage_.size()) make_room(count);
        return storage_.data() + std::exchange(end_, end_ + count);
    }
    void append(Bytes bytes) {
        if (!bytes.empty()) std::memcpy(extend(bytes.size()), bytes.data(), bytes.size());
    }
    template <class... T>
    void put(const T&... values) {
        static_assert((std::is_trivially_copyable_v<T> && ...));
        std::byte* place = extend((sizeof values + ...));
        (std::memcpy(std::exchange(place, place + sizeof values), &values, sizeof values), ...);
    }
    template <class T>
    void overwrite(std::size_t offset, const T& value) {
        std::memcpy(storage_.data() + begin_ + offset, &value, sizeof value);
    }
    void consume(std::size_t count) {
        begin_ += count;
        if (empty()) clear();
    }
    void clear() { begin_ = end_ = 0; }

private:
    void swap(Buffer& other) noexcept {
        storage_.swap(other.storage_);
        std::swap(begin_, other.begin_);
        std::swap(end_, other.end_);
    }
    [[gnu::noinline]] void make_room(std::size_t count) {
        if (begin_ > 0) std::memmove(storage_.data(), storage_.data() + begin_, size());
        end_ -= std::exchange(begin_, 0);
        storage_.resize(std::max(storage_.size(), end_ + std::max(end_, count)));
    }

    std::vector<std::byte> storage_;
    std::size_t begin_ = 0;
    std::size_t end_ = 0;
};

/// Removes `count` bytes from the front of `bytes`.
inline Bytes take(Bytes& bytes, std::size_t count) {
    if (count > bytes.size()) throw std::length_error("a record is cut short");
    return std::exchange(bytes, bytes.subspan(count)).first(count);
}

inline Bytes bytes_of(std::string_view text) {
    return std::as_bytes(std::span(text));
}

inline std::string_view text_of(Bytes bytes) {
    return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// Reads what Buffer::put wrote.
template <class T>
T take(Bytes& bytes) {
    static_assert(std::is_trivially_copyable_v<T>);
    T value;
    std::memcpy(&value, take(bytes, sizeof value).data(), sizeof value);
    return value;
}

inline void put_text(Buffer& buffer, std::string_view text) {
    buffer.put(text.size());
    buffer.append(bytes_of(text));
}

inline std::string_view take_text(Bytes& bytes) {
    return text_of(take(bytes, take<std::size_t>(bytes)));
}

}  // namespace muwarp::detail
