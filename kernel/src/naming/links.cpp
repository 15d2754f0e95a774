#include "naming/links.hpp"

#include <numeric>
#include <tuple>

namespace muwarp::detail {

void Links::seal(Address processes) {
    if (all_.empty()) return;
    std::ranges::sort(all_, {}, [](const Link& link) { return std::tie(link.from, link.to, link.delay); });
    const auto same_ends = [](const Link& a, const Link& b) { return a.from == b.from && a.to == b.to; };
    all_.erase(std::ranges::unique(all_, same_ends).begin(), all_.end());
    first_.assign(std::size_t{processes} + 1, 0);
    for (const Link& link : all_) ++first_[link.from + 1];
    std::partial_sum(first_.begin(), first_.end(), first_.begin());
}

}  // namespace muwarp::detail
