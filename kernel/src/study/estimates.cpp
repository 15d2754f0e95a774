#include "study/estimates.hpp"

#include <algorithm>
#include <map>

#include <boost/math/distributions/students_t.hpp>

namespace muwarp::detail::study {
namespace {

// Most figures of a study have the same count, so the last answer is kept.
double student_quantile(std::uint64_t freedom) {
    namespace policies = boost::math::policies;
    using Student =
        boost::math::students_t_distribution<double, policies::policy<policies::promote_double<false>>>;
    thread_local std::pair<std::uint64_t, double> last{0, 0};
    if (last.first != freedom) last = {freedom, quantile(Student(static_cast<double>(freedom)), 0.975)};
    return last.second;
}

}  // namespace

void Estimate::add(double value) {
    if (std::isnan(value)) return;
    const double step = value - mean_;
    mean_ += step / static_cast<double>(++count_);
    squares_ += step * (value - mean_);
}

double Estimate::margin() const {
    if (count_ < 2) return NAN;
    const auto count = static_cast<double>(count_);
    return student_quantile(count_ - 1) * std::sqrt(squares_ / (count - 1) / count);
}

std::string_view main_figure(std::string_view kind) {
    return kind == "counter" ? "count" : "mean";
}

double figure_of(const Replication& replication, const Statistic& model, std::string_view figure) {
    if (figure == "mean") figure = main_figure(model.kind);
    const Statistic* const own = replication.statistic(model.name);
    if (own == nullptr)
        return figure == "count" || figure == "rate" || figure == "sum" || figure == "total" ? 0 : NAN;
    const auto found = std::ranges::find(own->figures, figure, &Summary::Figures::value_type::first);
    return found != own->figures.end() ? found->second : NAN;
}

const Estimate* Estimated::find(std::string_view figure) const {
    const auto found = std::ranges::find(figures, figure, &decltype(figures)::value_type::first);
    return found != figures.end() ? &found->second : nullptr;
}

std::vector<Estimated> estimate_statistics(std::span<const Replication> replications) {
    std::map<std::string_view, const Statistic*> by_name;
    for (const Replication& replication : replications) {
        for (const Statistic& each : replication.summary.statistics) by_name.emplace(each.name, &each);
    }
    std::vector<Estimated> all;
    for (const auto& [name, model] : by_name) {
        Estimated& each = all.emplace_back(Estimated{model->name, model->kind, {}});
        for (const auto& figure : model->figures) each.figures.emplace_back(figure.first, Estimate{});
        if (each.find("mean") == nullptr) each.figures.emplace_back("mean", Estimate{});
        for (const Replication& replication : replications) {
            for (auto& [figure, estimate] : each.figures)
                estimate.add(figure_of(replication, *model, figure));
        }
    }
    return all;
}

std::vector<EstimatedField> estimate_fields(std::span<const Replication> replications) {
    std::vector<EstimatedField> all;
    for (std::size_t index = 0; index < replications.size(); ++index) {
        for (const Summary::Field& field : replications[index].summary.fields) {
            auto found = std::ranges::find(all, field.name, &EstimatedField::name);
            if (found == all.end())
                found = all.insert(found, {field.name, {}, std::vector<double>(replications.size(), NAN)});
            found->estimate.add(found->values[index] = std::get<double>(field.value));
        }
    }
    return all;
}

}  // namespace muwarp::detail::study
