#include <deque>

#include "masters/crew.hpp"
#include "masters/master.hpp"
#include "masters/task_queue.hpp"

namespace muwarp::cosim {
namespace {

/// An instance is at any time in one queue, being run by one thread, waiting for sources, or done with the
/// leg. A waiting instance has a count of the sources that it lacks. Whoever takes that count to zero queues
/// it.
class LocalMaster final : public Master {
public:
    explicit LocalMaster(Ensemble& ensemble) : ensemble_(ensemble), tasks_(ensemble.simulators().size()) {
        for (InstanceId id = 0; id < tasks_.size(); ++id) {
            const Wiring& wiring = ensemble.plan().wirings[id];
            tasks_[id].waiters = std::vector<Waiter>(wiring.successors.size());
            tasks_[id].awaited.resize(wiring.all_inputs.feeds.size());
        }
        for (InstanceId id = 0; id < tasks_.size(); ++id) {
            Waiter* waiter = tasks_[id].waiters.data();
            for (const auto& [successor, feed] : ensemble.plan().wirings[id].successors) {
                waiter->task = successor;
                tasks_[successor].awaited[feed] = {id, waiter++};
            }
        }
    }

    void run_leg(std::uint32_t threads) override {
        if (threads == 1) {
            run_serially(ensemble_);
            return;
        }
        while (queues_.size() < threads) queues_.emplace_back(tasks_.size());
        unfinished_ = tasks_.size();
        for (InstanceId id = 0; id < tasks_.size(); ++id) {
            tasks_[id].reached = reach_of(*ensemble_.simulators()[id]);
            if (threads != threads_)
                tasks_[id].home = static_cast<std::uint32_t>(id * std::uint64_t{threads} / tasks_.size());
            queues_[tasks_[id].home].push(id);
        }
        threads_ = threads;
        crew_.run(threads, [this](std::uint32_t thread) { work(thread); });
    }

private:
    struct Waiter {
        /// The point that it waits for; 0 if it does not wait.
        std::atomic<std::uint64_t> point{0};
        InstanceId task = 0;
    };
    struct Task {
        /// Its samples up to this point may be read.
        alignas(apart) std::atomic<std::uint64_t> reached{0};
        alignas(apart) std::atomic<std::uint32_t> lacking{0};
        /// The thread that ran it last, whose cache holds its state.
        std::uint32_t home = 0;
        std::vector<Waiter> waiters;
        std::vector<std::pair<InstanceId, Waiter*>> awaited;
    };

    /// No one waits for an instance that has halted: they find the limit lowered.
    static std::uint64_t reach_of(const Simulator& simulator) {
        return simulator.is_halted() ? UINT64_MAX : simulator.point();
    }

    void work(std::uint32_t thread) {
        for (;;) {
            std::optional<InstanceId> id;
            spin_until([&] {
                for (std::uint32_t other = 0; other < threads_ && !id; ++other)
                    id = queues_[(thread + other) % threads_].pop();
                return id || unfinished_.load(std::memory_order_acquire) == 0;
            });
            if (!id) return;
            if (tasks_[*id].home != thread) tasks_[*id].home = thread;
            run(*id);
        }
    }

    // It steps on for as long as it has its inputs.
    void run(InstanceId id) {
        Simulator& simulator = *ensemble_.simulators()[id];
        const auto has_step = [&] {
            return !simulator.is_halted() &&
                   simulator.grid().start_of_step(simulator.point()) < ensemble_.limit();
        };
        while (has_step()) {
            if (!has_inputs(simulator)) return;
            if (!has_step()) break;
            ensemble_.step(simulator);
            publish(tasks_[id], reach_of(simulator));
        }
        // A successor may wait for a point that the limit has since cut off.
        publish(tasks_[id], UINT64_MAX);
        unfinished_.fetch_sub(1, std::memory_order_acq_rel);
    }

    /// If it returns false, the instance is no longer this thread's.
    bool has_inputs(const Simulator& simulator) {
        Task& task = tasks_[simulator.id()];
        bool waits = false;
        for (const auto& [source, waiter] : task.awaited) {
            const std::uint64_t point = ensemble_.needed(simulator, source);
            if (tasks_[source].reached.load(std::memory_order_acquire) >= point) continue;
            // The first also counts this loop, so that no one queues the task before it ends.
            task.lacking += std::exchange(waits, true) ? 1 : 2;
            // This stores and then loads, and `publish` does the reverse, so one of the two sees the other.
            waiter->point = point;
            if (tasks_[source].reached >= point && waiter->point.exchange(0) != 0) --task.lacking;
        }
        return !waits || --task.lacking == 0;
    }

    void publish(Task& task, std::uint64_t point) {
        task.reached = point;
        for (Waiter& waiter : task.waiters) {
            std::uint64_t wanted = waiter.point;
            if (wanted == 0 || wanted > point || !waiter.point.compare_exchange_strong(wanted, 0)) continue;
            Task& successor = tasks_[waiter.task];
            if (--successor.lacking == 0) queues_[successor.home].push(waiter.task);
        }
    }

    Ensemble& ensemble_;
    std::vector<Task> tasks_;
    /// By thread. An idle thread takes from the others'.
    std::deque<TaskQueue> queues_;
    std::uint32_t threads_ = 0;
    Crew crew_;
    alignas(apart) std::atomic<std::size_t> unfinished_{0};
};

}  // namespace

std::unique_ptr<Master> make_local_master(Ensemble& ensemble) {
    return std::make_unique<LocalMaster>(ensemble);
}

}  // namespace muwarp::cosim
