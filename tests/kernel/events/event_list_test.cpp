// The event list against a plain sorted container.

#include "events/event_list.hpp"

#include <cmath>
#include <functional>
#include <random>
#include <set>

#include <gtest/gtest.h>

#include "events/processed_log.hpp"

namespace {

using namespace muwarp::detail;

class EventListTest : public testing::Test {
protected:
    std::uint64_t below(std::uint64_t bound) { return chance_() % bound; }
    Ticks exponential(double mean) {
        return static_cast<Ticks>(std::exponential_distribution<>(1 / mean)(chance_));
    }
    [[nodiscard]] Ticks now() const { return now_; }

    void push(Ticks time) {
        const Key key = Key::make(std::min(time, last_tick), below(3), static_cast<std::int8_t>(below(2)),
                                  static_cast<Address>(below(500)), ++sequence_);
        const Event event = Event::make(key, static_cast<Slot>(below(100)), 2, sequence_);
        list_.push(event);
        sorted_.insert(event);
    }

    void pop() {
        const Event expected = sorted_.extract(sorted_.begin()).value();
        const Event actual = list_.front();
        list_.pop();
        now_ = expected.time();
        if (actual.place != expected.place || actual.payload != expected.payload)
            throw std::logic_error("out of order");
    }

    /// Takes an event and adds one, `count` times.
    void hold(int count, const std::function<Ticks()>& delay) {
        for (int i = 0; i < count; ++i) {
            pop();
            push(now_ + delay());
        }
    }

    void fill(int count, const std::function<Ticks()>& delay) {
        for (int i = 0; i < count; ++i) push(now_ + delay());
    }

    void drain_to(std::size_t size) {
        while (sorted_.size() > size) pop();
    }

    void expect_same_to_the_end() {
        ASSERT_EQ(list_.size(), sorted_.size());
        std::set<Event> listed;
        list_.for_each([&](const Event& event) { listed.insert(event); });
        EXPECT_TRUE(std::ranges::equal(listed, sorted_, {}, &Event::payload, &Event::payload));
        drain_to(0);
        EXPECT_EQ(list_.size(), 0U);
        EXPECT_EQ(list_.front().place, Key::never());
    }

    EventList list_;
    std::set<Event> sorted_;

private:
    std::mt19937_64 chance_{7};
    std::uint32_t sequence_ = 0;
    Ticks now_ = 0;
};

TEST_F(EventListTest, ExponentialDelays) {
    const auto delay = [&] { return exponential(1e9); };
    fill(10000, delay);
    hold(100000, delay);
    expect_same_to_the_end();
}

TEST_F(EventListTest, AllTimestampsEqual) {
    fill(50000, [] { return 5; });
    hold(50000, [] { return 0; });
    expect_same_to_the_end();
}

TEST_F(EventListTest, FewDistinctTimestamps) {
    const auto delay = [&] { return below(3) * 1'000'000'000; };
    fill(20000, delay);
    hold(100000, delay);
    expect_same_to_the_end();
}

TEST_F(EventListTest, HeavyTails) {
    const auto delay = [&] { return below(Ticks{1} << below(50)); };
    fill(10000, delay);
    hold(100000, delay);
    expect_same_to_the_end();
}

TEST_F(EventListTest, ALoneFarTimerIsSeenFirst) {
    push(last_tick);
    EXPECT_EQ(list_.front().time(), last_tick);
    const auto delay = [&] { return exponential(1000); };
    fill(5000, delay);
    hold(100000, delay);
    expect_same_to_the_end();
}

TEST_F(EventListTest, GrowsAndShrinksAThousandfold) {
    const auto delay = [&] { return exponential(1e6); };
    for (int cycle = 0; cycle < 2; ++cycle) {
        fill(100, delay);
        hold(5000, delay);
        fill(100000, delay);
        hold(5000, delay);
        drain_to(100);
    }
    expect_same_to_the_end();
}

TEST_F(EventListTest, TheScaleOfTimeJumps) {
    fill(3000, [&] { return exponential(10); });
    for (const double mean : {1e12, 3.0, 1e6, 1e15, 100.0}) hold(30000, [&] { return exponential(mean); });
    expect_same_to_the_end();
}

TEST_F(EventListTest, InsertsIntoThePresentBucket) {
    fill(10000, [&] { return exponential(1e9); });
    hold(100000, [&] { return below(10) == 0 ? exponential(1e9) : below(100); });
    expect_same_to_the_end();
}

TEST_F(EventListTest, InsertsIntoThePast) {
    fill(5000, [&] { return exponential(1e6); });
    for (int burst = 0; burst < 200; ++burst) {
        hold(300, [&] { return exponential(1e6); });
        for (int i = 0; i < 20; ++i) push(below(now() + 1));
    }
    expect_same_to_the_end();
}

TEST_F(EventListTest, TakesChosenEventsInOrder) {
    fill(5000, [&] { return below(Ticks{1} << below(40)); });
    hold(777, [&] { return below(1000); });
    const auto odd = [](const Event& event) { return event.payload % 2 == 1; };
    std::vector<Event> expected;
    std::ranges::copy_if(sorted_, std::back_inserter(expected), odd);
    std::erase_if(sorted_, odd);
    EXPECT_TRUE(std::ranges::equal(list_.take_if(odd), expected, {}, &Event::payload, &Event::payload));
    fill(500, [&] { return below(1000); });
    expect_same_to_the_end();
}

TEST(EventOrder, GoesByTimeDepthPrioritySenderAndSequence) {
    const std::vector<Key> ascending{Key::make(1, 0, -128, 9, 9),
                                     Key::make(1, 0, 0, 3, 0x00FFFFFF),
                                     Key::make(1, 0, 0, 3, 0x01000000),
                                     Key::make(1, 0, 0, 3, UINT32_MAX),
                                     Key::make(1, 0, 0, 4, 0),
                                     Key::make(1, 0, 127, 0, 0),
                                     Key::make(1, 1, -128, 0, 0),
                                     Key::make(2, 0, -128, 0, 0),
                                     Key::never()};
    EXPECT_EQ(std::ranges::adjacent_find(ascending, std::greater_equal{}), ascending.end());
}

TEST(EventOrder, WhatAnEventCanSendIsAboveIt) {
    const Key key = Key::make(10, 2, 127, 99, 5);
    EXPECT_EQ(key.earliest_send(0), Key::make(10, 3, -128, 0, 0));
    EXPECT_EQ(key.earliest_send(4), Key::make(14, 0, -128, 0, 0));
    EXPECT_EQ(key.earliest_send(last_tick), Key::never());
}

TEST(IndexedRing, KeepsItsElementsThroughBurstsAndThenGoesRoundLittleMemory) {
    IndexedRing<std::uint32_t> ring;
    std::set<const std::uint32_t*> places;
    for (int turn = 0; turn < 6000; ++turn) {
        for (int count = turn % 2000 == 0 ? 1000 : 5; count > 0; --count) {
            const std::uint32_t index = ring.head();
            ring.push() = index;
            if (turn > 5900) places.insert(&ring[index]);
        }
        for (std::uint32_t index = ring.tail(); index != ring.head(); ++index) ASSERT_EQ(ring[index], index);
        ring.drop_before(ring.head() - 3);
    }
    EXPECT_LE(places.size(), 32U);
}

}  // namespace
