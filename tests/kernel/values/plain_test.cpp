#include <muwarp/detail/plain.hpp>

#include <any>
#include <atomic>
#include <bitset>
#include <complex>
#include <deque>
#include <forward_list>
#include <functional>
#include <list>
#include <map>
#include <memory_resource>
#include <mutex>
#include <optional>
#include <queue>
#include <random>
#include <set>
#include <stack>
#include <unordered_map>
#include <unordered_set>
#include <valarray>
#include <variant>
#include <vector>

#include <gtest/gtest.h>
#include <boost/preprocessor/repetition/enum_params.hpp>
#include <muwarp/muwarp.hpp>

#include "phold/process.hpp"

// NOLINTBEGIN(modernize-avoid-c-arrays, google-explicit-constructor): the types under test are odd on purpose
namespace shapes {

struct Incomplete;
struct TupleLike {
    int a, b;
};

}  // namespace shapes

template <>
struct std::tuple_size<shapes::TupleLike> : std::integral_constant<std::size_t, 5> {};

namespace shapes {
namespace {

using muwarp::Random;
using muwarp::Time;
using muwarp::detail::assigns_safely;
using muwarp::detail::is_plain;
using muwarp::detail::Types;
using muwarp::detail::visit_members;
using muwarp::detail::Visitable;

template <class T>
struct Holder {
    int before;
    T value;
    std::string after;
};

template <class T, bool safe, bool plain>
constexpr bool check() {
    static_assert(assigns_safely<T> == safe);
    static_assert(is_plain<T> == plain);
    static_assert(assigns_safely<Holder<T>> == safe);
    static_assert(is_plain<Holder<T>> == plain);
    if constexpr (safe) [[maybe_unused]]
        const auto assign = [](Holder<T>& a, const Holder<T>& b) { a = b; };
    return true;
}
template <class... T>
constexpr bool both = (check<T, true, true>() && ...);
template <class... T>
constexpr bool only_safe = (check<T, true, false>() && ...);
template <class... T>
constexpr bool only_plain = (check<T, false, true>() && ...);
template <class... T>
constexpr bool neither = (check<T, false, false>() && ...);

enum class Colour { red, green };
struct Empty {};
struct Tag {};

static_assert(both<int, bool, long double, Colour, Empty, int[2][3], std::string[2]>);
static_assert(both<Time, Random, muwarp::Timer, muwarp::EventHandle, muwarp::ProcessRange>);
static_assert(both<std::chrono::seconds, std::chrono::steady_clock::time_point, std::bitset<70>,
                   std::complex<double>, std::mt19937, std::minstd_rand, std::ranlux24, std::knuth_b>);
static_assert(
    both<std::string, std::vector<bool>, std::vector<Random>, std::deque<Time>, std::list<int>,
         std::forward_list<int>, std::array<std::string, 2>, std::array<int, 0>, std::valarray<int>>);
static_assert(both<std::map<std::string, int>, std::multimap<int, int>, std::set<int, std::greater<>>,
                   std::multiset<int>, std::queue<int>, std::stack<int>, std::priority_queue<int>>);
static_assert(both<std::optional<std::string>, std::optional<bool>, std::pair<int, std::string>, std::tuple<>,
                   std::tuple<int>, std::variant<std::monostate, int, std::string>>);
static_assert(both<std::unordered_set<int>, std::unordered_map<int, std::string>>);
static_assert(
    only_safe<int*, int Empty::*, std::string_view, std::vector<int*>, std::set<int, bool (*)(int, int)>>);
static_assert(neither<std::shared_ptr<int>, std::unique_ptr<int>, std::function<void()>, std::any, std::mutex,
                      std::atomic<int>, std::vector<std::unique_ptr<int>>, std::pmr::vector<int>>);
static_assert(neither<int&, const int&, int&&, volatile int, std::tuple<int&>,
                      std::set<int, std::function<bool(int, int)>>, std::variant<int, std::shared_ptr<int>>>);
static_assert(only_plain<const int, std::pair<const int, int>>);

template <class... T>
constexpr bool refused = (!(assigns_safely<T> || is_plain<T> || Visitable<T>)&&...);
static_assert(refused<void, int(), int[], Incomplete, std::vector<Incomplete>,
                      std::vector<std::pair<Incomplete, int>>>);

struct Packet {
    Time born;
    std::uint64_t id = 0;
    std::int16_t port = -1;
};
struct Port {
    std::array<std::deque<Packet>, 2> queue;
    std::array<int, 2> credits{};
    bool busy = false;
};
struct Router {
    [[maybe_unused]] static constexpr muwarp::Rollback rollback = muwarp::Rollback::copy;
    std::vector<Port> ports;
    std::vector<std::uint32_t> histogram = std::vector<std::uint32_t>(256);
    struct {
        std::uint64_t delivered;
        double total;
    } stats{};
    enum { idle, busy } state = idle;
};
struct ReverseRouter : Router {};
struct Gate {
    bool in[2] = {false, false};
    bool out = false;
    std::uint32_t toggles = 0;
};
static_assert(both<Router, ReverseRouter, Gate, phold::Parcel, phold::Process<muwarp::Rollback::copy, true>,
                   phold::Process<muwarp::Rollback::copy, false>>);

struct Constant {
    const int value;
};
struct Opaque {
    Opaque() = default;
    Opaque(const Opaque& other) : value(other.value + 1) {}
    Opaque& operator=(const Opaque&) = default;
    int value = 0;
};
struct OwnAssignment {
    OwnAssignment& operator=(const OwnAssignment& /*other*/);
    std::string text;
};
struct OwnDestructor {
    ~OwnDestructor() { text.clear(); }
    std::string text;
};
struct StatefulOrder {
    bool operator()(int a, int b) const { return (a < b) != reversed; }
    bool reversed;
};
static_assert(
    only_plain<Constant, std::vector<Constant>, std::map<int, std::vector<Constant>>, OwnDestructor>);
static_assert(!assigns_safely<OwnAssignment>);
static_assert(neither<Opaque, std::vector<Opaque>>);
static_assert(
    only_safe<std::set<int, StatefulOrder>, std::priority_queue<int, std::vector<int>, StatefulOrder>>);

struct Node {
    std::vector<Node> children;
};
struct Odd;
struct Even {
    std::vector<Odd> next;
};
struct Odd {
    std::variant<int, std::list<Even>> next;
};
struct SharingNode {
    std::vector<SharingNode> children;
    std::shared_ptr<int> shared;
};
struct Hidden {
    ~Hidden();
    std::unique_ptr<Incomplete> one;
};
static_assert(both<Node, Even, Odd> && neither<SharingNode>);
static_assert(!assigns_safely<Hidden> && !is_plain<Hidden>);

template <class Base, class T>
struct Derived : Base {
    T value;
};
struct TwoBases : Empty, Tag {
    std::string text;
};
struct SecretlyFull {
    [[no_unique_address]] Empty empty;
};
struct FromVector : std::vector<int> {};
static_assert(both<Derived<Empty, std::string>, Derived<Empty, int[3]>, SecretlyFull>);
static_assert(only_safe<Derived<Router, std::string>, Derived<Gate, int>, Derived<Empty, Empty>, TwoBases,
                        Derived<SecretlyFull, int>, Derived<Empty, std::optional<Empty>>, FromVector>);
static_assert(neither<Derived<Router, std::any>, Derived<Router, std::vector<Constant>>, Derived<Opaque, int>,
                      Derived<Router, std::variant<int, std::shared_ptr<int>>>, Derived<Router, const int&>,
                      Derived<Router, std::optional<std::shared_ptr<int>>>, Derived<std::any, int>>);

union Union {
    int whole;
    float real;
};
struct AnonymousUnion {
    std::string text;
    union {
        int whole;
        float real;
    };
};
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wpedantic"
struct AnonymousStruct {
    struct {
        int x, y;
    };
    int z;
};
struct ZeroLength {
    int size;
    int data[0];
};
struct Flexible {
    double size;
    char tag;
    char data[];
};
struct EndsFlexibly {
    char tag;
    Flexible last;
};
#pragma GCC diagnostic pop
struct Bits {
    unsigned low : 3;
    unsigned : 2;
    Colour colour : 2;
    bool flag : 1;
};
struct [[gnu::packed]] Packed {
    char tag;
    int values[2];
};
struct [[gnu::packed, gnu::aligned(8)]] Realigned {
    char tag;
    int value;
    int values[2];
};
static_assert(only_safe<Union, AnonymousStruct, TupleLike, Packed> && both<Bits, Realigned>);
static_assert(!is_plain<ZeroLength> && !is_plain<AnonymousUnion> && !is_plain<Holder<AnonymousUnion>>);

struct Explicit {
    explicit Explicit() = default;
    int value = 0;
};
struct Greedy {
    template <class U>
    constexpr Greedy(U&& from) : value(from.missing) {}  // NOLINT(bugprone-forwarding-reference-overload)
    int value;
};
struct GreedyByValue {
    template <class U>
    GreedyByValue(U /*from*/) {}
    int value = 0;
};
[[maybe_unused]] int global = 0;
struct DefaultReference {
    int first;
    int& reference = global;
};
struct DefaultGreedy {
    int first;
    GreedyByValue greedy = 1;
};
struct DefaultRandoms {
    int first;
    Random streams[2] = {Random(1), Random(2)};
};
struct Seeded {
    int before[3];
    Random random{1};
    char after[100'000];
    Random required;
};
struct Streams {
    Random first;
    int counts[4];
    Random second{2};
    char bytes[100'000];
};
static_assert(only_safe<Explicit, DefaultGreedy, DefaultRandoms>);
static_assert(!is_plain<Holder<Greedy>> && !is_plain<Holder<Random[2]>> && !is_plain<Seeded>);
static_assert(neither<DefaultReference>);
static_assert(assigns_safely<Streams> && is_plain<Streams>);

struct Huge {
    std::array<char, 1 << 24> bytes;
    char text[100'000];
    Time times[100'000];
    std::array<std::string, 100'000> names;
};
struct Most {
    int BOOST_PP_ENUM_PARAMS(48, m);
};
struct TooMany {
    int BOOST_PP_ENUM_PARAMS(49, m);
};
static_assert(assigns_safely<Huge> && is_plain<Huge>);
static_assert(both<Most> && only_safe<TooMany>);

static_assert(
    std::is_same_v<muwarp::detail::MemberTypes<Holder<const int[2]>>, Types<int, const int[2], std::string>>);

template <class T>
struct Stateful : T {
    static void on(muwarp::Context& /*context*/, const Empty& /*event*/) {}
};

TEST(OddTypes, CanBeStatesAndEvents) {
    using muwarp::detail::payload_type;
    static_assert(!is_plain<Flexible> && !is_plain<EndsFlexibly>);
    EXPECT_EQ(payload_type<Flexible>.fingerprint, nullptr);
    EXPECT_NE(payload_type<EndsFlexibly>.encode, nullptr);
    EXPECT_NE(payload_type<Holder<Realigned>>.fingerprint, nullptr);
    EXPECT_EQ(muwarp::detail::process_type<Stateful<SharingNode>>().value.encode, nullptr);
    EXPECT_EQ(muwarp::detail::process_type<Stateful<DefaultReference>>().unreachable, nullptr);
}

TEST(Members, AreVisitedInOrderAndInPlace) {
    struct Local {
        int number = 1;
        std::unique_ptr<int> owned;
        char letters[3] = "ab";
    } local;
    visit_members(local, [](int& number, std::unique_ptr<int>& owned, char(&letters)[3]) {
        owned = std::make_unique<int>(++number);
        letters[0] = 'x';
    });
    EXPECT_EQ(local.number, 2);
    EXPECT_EQ(*local.owned, 2);
    EXPECT_STREQ(local.letters, "xb");
    const Empty empty;
    EXPECT_EQ(visit_members(empty, [](const auto&... members) { return sizeof...(members); }), 0U);
}

}  // namespace
}  // namespace shapes
// NOLINTEND(modernize-avoid-c-arrays, google-explicit-constructor)
