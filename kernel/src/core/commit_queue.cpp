#include "core/commit_queue.hpp"

#include <algorithm>
#include <utility>

namespace muwarp::detail {

void CommitQueue::defer(Frame& frame, std::function<void()> action) {
    const Key key = frame.event.key();
    const auto entry = actions_.emplace_hint(actions_.end(), key, Action{key, frame.self, std::move(action)});
    if (frame.undoable) frame.on_rollback([this, entry] { actions_.erase(entry); });
}

void CommitQueue::request_stop(Frame& frame, const Key& at) {
    const auto entry = stops_.insert(at);
    if (frame.undoable) frame.on_rollback([this, entry] { stops_.erase(entry); });
    defer(frame, [this, at] { committed_stop_ = std::min(committed_stop_, at); });
}

std::optional<CommitQueue::Action> CommitQueue::take_before(const Key& horizon) {
    if (least() >= horizon) return std::nullopt;
    return std::move(actions_.extract(actions_.begin()).mapped());
}

}  // namespace muwarp::detail
