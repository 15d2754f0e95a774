#include <gmock/gmock.h>

#include <muwarp/muwarp.hpp>

namespace folding_test {

using namespace muwarp;

template <int>
struct Holder {
    std::int64_t value = 0;

    void init(Context& context) {
        value = static_cast<std::int64_t>(context.self() * 2654435761U % 1'000'003) - 700'000;
    }
    static void on(Context& /*context*/, int /*event*/) {}
};

/// Each way of folding gives what a loop over the ids does. It also runs on real ranks.
TEST(Reduce, IsALoopOverTheIds) {
    using Counted = Holder<0>;
    for (const char* partition : {"block", "round-robin"}) {
        Simulation sim({.threads = 2, .partition = partition});
        double real = 0.1;
        std::int64_t whole = 5;
        std::string text;
        for (int group = 0; group < 2; ++group) {
            sim.add<Holder<1>>(3000);
            const ProcessRange counted = sim.add<Counted>(70'000);
            for (ProcessId id = counted.first; id < counted.first + counted.count; ++id) {
                const std::int64_t value = static_cast<std::int64_t>(id * 2654435761U % 1'000'003) - 700'000;
                real += 1 / (static_cast<double>(value) + 0.3);
                whole += value;
                if (value % 3 != 0) text += std::to_string(value);
            }
        }
        EXPECT_EQ(sim.reduce<Counted>(
                      0.1, [](const Counted& each) { return 1 / (static_cast<double>(each.value) + 0.3); }),
                  real);
        EXPECT_EQ(sim.reduce<Counted>(std::int64_t{5}, &Counted::value), whole);
        EXPECT_EQ(sim.reduce<Counted>(std::uint16_t{5}, &Counted::value), static_cast<std::uint16_t>(whole));
        const auto digits = [](const Counted& each) {
            return each.value % 3 != 0 ? std::to_string(each.value) : "";
        };
        EXPECT_TRUE(sim.reduce<Counted>(std::string(), digits) == text);
    }
}

}  // namespace folding_test
