// Encoding and hashing values that bring no `serialize` and no ==.

#include <bitset>
#include <cmath>
#include <complex>
#include <deque>
#include <forward_list>
#include <list>
#include <map>
#include <optional>
#include <queue>
#include <random>
#include <set>
#include <unordered_map>
#include <unordered_set>
#include <valarray>
#include <variant>

#include <gmock/gmock.h>
#include <boost/serialization/library_version_type.hpp>  // the next one forgets it
#include <boost/serialization/unordered_map.hpp>

#include "support/command.hpp"
#include "support/layouts.hpp"
#include "support/puppet.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays)
namespace values {
namespace {

using namespace muwarp;
using namespace std::chrono_literals;
using support::Cue;

template <class T>
std::string bytes_of(const T& value) {
    std::string bytes;
    detail::encode(value, bytes);
    return bytes;
}

template <class T>
std::uint64_t hash_of(const T& value, bool is_exact = false) {
    detail::Fingerprint print;
    print.is_exact = is_exact;
    detail::add_value(print, value);
    return print.take();
}

enum class Narrow : std::int8_t { low = -1, high = 1 };
enum class Wide : std::uint64_t { low = 0, high = UINT64_MAX / 3 };
struct Flags {
    unsigned count : 5 = 3;
    Narrow sign : 8 = Narrow::high;
    std::string note;
};
struct Tree {
    char tag = 0;
    std::vector<Tree> children;
};
struct Forest : Tree {};

struct Everything {
    double real = 0;
    long double longer = 1;
    const int fixed = 4;
    Wide wide = Wide::low;
    Time times[2];
    Random random{1};
    Flags flags;
    Forest forest;
    std::vector<int> preset{1, 2, 3};
    std::vector<bool> bits;
    std::vector<Random> streams;
    std::array<std::string, 2> names;
    std::deque<Narrow> line;
    std::forward_list<int> chain;
    std::multimap<int, std::list<int>> lists;
    std::set<std::pair<int, char>> pairs;
    std::priority_queue<int> heap;
    std::optional<std::string> maybe = "preset";
    std::variant<std::monostate, int, int> either;
    std::tuple<int, std::string> both;
    std::valarray<float> floats;
    std::bitset<70> mask;
    std::minstd_rand engine;
    std::complex<double> phase;
    std::chrono::milliseconds span{};
};

TEST(Values, EveryChangeOfAPlainStructShowsAndSurvivesEncoding) {
    Everything all;
    std::set<std::uint64_t> hashes;
    const auto check = [&](const auto& /*changed*/) {
        SCOPED_TRACE(hashes.size());
        EXPECT_TRUE(hashes.insert(hash_of(all)).second);
        EXPECT_EQ(hash_of(detail::decode<Everything>(bytes_of(all)), true), hash_of(all, true));
    };
    check(0);
    check(all.real = -0.0);
    check(all.real = std::nan(""));
    check(all.longer = -1);
    check(all.wide = Wide::high);
    check(all.times[1] = Time::from_ticks(5, 12));
    check(all.random());
    check(all.random = Random(1, 0, 3));
    check(unsigned{all.flags.count = 31});
    check(Narrow{all.flags.sign = Narrow::low});
    check(all.forest.children.emplace_back().children.emplace_back());
    check(all.forest.children[0].children[0].tag = 'x');
    check(all.preset = {});
    check(all.preset = std::vector<int>(100));
    check(all.preset[50] = 1);
    check(all.bits = std::vector<bool>(130));
    check(all.bits[0] = true);
    check(all.bits[129] = true);
    check(all.streams.emplace_back(7));
    check(all.names = {"ab", ""});
    check(all.names = {"a", "b"});
    check(all.line = {Narrow::low, Narrow::high});
    check(all.chain = {1, 2});
    check(all.lists = {{1, {1}}, {1, {2, 3}}});
    check(all.lists = {{1, {2, 3}}, {1, {1}}});
    check(all.pairs = {{1, 'a'}});
    check((all.heap.push(1), all.heap.push(2), 0));
    check(all.maybe = std::nullopt);
    check(all.maybe = "");
    check(all.either.emplace<1>(5));
    check(all.either.emplace<2>(5));
    check(all.both = {0, "x"});
    check(all.floats = {1, 2});
    check(all.mask.set(69));
    check(all.engine());
    check(all.phase = {0, 1});
    check(all.span = 1ms);

    const std::string bytes = bytes_of(all);
    EXPECT_THROW(detail::decode<Everything>(bytes.substr(0, bytes.size() - 1)), std::length_error);
    EXPECT_THROW(detail::decode<Everything>(bytes + 'x'), std::length_error);
}

struct Job {
    Narrow kind = Narrow::low;
    Time due;
};

/// A Floor with a `serialize`, which meets classes that the struct around it has met.
struct Desk {
    std::deque<Job> jobs;
    std::map<int, std::string> notes;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& jobs& notes;
    }
};
struct Floor {
    std::deque<Job> jobs;
    std::map<int, std::string> notes;
};
template <class Room>
struct Office {
    Job first;
    Room room;
    std::vector<std::pair<int, int>> pairs;
    std::array<short, 2> small{};
    std::list<double> reals;
    std::vector<bool> bits;
};

template <class Room>
std::string office_in_hex() {
    const Office<Room> office{{}, {{{Narrow::high, 1ns}}, {{2, "a"}}}, {{3, 4}}, {5, 6}, {0.5}, {true}};
    const std::string bytes = bytes_of(office);
    EXPECT_EQ(hash_of(detail::decode<Office<Room>>(bytes)), hash_of(office));
    std::string hex;
    for (const unsigned char byte : bytes)
        hex += {"0123456789abcdef"[byte / 16], "0123456789abcdef"[byte % 16]};
    return hex;
}

TEST(Values, AStructIsStoredAsIfASerializeListedItsMembers) {
    constexpr std::string_view by_boost =
        "00000000000000000000ffffffff000000000000000000000000000900000000000000000000000000000000000100000000"
        "0000000000000001000000010000000000000009000000000000000000000000010000000000000000000000000000000002"
        "0000000100000000000000610000000000010000000000000003000000040000000000000000020000000000000005000600"
        "010000000000000000000000000000000000e03f010000000000000001";
    EXPECT_EQ(office_in_hex<Floor>(), by_boost);
    EXPECT_EQ(office_in_hex<Desk>(), by_boost);
}

/// Only Boost can call what it has.
struct Discreet {
    std::string kept;
    std::string dropped;

private:
    friend class boost::serialization::access;
    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& kept;
    }
};
struct Foreign {
    std::string kept;
    std::string dropped;
};

}  // namespace
}  // namespace values

