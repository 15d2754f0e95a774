#include "study/precision.hpp"

#include <algorithm>
#include <set>

#include <fmt/format.h>

#include "muwarp/errors.hpp"

namespace muwarp::detail::study {
namespace {

std::string names_in(std::span<const Replication> replications) {
    constexpr std::size_t most = 20;
    std::set<std::string> names;
    const auto note = [&](const std::string& name) {
        if (names.size() < most) names.insert(name);
    };
    for (const Replication& replication : replications) {
        for (const Statistic& each : replication.summary.statistics) note(each.name);
        for (const Summary::Field& each : replication.summary.fields) note(each.name);
    }
    if (names.empty()) return "the model observes none";
    return fmt::format("there are '{}'{}", fmt::join(names, "', '"),
                       names.size() < most ? "" : ", and so on");
}

}  // namespace

// A name may have a dot of its own.
void Precision::look_in(const Replication& replication) {
    if (const Statistic* const whole = replication.statistic(subject_)) {
        model_ = *whole;
        return;
    }
    is_field_ = !std::isnan(replication.field(subject_));
    if (is_field_) return;
    const std::size_t dot = subject_.rfind('.');
    const Statistic* const part =
        dot == std::string::npos ? nullptr : replication.statistic(subject_.substr(0, dot));
    if (part == nullptr) return;
    figure_ = subject_.substr(dot + 1);
    std::vector<std::string> figures;
    figures.reserve(part->figures.size());
    for (const auto& each : part->figures) figures.push_back(each.first);
    if (figure_ != "mean" && std::ranges::count(figures, figure_) == 0) {
        throw InputError(fmt::format("--precision: the {} '{}' has no figure '{}', but {}", part->kind,
                                     part->name, figure_, fmt::join(figures, ", ")));
    }
    model_ = *part;
}

void Precision::follow(std::span<const Replication> replications, std::uint64_t most) {
    const auto is_found = [this] { return model_ || is_field_; };
    if (!is_found()) look_in(replications.back());
    if (!is_found() && replications.size() >= std::min(least_replications, most)) {
        throw InputError(fmt::format("--precision: no replication so far has a statistic '{}'; {}", subject_,
                                     names_in(replications)));
    }
    for (; is_found() && followed_ < replications.size(); ++followed_) {
        const Replication& next = replications[followed_];
        estimate_.add(is_field_ ? next.field(subject_) : figure_of(next, *model_, figure_));
    }
}

// No share of a mean of 0 is known, however often it has been 0.
bool Precision::is_reached() const {
    const double allowed = is_relative_ ? target_ * std::abs(estimate_.mean()) : target_;
    return estimate_.count() >= least_replications && allowed > 0 && estimate_.margin() <= allowed;
}

std::string Precision::describe() const {
    const auto amount = [this](double value) {
        return is_relative_ ? fmt::format("{:.3g}%", 100 * value) : fmt::format("{:.3g}", value);
    };
    const double margin = estimate_.margin() / (is_relative_ ? std::abs(estimate_.mean()) : 1);
    return fmt::format("{} {}, where {} is asked for", subject_,
                       std::isfinite(margin) ? "to within " + amount(margin) : "not known", amount(target_));
}

}  // namespace muwarp::detail::study
