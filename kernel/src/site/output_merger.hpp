#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

#include "muwarp/detail/event.hpp"
#include "muwarp/process.hpp"

namespace muwarp::detail {

/// One committed call of Context::log or Context::record, or one traced event.
struct Output {
    enum class Kind : std::uint64_t { log, record, trace, signals };
    struct Head {
        Key key;
        ProcessId process = 0;
        /// Orders the calls of one handler.
        std::uint64_t serial = 0;
        Kind kind = Kind::log;
        double value = 0;
        ProcessId sender = 0;
        std::uint64_t event_type = 0;
        CloneSet clones = 1;
    };

    Head head;
    /// The line, the name of the series, or the packed signals.
    std::string text;

    [[nodiscard]] std::size_t bytes() const { return sizeof(Output) + text.size(); }
};

/// Puts the output of all workers in event order.
class OutputMerger {
public:
    explicit OutputMerger(std::function<void(const Output&)> sink) : sink_(std::move(sink)) {}

    void add(Output output);
    /// Emits what is before `process`'s event at `key`. All of that must have been added.
    void emit_before(const Key& key, ProcessId process = 0);
    /// Nothing more is emitted.
    void abandon() {
        sink_ = [](const Output& /*output*/) {};
    }

private:
    std::function<void(const Output&)> sink_;
    std::vector<Output> heap_;
};

}  // namespace muwarp::detail
