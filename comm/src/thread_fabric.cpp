#include <algorithm>
#include <atomic>
#include <chrono>
#include <deque>
#include <exception>
#include <thread>
#include <utility>

#include "muwarp/comm/endpoint.hpp"
#include "muwarp/comm/fabric.hpp"
#include "muwarp/comm/machine.hpp"
#include "muwarp/comm/world.hpp"
#include "standing_thread.hpp"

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

class ThreadFabric final : public Fabric {
public:
    ThreadFabric(std::shared_ptr<World> world, std::uint32_t threads)
        : world_(std::move(world)),
          layout_{world_->ranks(), threads},
          mesh_(layout_, world_->rank(), ring_bytes_for(threads), world_->network()) {
        const Share& share = world_->share();
        crowded_ = threads > share.cores || threads * share.machine_ranks > share.machine_cores;
    }

    [[nodiscard]] Layout layout() const override { return layout_; }
    [[nodiscard]] bool is_simulated() const override { return false; }

    std::vector<Endpoint*> endpoints() override {
        std::vector<Endpoint*> all;
        for (Endpoint& endpoint : mesh_.endpoints()) all.push_back(&endpoint);
        return all;
    }

    // The first task runs on the calling thread, which is the only one that calls MPI.
    void run(std::span<Task* const> tasks) override {
        if (tasks.empty()) return;
        const std::span<Task* const> others = tasks.subspan(1);
        while (threads_.size() < others.size()) threads_.emplace_back();
        claims_.clear();
        claims_.claim();
        for (std::size_t i = 0; i < others.size(); ++i) {
            threads_[i].start([this, task = others[i]] {
                if (!crowded_) claims_.claim();
                drive(*task);
            });
        }
        std::exception_ptr thrown;
        try {
            drive(*tasks.front());
        } catch (...) {
            thrown = std::current_exception();
        }
        for (std::size_t i = 0; i < others.size(); ++i) {
            if (const std::exception_ptr its = threads_[i].finish(); !thrown) thrown = its;
        }
        if (thrown) std::rethrow_exception(thrown);
        world_->drain();
    }

    void stand_by(std::uint32_t tasks) override {
        for (std::size_t i = 0; !crowded_ && i + 1 < tasks && i < threads_.size(); ++i)
            threads_[i].stand_by();
    }

    [[nodiscard]] double slept_seconds() const override { return slept_seconds_; }

private:
    /// Spins, then yields, then sleeps. With more threads than cores, spinning only delays the one awaited.
    void back_off(std::uint32_t idle_steps) {
        if (idle_steps > 20'000) {
            const auto start = std::chrono::steady_clock::now();
            std::this_thread::sleep_for(50us);
            slept_seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
        } else if (crowded_ || idle_steps > 200) {
            std::this_thread::yield();
        }
    }

    void drive(Task& task) try {
        StepBudget budget;
        for (std::uint32_t idle_steps = 0; !failed_.load(std::memory_order_relaxed);) {
            const Task::Status status = task.step(budget.get());
            if (status == Task::Status::done) return;
            idle_steps = status == Task::Status::idle ? idle_steps + 1 : 0;
            if (idle_steps > 0) back_off(idle_steps);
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
    alignas(cache_pair) std::atomic<double> slept_seconds_{0};
    CoreClaims claims_;
    std::deque<StandingThread> threads_;
};

}  // namespace

std::unique_ptr<Fabric> make_thread_fabric(std::shared_ptr<World> world, std::uint32_t threads) {
    return std::make_unique<ThreadFabric>(std::move(world), threads);
}

}  // namespace muwarp::detail