namespace boost::serialization {
template <class Archive>
void serialize(Archive& archive, values::Foreign& foreign, unsigned /*version*/) {
    archive& foreign.kept;
}
}  // namespace boost::serialization

namespace values {
namespace {

TEST(Values, ASerializeIsUsedWhereverItIsGiven) {
    EXPECT_EQ(bytes_of(Discreet{"a", "b"}), bytes_of(Discreet{"a", ""}));
    EXPECT_EQ(bytes_of(std::optional(Foreign{"a", "b"})), bytes_of(std::optional(Foreign{"a", ""})));
    EXPECT_NE(hash_of(Foreign{"a", "b"}), hash_of(Foreign{"a", ""}));
}

using Table = std::unordered_map<std::uint64_t, std::uint64_t>;

/// Boost's header for the one is included, and for the other not.
class Registry {
public:
    Table table;
    std::unordered_multiset<std::uint64_t> bag;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& table& bag& version_;
    }

private:
    int version_ = 0;
};
struct PlainRegistry {
    Table table;
    std::unordered_multiset<std::uint64_t> bag;
};

template <class T>
void expect_the_same_order_for_ever() {
    for (std::uint64_t seed = 0; seed < 12; ++seed) {
        Random random(seed);
        std::array<T, 2> twins;
        for (int step = 0; step < 80; ++step) {
            if (random.below(3) == 0) twins[1] = detail::decode<T>(bytes_of(twins[1]));
            const std::uint64_t key = random.below(200);
            for (T& each : twins) {
                if (step == 0 && seed % 3 == 1) each.table.max_load_factor(3);
                if (step == 0 && seed % 3 == 2) each.table.reserve(seed);
                each.bag.insert(key % 30);
                each.table[key] = key;
                if (key % 4 == 0) each.table.erase(each.table.begin());
            }
            ASSERT_TRUE(std::ranges::equal(twins[0].table, twins[1].table)) << seed << ' ' << step;
            ASSERT_TRUE(std::ranges::equal(twins[0].bag, twins[1].bag)) << seed << ' ' << step;
        }
        const std::uint64_t hash = hash_of(twins[0]);
        twins[0].table.rehash(1000);
        EXPECT_EQ(hash_of(twins[0]), hash);
        ++twins[0].table.begin()->second;
        EXPECT_NE(hash_of(twins[0]), hash);
    }
}

TEST(Values, AnUnorderedContainerKeepsItsOrderButIsHashedWithoutIt) {
    expect_the_same_order_for_ever<Registry>();
    expect_the_same_order_for_ever<PlainRegistry>();
}

class Sealed {
public:
    Sealed() = default;
    explicit Sealed(const int* address) : address_(address) {}

private:
    [[maybe_unused]] const int* address_ = nullptr;
};
struct Ring {
    std::shared_ptr<Ring> next;
    int value = 0;
};

TEST(Values, AHashIgnoresPaddingAddressesAndCapacities) {
    struct Padded {
        char tag;
        long double real;
        Random random;
        std::optional<double> none;
    };
    alignas(Padded) std::array<std::byte, sizeof(Padded)> zeros{};
    alignas(Padded) std::array<std::byte, sizeof(Padded)> ones{};
    ones.fill(std::byte{0xFF});
    EXPECT_EQ(hash_of(*new (zeros.data()) Padded{'a', 1, Random(1), std::nullopt}),
              hash_of(*new (ones.data()) Padded{'a', 1, Random(1), std::nullopt}));

    const std::array numbers{1, 1};
    EXPECT_EQ(hash_of(&numbers.front()), hash_of(&numbers.back()));
    EXPECT_EQ(hash_of(Sealed(&numbers.front())), hash_of(Sealed(&numbers.back())));
    std::vector<int> roomy;
    roomy.reserve(10);
    EXPECT_EQ(hash_of(roomy), hash_of(std::vector<int>{}));
    EXPECT_EQ(hash_of(Time::from_ticks(1, 0)), hash_of(Time(1s)));
    EXPECT_NE(hash_of(Time::from_ticks(1, 0), true), hash_of(Time(1s), true));

    const auto hash_of_ring = [](int value) {
        const auto first = std::make_shared<Ring>();
        first->next = std::make_shared<Ring>(Ring{first, value});
        const std::uint64_t hash = hash_of(first);
        first->next.reset();
        return hash;
    };
    EXPECT_EQ(hash_of_ring(1), hash_of_ring(1));
    EXPECT_NE(hash_of_ring(1), hash_of_ring(2));
}

struct Trip {
    std::vector<ProcessId> stops;
};

/// What it does depends on the order of its table.
struct Courier {
    using Events = muwarp::Events<Cue, Trip>;
    Table visits;
    Timer alarm;
    std::int64_t alarms = 0;

