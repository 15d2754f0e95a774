#include <cmath>
#include <csignal>
#include <numeric>
#include <random>
#include <set>
#include <sstream>

#include <gmock/gmock.h>

#include "balancing/balance_policy.hpp"
#include "balancing/partition_file.hpp"
#include "balancing/partitioners.hpp"
#include "balancing/planning.hpp"
#include "muwarp/comm/machine.hpp"
#include "naming/placement.hpp"
#include "support/layouts.hpp"
#include "support/owners.hpp"
#include "support/puppet.hpp"

namespace {

using namespace muwarp;
using namespace muwarp::detail;
using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::UnorderedElementsAre;

/// Address a is in clique a % count.
Measurements cliques(Address count, Address size, double weight) {
    Measurements graph{std::vector(std::size_t{count} * size, weight), {}};
    for (Address one = 0; one < count * size; ++one) {
        for (Address other = one % count; other < count * size; other += count)
            graph.edges.push_back({one, other, weight});
    }
    return graph;
}

std::vector<double> loads_under_metis(const Measurements& graph, Layout layout) {
    return loads_of(graph.costs, partition_with_metis(Graph(graph), layout), layout.workers());
}

TEST(Metis, KeepsCliquesWholeAndTheirNeighboursOnOneRank) {
    Measurements graph = cliques(6, 10, 1);
    for (const Address one : {0, 1, 2}) graph.edges.push_back({one, one + 3, 5});
    const Layout layout{3, 2};
    const Owners owners = partition_with_metis(Graph(graph), layout);
    for (Address address = 0; address < 60; ++address) {
        EXPECT_EQ(owners[address], owners[address % 6]);
        EXPECT_EQ(layout.rank_of(owners[address]), layout.rank_of(owners[address % 3]));
    }
    EXPECT_EQ(std::set(owners.begin(), owners.end()).size(), 6U);
}

TEST(Metis, LeavesTheHandlersOfSignalsWithTheirFlags) {
    for (const int number : {SIGABRT, SIGTERM}) {
        const KeptHandler original(number);
        struct sigaction action {};
        action.sa_sigaction = [](int /*number*/, siginfo_t* /*info*/, void* /*context*/) {};
        action.sa_flags = SA_SIGINFO | SA_ONSTACK;
        sigaction(number, &action, nullptr);
        sigaction(number, nullptr, &action);

        partition_with_metis(Graph(cliques(2, 8, 1)), {1, 2});
        struct sigaction after {};
        sigaction(number, nullptr, &after);
        EXPECT_EQ(after.sa_sigaction, action.sa_sigaction) << number;
        EXPECT_EQ(after.sa_flags, action.sa_flags) << number;
    }
}

TEST(Metis, CopesWithWhatMetisDoesNotTake) {
    EXPECT_THAT(loads_under_metis(cliques(2, 5, 1), {1, 1}), ElementsAre(10));
    EXPECT_THAT(loads_under_metis(cliques(1, 3, 1), {2, 3}), UnorderedElementsAre(1, 1, 1, 0, 0, 0));
    EXPECT_THAT(loads_under_metis({}, {1, 2}), ElementsAre(0, 0));
    EXPECT_THAT(loads_under_metis({{5, 1, 1, 1, 1, 1}, {}}, {1, 2}), ElementsAre(5, 5));
    EXPECT_THAT(loads_under_metis(cliques(8, 1, 1), {1, 2}), ElementsAre(4, 4)) << "self-loops alone";
    EXPECT_EQ(std::ranges::count(partition_with_metis(Graph(cliques(2, 8, 0)), {1, 2}), 0U), 8)
        << "zero weights";
    for (const double weight : {1e-30, 1e12, 1e307}) {
        const Owners owners = partition_with_metis(Graph(cliques(2, 8, weight)), {1, 2});
        for (Address address = 0; address < 16; ++address)
            EXPECT_EQ(owners[address], owners[0] ^ (address % 2)) << weight;
    }
}

TEST(Graph, MergesEdgesAndPrintsInMetisFormat) {
    EXPECT_EQ(Graph({{2, 0, 7}, {{0, 2, 1}, {2, 0, 3}, {1, 1, 9}, {0, 1, 0}, {0, 5, 1}}}).to_text(),
              "3 1 011\n2 3 4\n1\n7 1 4\n");
}

TEST(Relabel, UndoesAMereRenamingAndKeepsRanksTogether) {
    const Owners present{0, 0, 1, 1, 2, 2, 3, 3, 3};
    const auto relabelled = [&](const Owners& parts) {
        Placement placement(Placement::Shape::blocks, 9, 9, {2, 2}, {2, 2});
        placement.assign({present, 4});
        Assignment plan(parts, 4);
        relabel(plan, placement);
        return support::listed(plan);
    };
    EXPECT_EQ(relabelled({3, 3, 2, 2, 0, 0, 1, 1, 1}), present);
    EXPECT_THAT(relabelled({2, 2, 2, 2, 0, 3, 1, 1, 1}), ElementsAre(0, 0, 0, 0, 2, 1, 3, 3, 3));
}

TEST(MinMax, SwapsTheDearestForTheCheapestUntilTheGapCloses) {
    const std::vector<double> costs{10, 9, 8, 1, 2, 3};
    const Owners owners{0, 0, 0, 1, 1, 1};
    EXPECT_THAT(min_max_exchange(costs, owners, 2, 3), ElementsAre(1, 0, 0, 0, 1, 1)) << "18 against 15";
    EXPECT_THAT(min_max_exchange(costs, owners, 2, 1), ElementsAre(1, 0, 0, 1, 1, 1)) << "17 against 16";
    EXPECT_EQ(min_max_exchange(costs, owners, 2, 21), owners);
    EXPECT_THAT(loads_of({1, 1, 1, 1}, min_max_exchange({1, 1, 1, 1}, {0, 0, 0, 0}, 2, 0), 2),
                ElementsAre(2, 2));
}

TEST(MinMax, FillsTheOneIdleWorkerFromAllOthers) {
    const std::vector<double> costs(90, 1);
    Owners owners(90);
    for (std::size_t i = 0; i < owners.size(); ++i) owners[i] = static_cast<WorkerId>(i % 3);
    EXPECT_LE(std::ranges::max(loads_of(costs, min_max_exchange(costs, owners, 4, 1), 4)), 23);
}

TEST(MinMax, NeverRaisesTheHighestLoadAndComesToRest) {
    std::mt19937 chance(1);
    for (int trial = 0; trial < 50; ++trial) {
        std::vector<double> costs(40);
        Owners owners(40);
        for (double& cost : costs) cost = std::pow(2, chance() % 8);
        for (WorkerId& owner : owners) owner = static_cast<WorkerId>(chance() % 5);
        for (int pass = 0; pass < 50; ++pass) {
            const double highest = std::ranges::max(loads_of(costs, owners, 5));
            owners = min_max_exchange(costs, owners, 5, 0);
            ASSERT_LE(std::ranges::max(loads_of(costs, owners, 5)), highest);
        }
        EXPECT_EQ(min_max_exchange(costs, owners, 5, 0), owners);
    }
}

TEST(BalancePolicy, IgnoresNoiseThatChangesSides) {
    BalancePolicy policy({});
    for (int check = 0; check < 20; ++check) {
        EXPECT_FALSE(
            policy.should_plan(check % 2 == 0 ? std::vector{1.1, 0.9} : std::vector{0.9, 1.1}, 100, 0.001));
        policy.end_check(0, false);
    }
    EXPECT_FALSE(policy.should_plan({0.9, 1.1}, 100, 0.001)) << "two checks have lost 4.5 ms";
    EXPECT_FALSE(policy.should_plan({0.9, 1.1}, 100, 0.001));
    EXPECT_TRUE(policy.should_plan({0.9, 1.1}, 100, 0.001)) << "four have lost eight times the cost";
}

TEST(BalancePolicy, ActsOnlyIfTheGainExceedsTheCost) {
    EXPECT_TRUE(BalancePolicy({}).should_plan({3, 1}, 5, 0.005));
    EXPECT_FALSE(BalancePolicy({}).should_plan({3, 1}, 0.02, 0.005));
    EXPECT_FALSE(BalancePolicy(1.5).should_plan({3, 1}, 5, 0.005));
    EXPECT_TRUE(BalancePolicy({}).should_move(2, 1.8, 5, 0.4));
    EXPECT_FALSE(BalancePolicy({}).should_move(2, 1.8, 5, 0.6));
}

TEST(BalancePolicy, GivesUpOnAGapThatItsMovesDoNotClose) {
    BalancePolicy policy({});
    int plans = 0;
    for (int check = 0; check < 100; ++check) {
        const bool planned = policy.should_plan({1.05, 0.95}, 100, 0.001);
        policy.end_check(0.001, planned);
        plans += planned ? 1 : 0;
    }
    EXPECT_THAT(plans, testing::AllOf(testing::Gt(0), testing::Lt(25)));
}

void expect_a_slot_for_each(const Placement& placement, Layout layout, Address addresses) {
    std::set<Address> seen;
    for (WorkerId worker = 0; worker < layout.workers(); ++worker) {
        std::set<Slot> slots{Placement::reflector_slot};
        placement.for_each_on(worker, [&](Address address, Slot slot) {
            EXPECT_TRUE(placement.employs(worker) && slot < placement.slots(worker));
            EXPECT_TRUE(seen.insert(address).second && slots.insert(slot).second);
            EXPECT_TRUE(placement.locate(address).worker == worker && placement.locate(address).slot == slot);
        });
    }
    EXPECT_EQ(seen.size(), addresses);
}

TEST(Placement, GivesEachAddressASlotOfItsOwnWithinTheCrew) {
    using Shape = Placement::Shape;
    const Layout layout{3, 4};
    for (const Shape shape : {Shape::blocks, Shape::round_robin, Shape::stripes}) {
        for (const Layout crew : {layout, Layout{2, 3}, Layout{3, 1}, Layout{1, 1}}) {
            for (const Address processes : {0, 5, 3001, 7000}) {
                Placement placement(shape, processes, processes + 7, layout, crew);
                expect_a_slot_for_each(placement, layout, processes + 7);
                Owners owners = support::listed(placement.owners());
                std::ranges::reverse(owners);
                placement.assign({owners, crew.workers()});
                EXPECT_EQ(support::listed(placement.owners()), owners);
                expect_a_slot_for_each(placement, layout, processes + 7);
            }
        }
    }
}

TEST(Placement, GivesEveryRankItsShareOfFewerHostsThanWorkers) {
    const Layout layout{64, 128};
    const Placement placement(Placement::Shape::blocks, 1000, 1000 + 4096, layout, layout);
    std::vector<int> hosts(layout.ranks);
    for (Address host = 1000; host < 1000 + 4096; ++host)
        ++hosts[layout.rank_of(placement.locate(host).worker)];
    EXPECT_THAT(hosts, testing::Each(64));
}

TEST(PackedNumbers, KeepTheirNeighboursAtEveryWidth) {
    for (int width = 0; width <= 56; ++width) {
        const std::uint64_t largest = (std::uint64_t{1} << width) - 1;
        PackedNumbers numbers(50, largest);
        for (std::uint64_t i = 0; i < 50; ++i) numbers.set(i, largest);
        for (std::uint64_t i = 0; i < 50; i += 2) numbers.set(i, mix(i) & largest);
        for (std::uint64_t i = 0; i < 50; ++i)
            ASSERT_EQ(numbers[i], i % 2 == 0 ? mix(i) & largest : largest) << width;
    }
}

Owners parsed(std::string_view text) {
    std::istringstream in{std::string(text)};
    return support::listed(parse_partition(in, "p", 3, 2));
}

TEST(PartitionFile, IsReadAsPeopleSaveIt) {
    using namespace std::string_view_literals;
    for (const std::string_view text : {"0\n1\n1\n"sv, "0\n1\n1"sv,
                                        "\xEF\xBB\xBF"
                                        "0\r\n1\r\n1\r\n\r\n \r\n"sv,
                                        " 0\t\r1 \r1\r"sv,
                                        "\xFF\xFE"
                                        "0\0\n\0"
                                        "1\0\n\0"
                                        "1\0"sv,
                                        "\xFE\xFF\0"
                                        "0\0\n\0"
                                        "1\0\n\0"
                                        "1"sv}) {
        EXPECT_THAT(parsed(text), ElementsAre(0, 1, 1));
    }
}

TEST(PartitionFile, NamesTheLineThatIsWrong) {
    const auto refusal = [](const char* text) {
        return support::error_of<InputError>([&] { parsed(text); });
    };
    EXPECT_THAT(refusal("0\n1\n"), HasSubstr("line 3: the file ends, but the model has 3"));
    EXPECT_THAT(refusal(""), HasSubstr("line 1: the file ends"));
    EXPECT_THAT(refusal("0\n1\n0\n1\n"), HasSubstr("line 4: the file goes on"));
    EXPECT_THAT(refusal("0\r\n2\r\n0\r\n"), HasSubstr("line 2: part 2 is out of range"));
    EXPECT_THAT(refusal("-1\n1\n0\n"), HasSubstr("line 1: part -1 is out of range"));
    EXPECT_THAT(refusal("0\n\n1\n0\n"), HasSubstr("line 2: '' is not"));
    EXPECT_THAT(refusal("0\n1\n1.5\n"), HasSubstr("line 3: '1.5' is not"));
}

/// Processes i and i + 50 pass an event back and forth, which blocks split.
Summary run_pairs(const Options& options, bool declares) {
    Simulation sim = support::simulate(options, {2, 2}, 1);
    support::add_puppets(sim, 100, 1s, [](Context& context, support::Puppet& /*self*/, support::Cue cue) {
        context.send((context.self() + 50) % 100, 1s, cue);
    });
    for (ProcessId id = 0; declares && id < 50; ++id) sim.connect(id, id + 50);
    for (ProcessId id = 0; id < 50; ++id) sim.send(id, 0s, support::Cue{});
    sim.run();
    return sim.summary();
}

TEST(PartitionMetis, UsesTheDeclaredGraphOrElseMeasuresOne) {
    const Summary block = run_pairs({.end = 1000s}, false);
    const Summary declared = run_pairs({.end = 1000s, .partition = "metis"}, true);
    const Summary measured = run_pairs({.end = 1000s, .partition = "metis"}, false);
    EXPECT_EQ(block.remote_events, 50'000U);
    EXPECT_LE(declared.remote_events, 2000U) << "25 pairs to a rank leave one split on each";
    EXPECT_EQ(declared.migrations, 0U);
    EXPECT_LT(measured.remote_events, 10'000U);
    EXPECT_GT(measured.migrations, 0U);
    EXPECT_EQ(declared.digest, block.digest);
    EXPECT_EQ(measured.digest, block.digest);
}

TEST(DeclaredGraph, RefusesWhatCannotBe) {
    Simulation sim({.threads = 1});
    sim.add<support::Puppet>(2);
    EXPECT_THAT(support::error_of<InputError>([&] { sim.connect(0, 2); }),
                HasSubstr("process 2 has not been added"));
    EXPECT_THAT(support::error_of<InputError>([&] { sim.connect(0, 1, -1); }), HasSubstr("not negative"));
    EXPECT_THAT(support::error_of<InputError>([&] { sim.set_cost(0, NAN); }), HasSubstr("finite"));
}

}  // namespace
