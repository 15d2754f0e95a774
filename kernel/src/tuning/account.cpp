#include "tuning/account.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include <fmt/format.h>

#include "engine/collectives.hpp"
#include "tuning/tuner.hpp"

namespace muwarp::detail {
namespace {

/// A shorter run is not slow, and has too few samples.
constexpr double least_seconds_for_advice = 0.05;

enum Use : std::uint8_t { handlers, saving, undoing, kernel_work, waiting };

/// A handler's time counts as undoing if its event was rolled back.
std::array<double, 3> seconds_of(const TypeCosts& costs) {
    const double wasted = costs.events > 0 ? std::min(costs.rolled_back / costs.events, 1.0) : 0;
    return {costs.handler_seconds * (1 - wasted), costs.saving_seconds,
            costs.undoing_seconds + (costs.handler_seconds * wasted)};
}

std::string percent(double part, double whole) {
    return fmt::format("{:.0f}%", whole > 0 ? 100 * part / whole : 0);
}

class Account {
public:
    explicit Account(Kernel& kernel) : kernel_(kernel), model_(kernel.model()) {
        for (const Leg& each : all_gather(kernel.world(), read_workers(kernel))) all_.add(each);
        for (const TypeCosts& costs : all_.costs)
            std::ranges::transform(seconds_of(costs), seconds_, seconds_.begin(), std::plus{});
        // Samples may add up to more than the time that was measured as a whole.
        const double sampled = seconds_[handlers] + seconds_[saving] + seconds_[undoing];
        const double busy = all_.counters.busy_seconds;
        for (double& each : seconds_) each *= sampled > busy ? busy / sampled : 1;
        seconds_[kernel_work] = std::max(busy - sampled, 0.0);
        seconds_[waiting] = all_.counters.waiting_seconds;
        total_ = busy + seconds_[waiting];
        if (total_ == 0) total_ = seconds_[kernel_work] = 1e-9;
    }

    [[nodiscard]] Summary::Figures shares() const {
        return {{"handlers", share(handlers)},
                {"saving_state", share(saving)},
                {"undoing", share(undoing)},
                {"kernel", share(kernel_work)},
                {"waiting", share(waiting)}};
    }

    [[nodiscard]] std::vector<std::string> choices(const std::vector<std::string>& of_services) const {
        const Counters& counters = all_.counters;
        const auto processed = static_cast<double>(counters.processed);
        std::vector<std::string> lines;
        if (has_shrunk())
            lines.push_back(fmt::format("{} of {} workers at the end", kernel_.placement().workers(),
                                        kernel_.layout().workers()));
        lines.insert(lines.end(), of_services.begin(), of_services.end());
        if (counters.by_process > 0)
            lines.push_back(percent(static_cast<double>(counters.by_process), processed) +
                            " of events ran process by process");
        lines.push_back(
            counters.speculated == 0
                ? "no event was speculative"
                : percent(std::min(static_cast<double>(counters.speculated), processed), processed) +
                      " of events were speculative");
        for (std::size_t type = 1; type < all_.costs.size(); ++type) {
            const TypeCosts& costs = all_.costs[type];
            if (costs.saved < 0.01 * processed || costs.copies == 0) continue;
            const double interval = costs.saved / costs.copies;
            lines.push_back(interval < 1.5
                                ? fmt::format("{} was copied for each", name_of(type))
                                : fmt::format("{} was copied for one in {:.0f}", name_of(type), interval));
        }
        return lines;
    }

    [[nodiscard]] std::string advice() const {
        if (total_ < least_seconds_for_advice || model_.options().realtime > 0 || all_.events() == 0)
            return {};
        if (share(saving) > 0.3) return advise_on_saving();
        if (share(undoing) > 0.3) {
            return fmt::format("undoing the events of {} takes {} of the time: {}", name_of(dearest(undoing)),
                               percent(seconds_[undoing], total_),
                               model_.options().window ? "narrow --window, or leave it out"
                                                       : "declare more lookahead, or place together the "
                                                         "processes that talk (--partition metis)");
        }
        if (share(waiting) > 0.4) return advise_on_waiting();
        if (has_shrunk() && is_short_of_lookahead())
            return fmt::format("more workers were slower: {}", lookahead_remedy());
        // Timing overstates a short handler.
        if (share(handlers) > 0.85 && seconds_[handlers] > 200e-9 * all_.events()) {
            return fmt::format("handlers take {} of the time, most of all those of {}: profile them{}",
                               percent(seconds_[handlers], total_), name_of(dearest(handlers)),
                               has_shrunk() ? "" : ", or use more cores");
        }
        return {};
    }

private:
    [[nodiscard]] double share(Use use) const { return seconds_[use] / total_; }
    [[nodiscard]] std::string name_of(std::size_t type) const { return model_.types()[type]->value.name(); }
    [[nodiscard]] bool has_shrunk() const {
        return kernel_.placement().workers() < kernel_.layout().workers() &&
               model_.options().sync != Sync::sequential;
    }

