#include <algorithm>
#include <functional>

#include "masters/crew.hpp"
#include "masters/master.hpp"

namespace muwarp::cosim {
namespace {

template <class Between>
void run_global_steps(Ensemble& ensemble, const std::vector<Ensemble::Rate>& rates, const Between& between) {
    const auto step = [&](const Ensemble::Rate& rate, std::uint64_t point) {
        if (rate.grid->start_of_step(point) == never_tick) return;
        for (Simulator* simulator : rate.members) ensemble.step(*simulator);
    };
    Ensemble::for_each_point(
        rates, ensemble.from(), [&] { return ensemble.limit(); }, step, between);
}

class JacobiMaster final : public Master {
public:
    explicit JacobiMaster(Ensemble& ensemble) : ensemble_(ensemble) {}

    // A halt lowers the limit only to a time after the present, so all threads pass the same barriers.
    void run_leg(std::uint32_t threads) override {
        if (threads == 1) {
            run_serially(ensemble_);
            return;
        }
        if (shares_.size() != threads) shares_ = deal_instances(ensemble_, threads);
        arrivals_ = 0;
        crew_.run(threads, [&](std::uint32_t thread) {
            std::uint64_t awaited = 0;
            run_global_steps(ensemble_, shares_[thread], [&] {
                awaited += threads;
                arrivals_.fetch_add(1, std::memory_order_acq_rel);
                spin_until([&] { return arrivals_.load(std::memory_order_acquire) >= awaited; });
            });
        });
    }

private:
    Ensemble& ensemble_;
    Shares shares_;
    Crew crew_;
    alignas(apart) std::atomic<std::uint64_t> arrivals_{0};
};

}  // namespace

// Fastest rate first, and within it dearest first, each to the thread with the least work so far.
Shares deal_instances(const Ensemble& ensemble, std::uint32_t threads) {
    std::vector<Ensemble::Rate> rates = ensemble.rates();
    std::ranges::stable_sort(rates, {}, [](const Ensemble::Rate& rate) { return rate.grid->step(); });
    Shares shares(threads);
    std::vector<double> loads(threads);
    for (Ensemble::Rate& rate : rates) {
        const auto cost = [](Simulator* simulator) { return simulator->meter().first.median() + 1e-8; };
        std::ranges::stable_sort(rate.members, std::greater{}, cost);
        for (auto& share : shares) share.push_back({rate.grid, {}});
        for (Simulator* simulator : rate.members) {
            const auto idlest = std::ranges::min_element(loads);
            *idlest += cost(simulator);
            shares[static_cast<std::size_t>(idlest - loads.begin())].back().members.push_back(simulator);
        }
    }
    return shares;
}

void run_serially(Ensemble& ensemble) {
    run_global_steps(ensemble, ensemble.rates(), [] {});
}

std::unique_ptr<Master> make_jacobi_master(Ensemble& ensemble) {
    return std::make_unique<JacobiMaster>(ensemble);
}

}  // namespace muwarp::cosim
