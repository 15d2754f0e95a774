#include <algorithm>
#include <deque>
#include <map>
#include <random>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <utility>

#include "muwarp/comm/endpoint.hpp"
#include "muwarp/comm/fabric.hpp"

namespace muwarp::detail {
namespace {

/// Time, counted in steps, and the source of all chance.
struct Chance {
    std::mt19937_64 engine;
    std::uint64_t now = 0;

    std::uint64_t below(std::uint64_t bound) { return engine() % bound; }
    /// Mostly small, now and then up to 2 to the power of `bits`.
    std::uint64_t spread(std::uint64_t bits) { return below(std::uint64_t{1} << below(bits + 1)); }
};

class SimulatedNetwork final : public Network {
public:
    SimulatedNetwork(std::deque<SimulatedNetwork>& all, Chance& chance, std::uint64_t turn)
        : all_(all), chance_(chance), turn_(turn), delay_bits_(chance.below(6)) {}

    void send(Rank to, Buffer& message) override {
        std::uint64_t& due = last_due_[to];
        due = std::max(due, chance_.now + chance_.spread(delay_bits_) * turn_);
        all_[to].arriving_.emplace(due, std::exchange(message, {}));
        if (chance_.below(64) == 0) congested_until_ = due;
    }

    bool receive(Buffer& message) override {
        if (arriving_.empty() || arriving_.begin()->first > chance_.now) return false;
        message = std::move(arriving_.extract(arriving_.begin()).mapped());
        return true;
    }

    [[nodiscard]] bool congested() const override { return chance_.now < congested_until_; }

private:
    std::deque<SimulatedNetwork>& all_;
    Chance& chance_;
    std::uint64_t turn_;  // steps in which every worker steps once, on average
    std::uint64_t delay_bits_;
    std::uint64_t congested_until_ = 0;
    std::unordered_map<Rank, std::uint64_t> last_due_;
    std::multimap<std::uint64_t, Buffer> arriving_;  // equal times keep their order
};

/// Holds the endpoints of every rank.
class WholeFabric : public Fabric {
public:
    explicit WholeFabric(Layout layout) : layout_(layout) {}

    [[nodiscard]] Layout layout() const final { return layout_; }

    std::vector<Endpoint*> endpoints() final {
        std::vector<Endpoint*> all;
        for (RankMesh& mesh : meshes_) {
            for (Endpoint& endpoint : mesh.endpoints()) all.push_back(&endpoint);
        }
        return all;
    }

protected:
    void add_rank(Network& network, std::size_t ring_bytes) {
        meshes_.emplace_back(layout_, static_cast<Rank>(meshes_.size()), ring_bytes,
                             layout_.ranks > 1 ? &network : nullptr);
    }

private:
    Layout layout_;
    std::deque<RankMesh> meshes_;
};

class SimulatedFabric final : public WholeFabric {
public:
    SimulatedFabric(Layout layout, std::uint64_t seed, std::uint64_t step_limit)
        : WholeFabric(layout), chance_{std::mt19937_64(seed)}, step_limit_(step_limit) {
        for (Rank rank = 0; rank < layout.ranks; ++rank) {
            Network& network = networks_.emplace_back(networks_, chance_, layout.workers());
            add_rank(network, std::size_t{64} << chance_.below(8));
        }
    }

    void run(std::span<Task* const> tasks) override {
        struct Running {
            Task* task;
            std::uint64_t stalled_until;
        };
        std::vector<Running> running;
        for (Task* task : tasks) running.push_back({task, 0});

        const std::uint64_t turn = tasks.size();
        for (const std::uint64_t start = chance_.now; !running.empty(); ++chance_.now) {
            if (chance_.now - start >= step_limit_) {
                throw std::runtime_error("no end after " + std::to_string(step_limit_) + " simulated steps");
            }
            Running& next = running[chance_.below(running.size())];
            if (chance_.now < next.stalled_until) continue;
            if (chance_.below(16 * turn) == 0) next.stalled_until = chance_.now + chance_.spread(7) * turn;
            if (next.task->step(static_cast<std::uint32_t>(1 + chance_.spread(7))) == Task::Status::done) {
                next = running.back();
                running.pop_back();
            }
        }
    }

private:
    Chance chance_;
    std::uint64_t step_limit_;
    std::deque<SimulatedNetwork> networks_;
};

class LockstepNetwork final : public Network {
public:
    LockstepNetwork(std::deque<LockstepNetwork>& all, Census& census, Rank self)
        : all_(all), census_(census), self_(self) {}

    void send(Rank to, Buffer& message) override {
        ++census_.messages[self_][to];
        all_[to].arriving_.emplace_back(census_.steps, std::exchange(message, {}));
    }

    bool receive(Buffer& message) override {
        if (arriving_.empty() || arriving_.front().first == census_.steps) return false;
        message = std::move(arriving_.front().second);
        arriving_.pop_front();
        return true;
    }

    [[nodiscard]] bool congested() const override { return false; }

private:
    std::deque<LockstepNetwork>& all_;
    Census& census_;
    Rank self_;
    /// With the step in which each was sent.
    std::deque<std::pair<std::uint64_t, Buffer>> arriving_;
};

class LockstepFabric final : public WholeFabric {
public:
    LockstepFabric(Layout layout, Census& census) : WholeFabric(layout), census_(census) {
        census.messages.resize(layout.ranks);
        for (Rank rank = 0; rank < layout.ranks; ++rank)
            add_rank(networks_.emplace_back(networks_, census, rank), std::size_t{1} << 16);
    }

    void run(std::span<Task* const> tasks) override {
        for (std::vector<Task*> running(tasks.begin(), tasks.end()); !running.empty(); ++census_.steps)
            std::erase_if(running,
                          [](Task* task) { return task->step(Task::most_budget) == Task::Status::done; });
    }

private:
    Census& census_;
    std::deque<LockstepNetwork> networks_;
};

}  // namespace

std::unique_ptr<Fabric> make_simulated_fabric(Layout layout, std::uint64_t seed, std::uint64_t step_limit) {
    return std::make_unique<SimulatedFabric>(layout, seed, step_limit);
}

std::unique_ptr<Fabric> make_lockstep_fabric(Layout layout, Census& census) {
    return std::make_unique<LockstepFabric>(layout, census);
}

}  // namespace muwarp::detail
