#include "support/layouts.hpp"

#include <array>
#include <random>

#include <gtest/gtest.h>

#include "assembly/assembly.hpp"
#include "balancing/migration.hpp"

namespace support {

using namespace muwarp::detail;

namespace {

/// Makes each worker's own choices by chance, anew at every cut.
class Dice final : public CutService {
public:
    Dice(Kernel& kernel, std::uint64_t seed) : kernel_(kernel), chance_(seed) {}

    Key next_cut() override {
        for (const auto& worker : kernel_.workers()) {
            worker->order().fixed = chance_() % 3 != 0;
            worker->site().saver.fixed_interval = std::array{1U, 2U, 5U, 40U}[chance_() % 4];
        }
        return Key::never();
    }

private:
    Kernel& kernel_;
    std::mt19937_64 chance_;
};

/// Draws the same on every rank.
class Shuffler final : public CutService {
public:
    Shuffler(Kernel& kernel, std::uint64_t seed) : kernel_(kernel), chance_(seed) {}

    [[nodiscard]] bool wants_cut(const Site& site) const override {
        return site.router.self() == 0 && ++rounds_ > patience_;
    }

    void at_cut(bool /*last*/) override {
        rounds_ = 0;
        patience_ += 1 + (chance_() % 8);
        migrate(kernel_, chance_() % 2 == 0 ? with_another_crew() : with_other_owners());
        if (kernel_.model().options().sync != muwarp::Sync::automatic) return;
        TypeSet barred(kernel_.model().types().size());
        for (auto&& flag : barred) flag = chance_() % 3 == 0;
        for (const auto& worker : kernel_.workers()) worker->site().pending.bar(barred);
    }

private:
    Placement with_another_crew() {
        const muwarp::Options& options = kernel_.model().options();
        // These have a balancer or one worker, which count on the crew.
        if (options.sync == muwarp::Sync::sequential || options.partition == "metis")
            return with_other_owners();
        const auto some_of = [&](std::uint32_t all) {
            return chance_() % 2 == 0 ? all : 1 + static_cast<std::uint32_t>(chance_() % all);
        };
        const Layout layout = kernel_.layout();
        const Layout crew{some_of(layout.ranks), some_of(layout.threads)};
        return {static_cast<Placement::Shape>(chance_() % 3), kernel_.model().process_count(),
                kernel_.model().address_count(), layout, crew};
    }

    Placement with_other_owners() {
        Placement next = kernel_.placement();
        Assignment owners = next.owners();
        const std::uint64_t one_in = 1 + (chance_() % 4);
        const std::uint64_t workers = 1 + (chance_() % next.workers());  // some are left empty
        for (Address address = 0; address < owners.size(); ++address) {
            if (chance_() % one_in == 0) owners.set(address, next.workers() - 1 - (chance_() % workers));
        }
        next.assign(owners);
        return next;
    }

    Kernel& kernel_;
    std::mt19937_64 chance_;
    mutable std::uint64_t rounds_ = 0;
    std::uint64_t patience_ = 2;
};

}  // namespace

muwarp::Simulation simulate(const muwarp::Options& options, Layout layout, std::uint64_t schedule_seed) {
    constexpr std::uint64_t step_limit = 100'000'000;
    auto simulation = Access::make<muwarp::Simulation>(std::make_unique<Assembly>(
        Setup{options, open_world(), make_simulated_fabric(layout, schedule_seed, step_limit)}));
    choose_by_chance(simulation, schedule_seed);
    return simulation;
}

void choose_by_chance(muwarp::Simulation& simulation, std::uint64_t seed) {
    Kernel& kernel = Access::impl(simulation).kernel();
    kernel.attach(std::make_unique<Dice>(kernel, seed));
}

void shuffle_at_random_cuts(muwarp::Simulation& simulation, std::uint64_t seed) {
    Kernel& kernel = Access::impl(simulation).kernel();
    kernel.attach(std::make_unique<Shuffler>(kernel, seed));
}

void in_every_layout(const muwarp::Options& options, const std::function<void(muwarp::Simulation&)>& test) {
    for (const Layout layout : {Layout{1, 1}, Layout{1, 2}, Layout{2, 1}, Layout{3, 2}}) {
        for (std::uint64_t seed = 0; seed < (layout.workers() == 1 ? 2 : 4); ++seed) {
            SCOPED_TRACE(testing::Message()
                         << layout.ranks << " ranks, " << layout.threads << " threads, schedule " << seed);
            muwarp::Simulation simulation = simulate(options, layout, seed);
            test(simulation);
        }
    }
}

}  // namespace support
