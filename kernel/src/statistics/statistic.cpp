#include "muwarp/statistic.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

#include <fmt/core.h>

#include "muwarp/errors.hpp"

namespace muwarp {

double Statistic::operator[](std::string_view figure) const {
    std::string known;
    for (const auto& [each, value] : figures) {
        if (each == figure) return value;
        known += (known.empty() ? "" : ", ") + each;
    }
    throw InputError(fmt::format("the {} '{}' has no figure '{}', but only {}", kind, name, figure, known));
}

double Statistic::quantile(double share) const {
    if (kind != "histogram")
        throw InputError(fmt::format("'{}' is a {}, and only a histogram has quantiles", name, kind));
    if (std::isnan(share) || share < 0 || share > 1)
        throw InputError(fmt::format("a quantile of '{}' must be from 0 to 1, not {}", name, share));
    std::uint64_t all = 0;
    for (const auto& bin : bins) all += bin.second;
    if (all == 0) return std::numeric_limits<double>::quiet_NaN();

    // 0.07 is a little more than 7/100, and is not meant to be.
    const double rank = std::ceil(share * static_cast<double>(all) * (1 - 0x1p-51));
    if (rank <= 1) return (*this)["min"];
    if (rank >= static_cast<double>(all)) return (*this)["max"];
    auto bin = bins.begin();
    for (std::uint64_t seen = bin->second; static_cast<double>(seen) < rank;) seen += (++bin)->second;
    return bin->first;
}

bool Statistic::operator==(const Statistic& other) const {
    const auto is_same = [](const auto& a, const auto& b) {
        return a.first == b.first && (a.second == b.second || (std::isnan(a.second) && std::isnan(b.second)));
    };
    return name == other.name && kind == other.kind && bins == other.bins &&
           std::ranges::equal(figures, other.figures, is_same);
}

}  // namespace muwarp