    static void init(Context& context) { context.send(context.self(), 1s, Trip{}); }
    void on(Context& /*context*/, const Cue& cue) { alarms += cue.value; }
    void on(Context& context, Trip trip) {
        ++visits[context.random().below(100)];
        const ProcessId next = (visits.begin()->first + trip.stops.size()) % context.process_count();
        if (visits.size() > 5) visits.erase(visits.begin());
        trip.stops.resize(next, context.self());
        context.send(next, context.random().exponential(1s), std::move(trip));
        alarm.start(context, 1s, Cue{1});
    }
};

TEST(StateDigest, IsTheSameInEveryLayoutAndAfterMigrationAndResume) {
    const support::Scratch scratch;
    const auto digests_of = [](Simulation& sim) {
        sim.add<Courier>(8);
        sim.run();
        return std::pair(sim.summary().digest, sim.summary().state_digest);
    };
    Simulation whole({.end = 40s, .threads = 1, .check_rollback = true});
    const auto expected = digests_of(whole);
    EXPECT_THAT(whole.summary().fields, testing::IsEmpty());
    Simulation half({.end = 20s, .threads = 1, .checkpoint = scratch.file("half")});
    EXPECT_NE(digests_of(half).second, expected.second);

    std::uint64_t seed = 0;
    for (const Options& options : {Options{.end = 40s, .sync = Sync::optimistic},
                                   Options{.end = 40s, .resume = scratch.file("half")}}) {
        support::in_every_layout(options, [&](Simulation& sim) {
            support::shuffle_at_random_cuts(sim, ++seed);
            EXPECT_EQ(digests_of(sim), expected);
        });
    }
}

TEST(StateDigest, TellsClonesApartByTheirStatesAlone) {
    Simulation sim = support::simulate({.end = 20s}, {2, 1}, 1);
    sim.add<Courier>(8);
    sim.run_until(10s);
    const std::array clones{sim.branch(), sim.branch(), sim.branch()};
    for (const ProcessId changed : {1, 2}) {
        sim.select(clones[changed]);
        sim.for_each<Courier>(
            [&](ProcessId id, Courier& courier) { courier.alarms += id == changed ? 1 : 0; });
    }
    sim.run();
    const auto summary_of = [&](CloneId clone) { return sim.select(clone), sim.summary(); };
    const Summary original = summary_of(0);
    const Summary other = summary_of(clones[1]);
    EXPECT_EQ(summary_of(clones[0]).state_digest, original.state_digest);
    EXPECT_EQ(other.digest, original.digest);
    EXPECT_NE(other.state_digest, original.state_digest);
    EXPECT_NE(other.state_digest, summary_of(clones[2]).state_digest);
    sim.prune(clones[1]);
    EXPECT_EQ(summary_of(clones[1]).state_digest, other.state_digest);
}

struct Veiled {
    std::function<std::uint64_t()> value;
    static void on(Context& /*context*/, const Cue& /*cue*/) {}
    [[nodiscard]] std::uint64_t digest() const { return value(); }
};

TEST(StateDigest, NamesATypeThatItCannotSeeAndTakesItsOwnDigest) {
    const auto summary_with = [](std::uint64_t value) {
        Simulation sim({.threads = 1});
        sim.add(1, {}, Veiled{[value] { return value; }});
        return sim.summary();
    };
    const Summary summary = summary_with(1);
    EXPECT_NE(summary.state_digest, summary_with(2).state_digest);
    ASSERT_EQ(summary.fields.size(), 1U);
    EXPECT_EQ(summary.fields[0].name, "state_digest_omits");
    EXPECT_THAT(std::get<std::vector<std::string>>(summary.fields[0].value),
                testing::ElementsAre("values::Veiled"));
}

}  // namespace
}  // namespace values
// NOLINTEND(modernize-avoid-c-arrays)
