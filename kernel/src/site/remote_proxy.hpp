#pragma once

#include <cstdint>
#include <vector>

#include "events/processed_log.hpp"
#include "muwarp/options.hpp"
#include "site/router.hpp"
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

    /// For the latest entry in the log. The event comes in registers, for the reason given at Key::assign.
    void send(Ticks time, std::uint64_t order, std::uint64_t rest, std::uint64_t payload, WorkerId to);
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
        Address sender;
        Event event;
    };

    [[gnu::noinline]] void hold(std::uint64_t rest, std::uint64_t payload);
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
