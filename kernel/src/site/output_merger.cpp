#include "site/output_merger.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace muwarp::detail {
namespace {

constexpr auto output_is_later = [](const Output& a, const Output& b) {
    return std::tie(b.head.key, b.head.process, b.head.serial) <
           std::tie(a.head.key, a.head.process, a.head.serial);
};

}  // namespace

void OutputMerger::add(Output output) {
    heap_.push_back(std::move(output));
    std::ranges::push_heap(heap_, output_is_later);
}

void OutputMerger::emit_before(const Key& key, ProcessId process) {
    while (!heap_.empty() &&
           std::tie(heap_.front().head.key, heap_.front().head.process) < std::tie(key, process)) {
        std::ranges::pop_heap(heap_, output_is_later);
        const Output output = std::move(heap_.back());
        heap_.pop_back();
        sink_(output);
    }
}

}  // namespace muwarp::detail
