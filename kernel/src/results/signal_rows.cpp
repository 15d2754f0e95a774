#include "results/signal_rows.hpp"

#include <cstring>
#include <stdexcept>
#include <utility>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail {

SignalRows::SignalRows(const SignalLayout& layout, int digits, std::function<void(const SignalRow&)> sink)
    : layout_(layout),
      every_(static_cast<Ticks>(layout.table().every.value_or(Time{}).ticks(digits))),
      sink_(std::move(sink)) {
    row_.numbers.resize(layout.numbers(0, layout.table().columns.size()));
    row_.texts.resize(layout.texts(0, layout.table().columns.size()));
}

void SignalRows::emit_before(Ticks tick) {
    for (; row_.tick<tick; row_.tick = every_> 0 ? row_.tick + every_ : tick) sink_(row_);
}

void SignalRows::add(Ticks tick, Bytes packed) {
    if (!latest_) row_.tick = tick;
    if (tick < latest_.value_or(0)) throw RunError("signals must be recorded in the order of time");
    latest_ = tick;
    emit_before(tick);

    const std::size_t first = take<std::uint32_t>(packed);
    const std::size_t end = first + take<std::uint32_t>(packed);
    const Bytes numbers = take(packed, layout_.numbers(first, end) * sizeof(std::uint64_t));
    if (!numbers.empty())
        std::memcpy(&row_.numbers[layout_.numbers(0, first)], numbers.data(), numbers.size());
    for (std::size_t i = layout_.texts(0, first); i < layout_.texts(0, end); ++i)
        row_.texts[i] = take_text(packed);
}

void SignalRows::close(bool complete) {
    if (!latest_) return;
    if (complete) row_.tick = *latest_;
    if (row_.tick == *std::exchange(latest_, std::nullopt)) sink_(row_);
}

}  // namespace muwarp::detail
