#pragma once

#include <chrono>
#include <condition_variable>
#include <functional>
#include <memory>
#include <mutex>
#include <string>
#include <thread>

#include "hla/link.hpp"

namespace muwarp::hla::detail {

/// Calls a Link on a thread of its own, because no call of an RTI can be interrupted or given a deadline.
class LinkThread {
public:
    LinkThread(std::shared_ptr<Link> link, std::chrono::milliseconds timeout);
    LinkThread(const LinkThread&) = delete;
    LinkThread& operator=(const LinkThread&) = delete;
    /// Resigns, unless `resign` has. A thread that is stuck in the RTI is left behind.
    ~LinkThread();

    /// Throws what `job` throws, or that it took too long. It may outlive the call, so it must own its data.
    Grant call(std::function<Grant(Link&)> job);
    void resign();

private:
    struct Shared {
        std::shared_ptr<Link> link;
        std::mutex mutex;
        std::condition_variable changed;
        /// Empty once it is done.
        std::function<Grant(Link&)> job;
        Grant result;
        std::exception_ptr error;
        bool resigned = false;
        bool closing = false;
        bool closed = false;
    };
    static void serve(Shared& shared);

    std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
    std::chrono::milliseconds timeout_;
    std::thread thread_;
};

}  // namespace muwarp::hla::detail
