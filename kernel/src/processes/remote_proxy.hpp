#pragma once

#include <cstdint>
#include <vector>

#include "core/processed_log.hpp"
#include "core/router.hpp"
#include "muwarp/options.hpp"
#include "values/box.hpp"

namespace muwarp::detail {

/// Every send of a speculative event passes here. It is logged so that it can be cancelled, and if it
/// is for another rank the send policy decides when it leaves. One that is cancelled while held back
/// costs no anti-message.
class RemoteProxy {
public:
    RemoteProxy(SendPolicy policy, Router& router, ProcessedLog& log, Pool& pool, Counters& counters)
        : limit_(policy.limit()), router_(router), log_(log), pool_(pool), counters_(counters) {}
    RemoteProxy(const RemoteProxy&) = delete;
    RemoteProxy& operator=(const RemoteProxy&) = delete;
    ~RemoteProxy();

    /// For the latest entry in the log.
    void send(const Event& event, WorkerId to) {
        ProcessedLog::Send& logged = log_.sends.push();
        logged.anti_message.assign(anti_message(event));
        logged.to = to;
        logged.state =
            ProcessedLog::Send::State::held;  // also if sending throws: then it needs no anti-message
        if (limit_ != UINT64_MAX && !router_.endpoint().on_this_rank(to)) {
            hold(event.place.rest, event.payload);
            return;
        }
        router_.send(event, to);
        logged.state = ProcessedLog::Send::State::sent;
    }
    void cancel(ProcessedLog::Send& send);

    /// Lets go what the policy allows, now that all before `horizon` is committed. It must be called
    /// before the log collects its fossils.
    void release(const Key& horizon);

    /// Sends that are held back bound LBTS.
    [[nodiscard]] Key least_held() const { return least_held_; }
    /// The least that one process holds back.
    [[nodiscard]] Key least_held(Address sender) const;

private:
    struct Unsafe {
        Key cause;
        std::uint32_t send;
        Event event;
    };

    void hold(std::uint64_t rest, std::uint64_t payload);
    bool let_go(const Unsafe& held, const Key& horizon);

    std::uint64_t limit_;
    Router& router_;
    ProcessedLog& log_;
    Pool& pool_;
    Counters& counters_;
    std::vector<Unsafe> held_;
    std::vector<Unsafe> outstanding_;
    Key least_held_ = Key::never();
    Key least_cause_ = Key::never();
    bool changed_ = false;
};

}  // namespace muwarp::detail
