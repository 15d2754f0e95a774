#pragma once

#include <functional>
#include <memory>
#include <utility>
#include <vector>

#include "muwarp/clone.hpp"
#include "muwarp/summary.hpp"

namespace muwarp {
class Simulation;
}

namespace muwarp::detail {

/// The program that drives a simulation, as the engine sees it.
class Driver {
public:
    /// What its callbacks are handed.
    [[nodiscard]] Simulation& facade() const { return *facade_; }
    void stand_behind(Simulation& simulation) { facade_ = &simulation; }

    /// The clone that its calls concern.
    [[nodiscard]] CloneId selected() const { return selected_; }
    void select(CloneId id) { selected_ = id; }
    template <class Work>
    void with_selected(CloneId id, const Work& work) {
        const auto reselect = [before = std::exchange(selected_, id)](CloneId* choice) { *choice = before; };
        const std::unique_ptr<CloneId, decltype(reselect)> scope(&selected_, reselect);
        work();
    }

    void add_amendment(std::function<void(Simulation&, Summary&)> amendment) {
        amendments_.push_back(std::move(amendment));
    }
    void amend(Summary& summary) const {
        for (const auto& amendment : amendments_) amendment(*facade_, summary);
    }

private:
    Simulation* facade_ = nullptr;
    CloneId selected_ = 0;
    std::vector<std::function<void(Simulation&, Summary&)>> amendments_;
};

}  // namespace muwarp::detail
