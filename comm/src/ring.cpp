#include "muwarp/comm/ring.hpp"

#include <algorithm>
#include <cstring>

namespace muwarp::detail {

std::size_t Ring::write(Bytes bytes) {
    const auto room = [&] { return data_.size() - (written_ - known_consumed_); };
    if (room() < bytes.size()) known_consumed_ = consumed_.load(std::memory_order_acquire);
    const std::size_t count = std::min(bytes.size(), room());
    if (count == 0) return 0;

    const std::size_t offset = written_ & (data_.size() - 1);
    const std::size_t before_wrap = std::min(count, data_.size() - offset);
    std::memcpy(data_.data() + offset, bytes.data(), before_wrap);
    std::memcpy(data_.data(), bytes.data() + before_wrap, count - before_wrap);
    written_ += count;
    published_.store(written_, std::memory_order_release);
    return count;
}

}  // namespace muwarp::detail
