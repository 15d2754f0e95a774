#include "support/layouts.hpp"

#include <random>

#include <gtest/gtest.h>

#include "core/kernel.hpp"
#include "placement/migration.hpp"

namespace support {

using muwarp::detail::Layout;

muwarp::Simulation simulate(const muwarp::Options& options, Layout layout, std::uint64_t schedule_seed) {
    using namespace muwarp::detail;
    constexpr std::uint64_t step_limit = 100'000'000;
    return Access::make<muwarp::Simulation>(std::make_unique<Kernel>(
        options, open_world(), make_simulated_fabric(layout, schedule_seed, step_limit)));
}

namespace {

class Shuffler final : public muwarp::detail::CutService {
public:
    Shuffler(muwarp::detail::Kernel& kernel, std::uint64_t seed) : kernel_(kernel), chance_(seed) {}

    [[nodiscard]] bool wants_cut(const muwarp::detail::Site& site) const override {
        return site.router.self() == 0 && ++rounds_ > patience_;
    }

    void at_cut(bool /*last*/) override {
        rounds_ = 0;
        patience_ += 1 + (chance_() % 8);
        muwarp::detail::Owners owners = kernel_.placement().owners();
        const std::uint64_t one_in = 1 + (chance_() % 4);
        const std::uint64_t workers = 1 + (chance_() % kernel_.placement().workers());  // some are left empty
        for (auto& owner : owners) {
            if (chance_() % one_in == 0)
                owner = static_cast<std::uint32_t>(kernel_.placement().workers() - 1 - (chance_() % workers));
        }
        migrate(kernel_, owners);
    }

private:
    muwarp::detail::Kernel& kernel_;
    std::mt19937_64 chance_;
    mutable std::uint64_t rounds_ = 0;
    std::uint64_t patience_ = 2;
};

}  // namespace

void shuffle_at_random_cuts(muwarp::Simulation& simulation, std::uint64_t seed) {
    muwarp::detail::Kernel& kernel = muwarp::detail::Access::impl(simulation);
    kernel.services.push_back(std::make_unique<Shuffler>(kernel, seed));
}

void in_every_layout(const muwarp::Options& options, const std::function<void(muwarp::Simulation&)>& test) {
    for (const Layout layout : {Layout{1, 1}, Layout{1, 2}, Layout{2, 1}, Layout{3, 2}}) {
        for (std::uint64_t seed = 0; seed < (layout.workers() == 1 ? 1 : 4); ++seed) {
            SCOPED_TRACE(testing::Message()
                         << layout.ranks << " ranks, " << layout.threads << " threads, schedule " << seed);
            muwarp::Simulation simulation = simulate(options, layout, seed);
            test(simulation);
        }
    }
}

}  // namespace support
