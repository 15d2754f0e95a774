#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "muwarp/comm/buffer.hpp"
#include "muwarp/detail/event.hpp"
#include "naming/signal_layout.hpp"

namespace muwarp::detail {

struct SignalRow {
    Ticks tick = 0;
    std::vector<std::uint64_t> numbers;
    std::vector<std::string> texts;
};

/// Holds the latest value of each signal, and hands on a row once no record can change it.
class SignalRows {
public:
    SignalRows(const SignalLayout& layout, int digits, std::function<void(const SignalRow&)> sink);

    /// Goes on from where `other` is.
    SignalRows(const SignalRows& other, std::function<void(const SignalRow&)> sink)
        : layout_(other.layout_),
          every_(other.every_),
          sink_(std::move(sink)),
          row_(other.row_),
          latest_(other.latest_) {}

    /// Throws if `tick` is before that of an earlier call.
    void add(Ticks tick, Bytes packed);
    void close(bool complete);

private:
    void emit_before(Ticks tick);

    const SignalLayout& layout_;
    Ticks every_;
    std::function<void(const SignalRow&)> sink_;
    /// The next that is due.
    SignalRow row_;
    std::optional<Ticks> latest_;
};

}  // namespace muwarp::detail
