#include <bit>
#include <deque>
#include <map>
#include <numeric>
#include <random>
#include <thread>

#include <gtest/gtest.h>

#include "muwarp/comm/endpoint.hpp"
#include "muwarp/comm/fabric.hpp"
#include "muwarp/comm/machine.hpp"
#include "muwarp/comm/world.hpp"

namespace {

using namespace muwarp::detail;

TEST(Ring, CarriesAStreamBetweenThreadsInOrder) {
    std::vector<std::uint32_t> sent(200'000);
    std::iota(sent.begin(), sent.end(), 0);
    const Bytes all = std::as_bytes(std::span(sent));
    Ring ring(1024);
    const std::jthread writer([&] {
        std::minstd_rand chance(1);
        for (Bytes rest = all; !rest.empty(); std::this_thread::yield()) {
            take(rest, ring.write(rest.first(std::min<std::size_t>(rest.size(), chance() % 1500))));
        }
    });
    Buffer received;
    while (received.size() < all.size()) {
        const Bytes arrived = ring.peek();
        received.append(arrived);
        ring.pop(arrived.size());
        if (arrived.empty()) std::this_thread::yield();
    }
    EXPECT_TRUE(std::ranges::equal(received.bytes(), all));
}

TEST(RankReduction, GivesEveryRankTheResultInLogarithmicallyManyMessages) {
    for (const Rank ranks : {1U, 2U, 3U, 7U, 8U, 100U, 1024U}) {
        std::deque<RankReduction> all;
        std::vector<std::uint32_t> sent(ranks);
        for (Rank rank = 0; rank < ranks; ++rank) {
            all.emplace_back(rank, ranks, [&, rank](Rank to, const RankReduction::Message& message) {
                ++sent[rank];
                all[to].accept(message);
            });
            RankReduction::Value value{.tally = {}, .in_flight = rank};
            value.tally.least[0] = {5, ranks - rank, 0};
            all.back().begin(value);
        }
        for (Rank finished = 0; finished < ranks;) {
            for (RankReduction& reduction : all) {
                if (const auto result = reduction.advance()) {
                    ++finished;
                    EXPECT_EQ(result->in_flight, ranks * (ranks - 1) / 2);
                    EXPECT_EQ(result->tally.least[0], (Tally::Bound{5, 1, 0}));
                }
            }
        }
        EXPECT_LE(std::ranges::max(sent), std::bit_width(ranks));
    }
}

/// Sends numbered records of all sizes between rounds. At each result it checks that all that was sent
/// to it before the contributions has arrived, in order.
class Chatter final : public Task {
public:
    static constexpr std::uint64_t rounds = 12;

    Chatter(Endpoint& endpoint, std::uint64_t seed) : endpoint_(endpoint), seed_(seed) {}

    Status step(std::uint32_t /*budget*/) override {
        const bool heard = endpoint_.receive([this](Bytes bytes) { read(bytes); });
        if (const auto result = endpoint_.take_result()) check(*result);
        if (!waiting_ && round_ < rounds) send_and_contribute();
        endpoint_.flush();
        if (round_ == rounds && !endpoint_.backlogged()) return Status::done;
        return heard ? Status::worked : Status::idle;
    }

private:
    struct Header {
        std::uint64_t from;
        std::uint64_t number;
        std::uint64_t filler;
    };

    [[nodiscard]] std::uint64_t records(WorkerId from, WorkerId to, std::uint64_t round) const {
        return from == to ? 0
                          : std::minstd_rand((seed_ * 7919) + (from * 104729UL) + (to * 1299709UL) +
                                             (round * 15485863))() %
                                4;
    }

    void send_and_contribute() {
        for (WorkerId to = 0; to < endpoint_.layout().workers(); ++to) {
            for (std::uint64_t count = records(endpoint_.id(), to, round_); count > 0; --count) {
                const std::uint64_t number = sent_[to]++;
                const std::uint64_t filler = to == 0 && number == 5 ? 100'000 : number * 13 % 200;
                Buffer& outbox = endpoint_.outbox(to);
                outbox.put(Header{endpoint_.id(), number, filler});
                std::fill_n(outbox.extend(filler), filler, std::byte{7});
            }
        }
        Tally tally;
        tally.least[1] = {round_, endpoint_.id() + 3, 0};
        tally.sum[2] = 1;
        endpoint_.contribute(tally);
        waiting_ = true;
    }

    void read(Bytes bytes) {
        while (!bytes.empty()) {
            const auto header = take<Header>(bytes);
            EXPECT_EQ(header.number, received_[header.from]++);
            EXPECT_EQ(std::ranges::count(take(bytes, header.filler), std::byte{7}), header.filler);
        }
    }

    void check(const Tally& result) {
        EXPECT_EQ(result.least[1], (Tally::Bound{round_, 3, 0}));
        EXPECT_EQ(result.sum[2], endpoint_.layout().workers());
        for (WorkerId from = 0; from < endpoint_.layout().workers(); ++from) {
            due_[from] += records(from, endpoint_.id(), round_);
            EXPECT_GE(received_[from], due_[from])
                << "from " << from << " to " << endpoint_.id() << " in round " << round_;
        }
        ++round_;
        waiting_ = false;
    }

    Endpoint& endpoint_;
    std::uint64_t seed_;
    std::uint64_t round_ = 0;
    bool waiting_ = false;
    std::map<std::uint64_t, std::uint64_t> sent_;
    std::map<std::uint64_t, std::uint64_t> received_;
    std::map<std::uint64_t, std::uint64_t> due_;
};

void chatter(Fabric& fabric, std::uint64_t seed) {
    std::deque<Chatter> chatters;
    std::vector<Task*> tasks;
    for (Endpoint* endpoint : fabric.endpoints()) tasks.push_back(&chatters.emplace_back(*endpoint, seed));
    fabric.run(tasks);
}

TEST(Round, LeavesNothingInFlightOnTheSimulatedTransport) {
    for (const Layout layout : {Layout{1, 3}, Layout{2, 1}, Layout{3, 2}, Layout{6, 3}, Layout{3, 9}}) {
        for (std::uint64_t seed = 0; seed < 8; ++seed)
            chatter(*make_simulated_fabric(layout, seed, 10'000'000), seed);
    }
}

TEST(Round, LeavesNothingInFlightOnRealThreads) {
    for (const std::uint32_t threads : {2U, 8U}) chatter(*make_thread_fabric(open_world(), threads), threads);
}

/// Delivers at once.
class Post final : public Network {
public:
    using Boxes = std::map<Rank, std::deque<Buffer>>;
    Post(Boxes& boxes, Rank self) : boxes_(boxes), self_(self) {}

    void send(Rank to, Buffer& message) override { boxes_[to].push_back(std::exchange(message, {})); }
    bool receive(Buffer& message) override {
        if (!boxes_.contains(self_) || boxes_[self_].empty()) return false;
        message = std::move(boxes_[self_].front());
        boxes_[self_].pop_front();
        return true;
    }
    [[nodiscard]] bool congested() const override { return false; }

private:
    Boxes& boxes_;
    Rank self_;
};

TEST(Endpoint, KeepsNothingForRanksThatItDoesNotTalkTo) {
    constexpr Layout layout{1U << 26, 1};
    // They compete for one outbox.
    const std::vector<Rank> receivers{1, 1 + (1U << 12), 1 + (1U << 25)};
    Post::Boxes boxes;
    Post post(boxes, 0);
    const std::uint64_t before = resident_bytes();
    RankMesh mesh(layout, 0, 64, &post);
    Endpoint& sender = mesh.endpoints().front();
    for (std::uint32_t number = 0; number < 30; ++number) sender.outbox(receivers[number % 3]).put(number);
    sender.contribute({});
    EXPECT_LT(resident_bytes(), before + (layout.ranks / 8));
    EXPECT_EQ(boxes.size(), receivers.size());

    for (std::uint32_t first = 0; first < 3; ++first) {
        Post own(boxes, receivers[first]);
        std::uint32_t expected = first;
        RankMesh(layout, receivers[first], 64, &own).endpoints().front().receive([&](Bytes bytes) {
            while (!bytes.empty())
                EXPECT_EQ(take<std::uint32_t>(bytes), std::exchange(expected, expected + 3));
        });
        EXPECT_EQ(expected, first + 30);
    }
}

class Endless final : public Task {
public:
    explicit Endless(bool throws) : throws_(throws) {}
    Status step(std::uint32_t /*budget*/) override {
        return throws_ ? throw std::runtime_error("broken") : Status::idle;
    }

private:
    bool throws_;
};

TEST(Fabric, OneThreadsExceptionEndsTheOthers) {
    for (const bool first_throws : {true, false}) {
        Endless first(first_throws);
        Endless second(!first_throws);
        EXPECT_THROW(make_thread_fabric(open_world(), 2)->run(std::array<Task*, 2>{&first, &second}),
                     std::runtime_error);
    }
}

TEST(Fabric, TheSimulatedTransportReportsAHang) {
    Endless task(false);
    EXPECT_THROW(make_simulated_fabric({1, 1}, 0, 1000)->run(std::array<Task*, 1>{&task}),
                 std::runtime_error);
}

TEST(Machine, RanksThatShareCoresDivideThem) {
    const std::vector allowed{1, 1, 1, 0};
    EXPECT_EQ(share_of_machine(allowed, std::vector{3, 3, 3, 0}, 3).cores, 1U);
    EXPECT_EQ(share_of_machine(allowed, std::vector{9, 9, 9, 0}, 9).cores, 1U);
    EXPECT_EQ(share_of_machine(allowed, std::vector{9, 9, 9, 0}, 9).bound_cores, 3U);
}

}  // namespace
