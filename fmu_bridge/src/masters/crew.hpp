#pragma once

#include <atomic>
#include <chrono>
#include <cstdint>
#include <functional>
#include <memory>
#include <thread>
#include <vector>

#include "run/history.hpp"

namespace muwarp::cosim {

/// Waits for another thread without a lock: it spins, and then yields, in case the other needs this core.
template <class Condition>
void spin_until(const Condition& holds) {
    for (std::uint32_t tries = 0; !holds(); ++tries) {
        if (tries > 200'000) {
            std::this_thread::sleep_for(std::chrono::microseconds(50));
        } else if (tries > 1000) {
            std::this_thread::yield();
        } else {
#if defined(__x86_64__)
            __builtin_ia32_pause();
#endif
        }
    }
}

/// Threads that are started when first needed, and sleep between jobs.
class Crew {
public:
    Crew() = default;
    Crew(const Crew&) = delete;
    Crew& operator=(const Crew&) = delete;
    ~Crew();

    /// Calls `job(0)` on this thread and `job(1)` to `job(threads - 1)` on others, and waits for them all.
    /// The program ends if one throws, since the others would wait for it for ever.
    void run(std::uint32_t threads, const std::function<void(std::uint32_t)>& job);

private:
    struct alignas(apart) Hand {
        /// Odd while it has a job.
        std::atomic<std::uint32_t> turn{0};
        std::thread thread;
    };

    void serve(Hand& hand, std::uint32_t index) noexcept;

    std::vector<std::unique_ptr<Hand>> hands_;
    /// Null tells a hand to leave.
    const std::function<void(std::uint32_t)>* job_ = nullptr;
};

}  // namespace muwarp::cosim
