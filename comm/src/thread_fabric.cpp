#include <algorithm>
#include <atomic>
#include <bit>
#include <chrono>
#include <exception>
#include <future>
#include <thread>
#include <utility>

#include "muwarp/comm/endpoint.hpp"
#include "muwarp/comm/fabric.hpp"
#include "muwarp/comm/world.hpp"

namespace muwarp::detail {
namespace {

using namespace std::chrono_literals;

/// Sizes steps so that communication is a small share of cheap work, yet is not kept waiting by dear work.
class StepBudget {
public:
    [[nodiscard]] std::uint32_t get() const { return budget_; }

    void observe(Task::Status status) {
        const auto now = std::chrono::steady_clock::now();
        const auto took = now - std::exchange(last_, now);
        if (status == Task::Status::idle) return;
        if (took > 200us) {
            budget_ = std::max(budget_ / 2, 1U);
        } else if (status == Task::Status::saturated && took < 50us) {
            budget_ = std::min(budget_ * 2, Task::most_budget);
        }
    }

private:
    std::uint32_t budget_ = 1;
    std::chrono::steady_clock::time_point last_ = std::chrono::steady_clock::now();
};

/// Spins, then yields, then sleeps. With more threads than cores, spinning only delays the one awaited.
void back_off(std::uint32_t idle_steps, bool crowded) {
    if (idle_steps > 20'000) {
        std::this_thread::sleep_for(50us);
    } else if (crowded || idle_steps > 200) {
        std::this_thread::yield();
    }
}

std::size_t ring_bytes(std::uint32_t threads) {
    return std::clamp<std::size_t>(std::bit_floor((std::size_t{1} << 19) / threads), 1U << 10, 1U << 16);
}

class ThreadFabric final : public Fabric {
public:
    ThreadFabric(std::shared_ptr<World> world, std::uint32_t threads)
        : world_(std::move(world)),
          layout_{world_->ranks(), threads},
          mesh_(layout_, world_->rank(), ring_bytes(threads), world_->network()) {
        const Share& share = world_->share();
        crowded_ = threads > share.cores || threads * share.machine_ranks > share.machine_cores;
    }

    [[nodiscard]] Layout layout() const override { return layout_; }

    std::vector<Endpoint*> endpoints() override {
        std::vector<Endpoint*> all;
        for (Endpoint& endpoint : mesh_.endpoints()) all.push_back(&endpoint);
        return all;
    }

    // The first task runs on the calling thread, which is the only one that calls MPI.
    void run(std::span<Task* const> tasks) override {
        std::vector<std::future<void>> others;
        try {
            for (Task* task : tasks.subspan(1)) {
                others.push_back(std::async(std::launch::async, [this, task] { drive(*task); }));
            }
        } catch (...) {
            failed_ = true;
            throw;
        }
        drive(*tasks.front());
        for (auto& other : others) other.get();
        world_->drain();
    }

private:
    void drive(Task& task) try {
        StepBudget budget;
        for (std::uint32_t idle_steps = 0; !failed_.load(std::memory_order_relaxed);) {
            const Task::Status status = task.step(budget.get());
            if (status == Task::Status::done) return;
            idle_steps = status == Task::Status::idle ? idle_steps + 1 : 0;
            if (idle_steps > 0) back_off(idle_steps, crowded_);
            budget.observe(status);
        }
    } catch (...) {
        failed_ = true;
        throw;
    }

    std::shared_ptr<World> world_;
    Layout layout_;
    RankMesh mesh_;
    bool crowded_ = false;
    std::atomic<bool> failed_{false};
};

}  // namespace

std::unique_ptr<Fabric> make_thread_fabric(std::shared_ptr<World> world, std::uint32_t threads) {
    return std::make_unique<ThreadFabric>(std::move(world), threads);
}

}  // namespace muwarp::detail
