#include "hla/link_thread.hpp"

#include <algorithm>
#include <stdexcept>

#include <fmt/format.h>

#include "muwarp/comm/machine.hpp"

namespace muwarp::hla::detail {

LinkThread::LinkThread(std::shared_ptr<Link> link, std::chrono::milliseconds timeout)
    // A longer one could overflow the clock.
    : timeout_(std::min<std::chrono::milliseconds>(timeout, std::chrono::years(100))) {
    shared_->link = std::move(link);
    const muwarp::detail::SignalBlock inherited;
    thread_ = std::thread([shared = shared_] { serve(*shared); });
}

LinkThread::~LinkThread() {
    std::unique_lock lock(shared_->mutex);
    shared_->link->abandoned = true;
    shared_->closing = true;
    shared_->changed.notify_all();
    const bool closed =
        shared_->changed.wait_for(lock, std::chrono::seconds(1), [&] { return shared_->closed; });
    lock.unlock();
    if (closed) {
        thread_.join();
    } else {
        thread_.detach();
    }
}

Grant LinkThread::call(std::function<Grant(Link&)> job) {
    std::unique_lock lock(shared_->mutex);
    shared_->job = std::move(job);
    shared_->changed.notify_all();
    shared_->link->others_advance = false;
    while (!shared_->changed.wait_for(lock, timeout_, [&] { return !shared_->job; })) {
        if (shared_->link->others_advance.exchange(false)) continue;
        throw std::runtime_error(fmt::format("no answer within the timeout of {} s",
                                             std::chrono::duration<double>(timeout_).count()));
    }
    if (shared_->error) std::rethrow_exception(std::exchange(shared_->error, nullptr));
    return std::move(shared_->result);
}

void LinkThread::resign() {
    call([&shared = *shared_](Link& link) {
        shared.resigned = true;
        link.resign();
        return Grant{};
    });
}

void LinkThread::serve(Shared& shared) {
    std::unique_lock lock(shared.mutex);
    while (!shared.closed) {
        shared.changed.wait(lock, [&] { return shared.job || shared.closing; });
        const bool last = !shared.job;
        lock.unlock();
        try {
            if (!last) shared.result = shared.job(*shared.link);
            if (last && !shared.resigned) shared.link->resign();
        } catch (...) {
            shared.error = std::current_exception();
        }
        lock.lock();
        shared.job = nullptr;
        shared.closed = last;
        shared.changed.notify_all();
    }
}

}  // namespace muwarp::hla::detail
