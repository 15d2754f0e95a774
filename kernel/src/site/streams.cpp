#include "site/streams.hpp"

#include "muwarp/context.hpp"

namespace muwarp {
namespace {

detail::NamedStreams& streams_of_call(const detail::Frame& frame) {
    detail::Site& site = *frame.site;
    detail::OwnStreams* const replayed = site.saver.replayed_streams();
    detail::OwnStreams& own =
        replayed != nullptr ? *replayed : site.processes.streams_of(frame.slot, *frame.record);
    if (!own) own = std::make_unique<detail::NamedStreams>();
    return *own;
}

}  // namespace

// A rollback leaves no stream that only undone calls have opened, so the digest may cover all that there are.
Random& Context::named_stream(std::uint64_t name) {
    const detail::Shield shield;
    detail::NamedStreams& streams = streams_of_call(frame_);
    const std::pair which{frame_.self, name};
    const auto entry = streams.lower_bound(which);
    const Random fresh = detail::fresh_stream(frame_.site->model.options().seed, which, frame_.digits);
    if (entry == streams.end() || entry->first != which) {
        const auto made = streams.emplace_hint(entry, which, fresh);
        if (frame_.undoable) frame_.on_rollback([&streams, which] { streams.erase(which); });
        return made->second;
    }
    std::uint64_t& counter = detail::Access::counter(entry->second);
    const std::uint64_t before = counter;
    if (frame_.undoable) frame_.on_rollback([&counter, before] { counter = before; });
    // Only the counter is kept everywhere, and a handler may have assigned to the rest.
    entry->second = fresh;
    counter = before;
    return entry->second;
}

void detail::close_streams(Frame& frame) {
    NamedStreams* const streams = frame.site->processes.find_streams(frame.slot, *frame.record);
    if (streams == nullptr) return;
    for (auto next = streams->lower_bound({frame.self, 0});
         next != streams->end() && next->first.first == frame.self;) {
        // The node keeps the stream's address, to which the steps before this one refer.
        auto node = streams->extract(next++);
        if (frame.undoable)
            frame.on_rollback(
                [streams, node = std::move(node)]() mutable { streams->insert(std::move(node)); });
    }
}

}  // namespace muwarp