    [[nodiscard]] std::size_t dearest(Use use) const {
        const auto cost = [use](const TypeCosts& costs) { return seconds_of(costs)[use]; };
        return static_cast<std::size_t>(
            std::ranges::max_element(all_.costs.begin() + 1, all_.costs.end(), {}, cost) -
            all_.costs.begin());
    }

    [[nodiscard]] std::string advise_on_saving() const {
        const std::size_t type = dearest(saving);
        const ProcessType& its = *model_.types()[type];
        const bool may_drop = its.rollback == Rollback::copy && !its.rollback_is_open;
        return fmt::format(
            "saving the state of {} takes {} of the time: {}give it Rollback::incremental or reverse{}",
            name_of(type), percent(seconds_[saving], total_), may_drop ? "leave out its 'rollback', or " : "",
            model_.options().sync == Sync::automatic ? "" : "; --sync auto speculates only where that pays");
    }

    /// The group whose lookahead bounds a round.
    [[nodiscard]] const Group& hastiest() const {
        return *std::ranges::min_element(model_.groups(), {}, [](const Group& group) {
            return std::pair(group.type_index == 0, group.lookahead);
        });
    }

    [[nodiscard]] double events_within_lookahead() const {
        const Ticks reached = model_.ticks(kernel_.now(), "a time");
        return all_.events() *
               static_cast<double>(kernel_.workers().front()->site().pending.least_crossing()) /
               static_cast<double>(std::max<Ticks>(reached, 1));
    }

    // A round takes microseconds, and needs work to make up for that.
    [[nodiscard]] bool is_short_of_lookahead() const {
        const double seconds = events_within_lookahead() * all_.counters.busy_seconds / all_.events();
        return seconds < 20e-6 * kernel_.layout().workers();
    }

    [[nodiscard]] std::string lookahead_remedy() const {
        const Group& group = hastiest();
        if (kernel_.workers().front()->site().pending.least_crossing() < group.lookahead)
            return fmt::format(
                "a short link of {} crosses between workers; --partition metis avoids that where it can",
                name_of(group.type_index));
        return fmt::format(
            "the lookahead of {} is {}; declare a longer one, with Simulation::link for the sends that need "
            "less",
            name_of(group.type_index), to_string(model_.time(group.lookahead)));
    }

    [[nodiscard]] std::string advise_on_waiting() const {
        const std::string fact =
            fmt::format("workers wait for {} of the time", percent(seconds_[waiting], total_));
        if (is_short_of_lookahead()) return fmt::format("{}: {}", fact, lookahead_remedy());
        return fmt::format("{}: the work of {} is uneven, or the cores are shared; {}", fact,
                           name_of(dearest(handlers)),
                           model_.options().partition == "auto" || model_.options().partition == "metis"
                               ? "try --balance metis, or fewer workers"
                               : "leave out --partition, or try --balance metis");
    }

    Kernel& kernel_;
    const Model& model_;
    Leg all_;
    std::array<double, 5> seconds_{};
    double total_ = 0;
};

class Accountant final : public CutService {
public:
    explicit Accountant(Kernel& kernel) : kernel_(kernel) {}

    void describe(Summary& summary) const override {
        const Account account(kernel_);
        summary.time_shares = account.shares();
        summary.choices = account.choices(summary.choices);
        summary.advice = account.advice();
    }

private:
    Kernel& kernel_;
};

}  // namespace

std::unique_ptr<CutService> make_account(Kernel& kernel) {
    return std::make_unique<Accountant>(kernel);
}

}  // namespace muwarp::detail
