// What the kernel moves without being asked, on real threads, and under mpirun on real ranks too.

#include <atomic>
#include <unordered_map>

#include <gmock/gmock.h>
#include <muwarp/muwarp.hpp>

#include "balancing/migration.hpp"
#include "support/layouts.hpp"
#include "support/owners.hpp"
#include "support/progress.hpp"
#include "tuning/mobility.hpp"

namespace {

using namespace muwarp;
using namespace std::chrono_literals;

struct Baton {};

struct Count {
    std::vector<std::uint64_t> counts{0};

    void add() { ++counts[0]; }
    [[nodiscard]] std::uint64_t get() const { return counts[0]; }
};
struct ForgetfulCount {
    std::vector<std::uint64_t> saved;
    std::uint64_t count = 0;

    void add() { ++count; }
    [[nodiscard]] std::uint64_t get() const { return count; }
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& saved;
    }
};
struct PointingCount {
    static constexpr std::uint64_t step = 1;
    const std::uint64_t* by = &step;
    std::uint64_t count = 0;

    void add() { count += *by; }
    [[nodiscard]] std::uint64_t get() const { return count; }
};
struct UnorderedCount {
    std::unordered_map<int, std::uint64_t> counts{{0, 0}};

    void add() { ++counts[0]; }
    [[nodiscard]] std::uint64_t get() const { return counts.at(0); }
};
/// It comes back equal, but with other buckets, and so would go on in another order.
struct RehashedCount : UnorderedCount {
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& counts;
        if (Archive::is_loading::value) counts.reserve(100);
    }
};
/// It can be neither copied, moved nor serialised.
struct RootedCount {
    std::uint64_t count = 0;
    std::uint64_t* own = &count;
    std::string name;

    RootedCount() = default;
    RootedCount(const RootedCount&) = delete;
    RootedCount& operator=(const RootedCount&) = delete;
    void add() const { ++*own; }
    [[nodiscard]] std::uint64_t get() const { return count; }
};

/// A single event goes round, so one worker is by far the fastest.
template <class Counter>
struct Relay {
    Counter counter{};

    void on(Context& context, const Baton& baton) {
        counter.add();
        context.send((context.self() + 1) % context.process_count(), 1s, baton);
    }
    [[nodiscard]] std::uint64_t digest() const { return counter.get(); }
};

template <class Counter>
void expect_every_pass_counted() {
    Simulation sim({.end = 20'000s, .threads = 2});
    sim.add<Relay<Counter>>(40);
    sim.send(0, 0s, Baton{});
    sim.run();
    EXPECT_EQ(sim.reduce<Relay<Counter>>(std::uint64_t{0}, &Relay<Counter>::digest), 20'000U);
}

TEST(Tuning, LosesNothingOfAnyKindOfState) {
    expect_every_pass_counted<Count>();
    expect_every_pass_counted<ForgetfulCount>();
    expect_every_pass_counted<PointingCount>();
    expect_every_pass_counted<UnorderedCount>();
    expect_every_pass_counted<RootedCount>();
}

TEST(Tuning, LeavesTheLibrarysGeneratorAlone) {
    const auto draw_after = [](bool partitions) {
        std::srand(7);
        if (partitions) {
            detail::Measurements ring{std::vector<double>(50, 1), {}};
            for (detail::Address one = 0; one < 50; ++one) ring.edges.push_back({one, (one + 1) % 50, 1});
            partition_with_metis(detail::Graph(ring), {1, 2});
        }
        return std::rand();
    };
    EXPECT_EQ(draw_after(true), draw_after(false));
}

TEST(Tuning, ProgressCountsTheWorkersThatHaveLeft) {
    Simulation sim({.end = 100'000s, .threads = 2});
    sim.add<Relay<Count>>(40);
    sim.send(0, 0s, Baton{});
    std::uint64_t processed = 0;
    support::OnProgress watch(sim, [&](const detail::Progress& progress) {
        EXPECT_GE(progress.processed, processed);
        processed = progress.processed;
    });
    sim.run();
    const Summary summary = sim.summary();
    EXPECT_EQ(processed, sim.rank() == 0 ? summary.processed_events : 0);
}

/// A signal comes while it is at work.
class Unlucky final : public detail::CutService {
public:
    std::atomic<bool> signalled{false};
    bool has_seen_the_end = false;

    [[nodiscard]] bool wants_cut(const detail::Site& /*site*/) const override { return true; }
    void at_cut(bool last) override {
        signalled = true;
        has_seen_the_end = last;
    }
};

TEST(Tuning, ASignalAtACutDoesNotEndTheRunBehindAServicesBack) {
    Simulation sim({.end = 100'000s, .threads = 2});
    sim.add<Relay<Count>>(40);
    detail::Kernel& kernel = detail::Access::impl(sim).kernel();
    auto service = std::make_unique<Unlucky>();
    const Unlucky& unlucky = *service;
    kernel.attach(std::move(service));
    kernel.stop_when([&] { return unlucky.signalled.load(); });
    sim.send(0, 0s, Baton{});
    EXPECT_FALSE(sim.run());
    EXPECT_TRUE(unlucky.has_seen_the_end);
}

/// Of eight with a plain count and four with `Counter`, on two ranks of two threads, when all are wanted on
/// worker 1.
template <class Counter>
detail::Owners owners_after_gathering() {
    Simulation sim = support::simulate({.end = 200s, .partition = "round-robin"}, {2, 2}, 1);
    sim.add<Relay<Count>>(8);
    sim.add<Relay<Counter>>(4);
    sim.send(0, 0s, Baton{});
    sim.run_until(100s);
    detail::Kernel& kernel = detail::Access::impl(sim).kernel();
    detail::Placement wanted = kernel.placement();
    wanted.assign({detail::Owners(12, 1), 4});
    migrate(kernel, detail::Mobility(kernel).nearest_to(wanted).value());
    sim.run();
    const auto passes = sim.reduce<Relay<Count>>(std::uint64_t{0}, &Relay<Count>::digest);
    constexpr bool counts_twice = std::is_same_v<Counter, Count>;
    EXPECT_EQ(sim.reduce<Relay<Counter>>(passes, &Relay<Counter>::digest), counts_twice ? 400U : 200U);
    return support::listed(kernel.placement().owners());
}

TEST(Mobility, KeepsOnItsRankWhatIsNotSeenToSurviveTheTrip) {
    const std::vector<detail::WorkerId> pinned{1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 3, 3};
    EXPECT_THAT(owners_after_gathering<Count>(), testing::Each(1));
    EXPECT_THAT(owners_after_gathering<UnorderedCount>(), testing::Each(1));
    EXPECT_EQ(owners_after_gathering<ForgetfulCount>(), pinned);
    EXPECT_EQ(owners_after_gathering<PointingCount>(), pinned);
    EXPECT_EQ(owners_after_gathering<RehashedCount>(), pinned);
    EXPECT_EQ(owners_after_gathering<RootedCount>(), pinned);
}

}  // namespace
