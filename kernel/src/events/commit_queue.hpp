#pragma once

#include <functional>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "muwarp/detail/frame.hpp"

namespace muwarp::detail {

/// An error in an event that committed. The one that a run reports is the first in event order.
struct Failure {
    Key key;
    ProcessId process = no_process;
    std::string message;
    /// Not zero if the call crashed.
    int signal = 0;

    auto operator<=>(const Failure&) const = default;
};

/// A stop or a decision point, which needs a cut `at` its cause's earliest send.
struct Request {
    Key at;
    Key cause;
    ProcessId process = 0;
    std::uint64_t tag = 0;
    CloneSet clones = all_clones;
    bool stops = false;
};

/// Keeps them in an order that no layout changes, and leaves out a stop that an earlier one makes idle.
void add_request(std::vector<Request>& requests, const Request& request);

/// What handlers have put off until their event commits. It is kept apart from the processed log,
/// which is not in event order and which safe events skip.
class CommitQueue {
public:
    struct Action {
        Key key;
        ProcessId process;
        std::function<void()> run;
    };

    /// For the call in `frame`, and withdrawn if that is rolled back.
    void defer(Frame& frame, std::function<void()> action);
    void request_cut(Frame& frame, const Request& request);

    /// Removes the least action, which there must be.
    Action take();
    [[nodiscard]] Key least() const { return actions_.empty() ? Key::never() : actions_.begin()->first; }

    /// Like a held send, a request that may yet commit bounds LBTS.
    [[nodiscard]] Key least_stop() const { return stops_.empty() ? Key::never() : *stops_.begin(); }
    [[nodiscard]] Key committed_stop() const { return committed_stop_; }
    /// Those that have committed. At a cut, they are all that there are.
    std::vector<Request> take_requests();

private:
    std::multimap<Key, Action> actions_;  // equal keys keep their order
    std::multiset<Key> stops_;
    std::vector<Request> requests_;
    Key committed_stop_ = Key::never();
};

}  // namespace muwarp::detail
