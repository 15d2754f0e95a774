#include "events/commit_queue.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace muwarp::detail {

void CommitQueue::defer(Frame& frame, std::function<void()> action) {
    const Shield shield;
    const Key key = frame.event.key();
    const auto entry = actions_.emplace_hint(actions_.end(), key, Action{key, frame.self, std::move(action)});
    if (frame.undoable) frame.on_rollback([this, entry] { actions_.erase(entry); });
}

void add_request(std::vector<Request>& requests, const Request& request) {
    const auto place = std::ranges::upper_bound(
        requests, std::tie(request.at, request.cause, request.process), {},
        [](const Request& each) { return std::tie(each.at, each.cause, each.process); });
    const auto covers = [&](const Request& earlier) {
        return earlier.stops && (request.clones & ~earlier.clones) == 0;
    };
    if (!request.stops || std::none_of(requests.begin(), place, covers)) requests.insert(place, request);
}

void CommitQueue::request_cut(Frame& frame, const Request& request) {
    const Shield shield;
    const auto entry = stops_.insert(request.at);
    if (frame.undoable) frame.on_rollback([this, entry] { stops_.erase(entry); });
    defer(frame, [this, request] {
        committed_stop_ = std::min(committed_stop_, request.at);
        add_request(requests_, request);
    });
}

std::vector<Request> CommitQueue::take_requests() {
    stops_.clear();
    committed_stop_ = Key::never();
    return std::exchange(requests_, {});
}

CommitQueue::Action CommitQueue::take() {
    return std::move(actions_.extract(actions_.begin()).mapped());
}

}  // namespace muwarp::detail
