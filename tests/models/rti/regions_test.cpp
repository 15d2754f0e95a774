#include <map>

#include <gtest/gtest.h>

#include <muwarp/muwarp.hpp>
#include <muwarp/regions.hpp>

namespace {

using muwarp::Region;

TEST(Region, IsOpenAboveAndWholeWhereLeftOut) {
    const Region box{{10, 20}, {0, 5}};
    EXPECT_TRUE(box.overlaps({{19, 30}, {4, 5}}));
    EXPECT_FALSE(box.overlaps({{20, 30}, {0, 5}}));
    EXPECT_FALSE(box.overlaps({{10, 20}, {5, 6}}));
    EXPECT_TRUE(box.overlaps({{0, 11}}));
    EXPECT_TRUE(box.overlaps({}));
    EXPECT_THROW((Region{{3, 3}}), std::invalid_argument);
    EXPECT_THROW((Region{{}, {}, {}, {}, {}}), std::invalid_argument);
}

TEST(RegionIndex, FindsWhatComparingEveryPairFinds) {
    muwarp::Random random(7);
    const auto range = [&] {
        const auto lower = static_cast<std::uint32_t>(random.below(200));
        return muwarp::RangeBounds{
            lower, lower + 1 + static_cast<std::uint32_t>(random.below(1U << random.below(9)))};
    };
    const auto region = [&] {
        return random.bernoulli(0.1) ? Region{range()} : Region{range(), range(), range()};
    };

    muwarp::RegionIndex index;
    std::map<std::uint64_t, Region> all;
    for (int step = 0; step < 2000; ++step) {
        const std::uint64_t id = random.below(200);
        if (random.bernoulli(0.7)) {
            index.insert(id, all[id] = region());
        } else {
            ASSERT_EQ(index.erase(id), all.erase(id) == 1);
        }
        const Region query = region();
        std::vector<std::uint64_t> expected;
        for (const auto& [each, its] : all) {
            if (its.overlaps(query)) expected.push_back(each);
        }
        ASSERT_EQ(index.overlapping(query), expected);
    }

    muwarp::RegionIndex afresh;
    for (const auto& [id, its] : all) afresh.insert(id, its);
    std::string bytes;
    std::string bytes_afresh;
    muwarp::detail::encode(index, bytes);
    muwarp::detail::encode(afresh, bytes_afresh);
    EXPECT_EQ(bytes, bytes_afresh);
    EXPECT_TRUE(muwarp::detail::decode<muwarp::RegionIndex>(bytes) == index);
    afresh.insert(all.begin()->first, {});
    EXPECT_FALSE(afresh == index);

    for (const auto& entry : all) index.erase(entry.first);
    EXPECT_TRUE(index.overlapping({}).empty());
    index.insert(5, {});
    EXPECT_EQ(index.overlapping(region()), std::vector<std::uint64_t>{5});
}

}  // namespace
