#include "support/layouts.hpp"

#include <gtest/gtest.h>

#include "core/kernel.hpp"

namespace support {

using muwarp::detail::Layout;

muwarp::Simulation simulate(const muwarp::Options& options, Layout layout, std::uint64_t schedule_seed) {
    using namespace muwarp::detail;
    constexpr std::uint64_t step_limit = 100'000'000;
    return Access::make<muwarp::Simulation>(std::make_unique<Kernel>(
        options, open_world(), make_simulated_fabric(layout, schedule_seed, step_limit)));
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
