#include "study/study.hpp"

#include <algorithm>
#include <map>
#include <numeric>
#include <set>
#include <utility>

#include <fmt/core.h>

#include "files/status_line.hpp"
#include "muwarp/errors.hpp"
#include "study/transcript.hpp"
#include "values/stopwatch.hpp"

namespace muwarp::detail::study {
namespace {

/// Replications finish in any order, and are *admitted* to the findings in the order of their seeds. Only
/// those that are admitted decide when to stop.
class Conductor {
public:
    Conductor(Plan plan, Farm& farm, StudyFile& file)
        : plan_(std::move(plan)),
          farm_(farm),
          file_(file),
          transcript_(farm.files()),
          limit_(plan_.most),
          free_(plan_.layout.ranks, plan_.layout.threads) {
        found_.precision = std::move(plan_.precision);
        found_.layout = plan_.layout;
        if (plan_.saved) {
            first_seed_ = plan_.saved->first_seed;
            waiting_ = std::move(plan_.saved->finished);
            if (!waiting_.empty()) on_trial_ = waiting_.begin()->first;
        }
        unstarted_ =
            limit_ -
            static_cast<std::uint64_t>(std::distance(waiting_.begin(), waiting_.lower_bound(limit_))) +
            (on_trial_ ? 1 : 0);
        shares_threads_ = unstarted_ < plan_.layout.workers();
        const std::uint64_t each_rank = (unstarted_ + plan_.layout.ranks - 1) / plan_.layout.ranks;
        sharers_ = static_cast<std::uint32_t>(std::clamp<std::uint64_t>(each_rank, 1, plan_.layout.threads));
    }

    Findings run() {
        const Stopwatch stopwatch;
        if (on_trial_) start(*on_trial_);
        for (start_more(); !running_.empty(); start_more()) {
            std::vector<Farm::Report> reports = farm_.wait();
            if (!first_seed_) first_seed_ = farm_.told();
            for (Farm::Report& report : reports) take(report.index, std::move(report.fate));
            admit_all();
            file_.keep_up();
            if (status_.is_due()) status_.show(progress());
        }
        status_.erase();
        found_.wall_seconds = stopwatch.seconds();
        conclude();
        return std::move(found_);
    }

private:
    struct Seat {
        Rank rank;
        std::uint32_t threads;
    };

    // The model may choose the first seed, and may refuse its input. So the others wait until it has begun.
    void start_more() {
        const auto has_room = [this] {
            return running_.empty() || (first_seed_ && std::ranges::max(free_) > 0 && !transcript_.is_full());
        };
        for (; next_ < limit_; ++next_) {
            if (waiting_.contains(next_) || next_ < found_.replications.size()) continue;
            if (!has_room()) return;
            start(next_);
        }
    }

    void start(std::uint64_t index) {
        const auto seat = std::ranges::max_element(free_);
        const std::uint64_t fair =
            std::accumulate(free_.begin(), free_.end(), std::uint64_t{0}) / unstarted_--;
        const auto threads =
            static_cast<std::uint32_t>(shares_threads_ ? std::clamp<std::uint64_t>(fair, 1, *seat) : 1);
        const auto rank = static_cast<Rank>(seat - free_.begin());
        *seat -= threads;
        running_[index] = {rank, threads};
        found_.at_once = std::max(found_.at_once, static_cast<std::uint32_t>(running_.size()));
        found_.threads_each = std::max(found_.threads_each, threads);
        farm_.start(rank, {index, first_seed_.value_or(0) + index, first_seed_.has_value(),
                           index == on_trial_, threads, sharers_});
    }

    void take(std::uint64_t index, Fate fate) {
        const Seat seat = running_.extract(index).mapped();
        free_[seat.rank] += seat.threads;
        const bool is_repeated = index == on_trial_;
        const bool is_finished = fate.kind == Fate::Kind::finished;
        // It was asked to stop, or is not needed.
        if (!is_finished && index >= limit_ && (found_.mishap || !is_repeated)) return;
        if (is_finished && is_repeated) {
            end_trial(Replication::from_line(fate.text));
        } else if (is_finished) {
            transcript_.hold(index, std::move(fate.output));
            const Replication& kept = waiting_[index] = Replication::from_line(fate.text);
            new_.insert(index);
            if (!on_trial_) save(kept);
        } else if (fate.kind == Fate::Kind::interrupted) {
            give_up(0, std::move(fate));
        } else {
            transcript_.hold(index, std::move(fate.output));
            failed_ = index;
            give_up(index, blamed(index, std::move(fate)));
        }
    }

    [[nodiscard]] Fate blamed(std::uint64_t index, Fate fate) const {
        if (fate.kind == Fate::Kind::no_simulation && (index > 0 || first_seed_))
            fate = {Fate::Kind::failed, "the model made no simulation"};
        if (!first_seed_ || (fate.kind == Fate::Kind::bad_input && index == 0)) return fate;
        fate.text = fmt::format("seed {}: {}", *first_seed_ + index, fate.text);
        if (sharers_ > 1 && fate.text.find("memory") != std::string::npos)
            fate.text +=
                fmt::format(" ({} replications share a rank's memory; --threads sets how many)", sharers_);
        return fate;
    }

    // Flags do not show a change to the program or its input files, but the result of a replication does.
    void end_trial(const Replication& again) {
        if (!again.repeats(waiting_.at(*on_trial_))) {
            failed_.reset();
            give_up(0, {Fate::Kind::bad_input,
                        fmt::format(
                            "--resume: '{}' is of another model: seed {} no longer gives the result that it "
                            "holds, so the program or its input has changed",
                            plan_.saved_as, again.seed)});
            return;
        }
        on_trial_.reset();
        for (const auto& [index, replication] : waiting_) save(replication);
    }

    void save(const Replication& replication) {
        if (!file_.has_begun()) file_.begin(plan_.recipe, *first_seed_);
        file_.add(replication);
        ++found_.finished;
    }

    /// Those before `index` go on, so that the failure that is reported is that of the least seed.
    void give_up(std::uint64_t index, Fate fate) {
        found_.mishap = std::move(fate);
        stop_from(index);
    }

    void stop_from(std::uint64_t index) {
        limit_ = std::min(limit_, index);
        farm_.stop_from(limit_);
    }

    void admit_all() try {
        while (!on_trial_ && !is_settled_ && waiting_.contains(found_.replications.size())) admit_next();
    } catch (const std::runtime_error& error) {
        is_settled_ = true;
        failed_.reset();
        const bool is_input = dynamic_cast<const InputError*>(&error) != nullptr;
        give_up(0, {is_input ? Fate::Kind::bad_input : Fate::Kind::failed, error.what()});
    }

    void admit_next() {
        const std::uint64_t index = found_.replications.size();
        require_same_kinds(waiting_.at(index));
        const Replication& admitted =
            found_.replications.emplace_back(std::move(waiting_.extract(index).mapped()));
        if (new_.erase(index) > 0) found_.new_events += admitted.summary.committed_events;
        release(index);
        for (Precision& each : found_.precision) each.follow(found_.replications, plan_.most);
        const bool is_precise =
            !found_.precision.empty() && std::ranges::all_of(found_.precision, &Precision::is_reached);
        if (!is_precise && index + 1 < plan_.most) return;
        // What befell a replication that is not needed after all must not depend on how soon it did.
        is_settled_ = true;
        found_.mishap.reset();
        stop_from(index + 1);
    }

    void require_same_kinds(const Replication& replication) {
        for (const Statistic& each : replication.summary.statistics) {
            if (const std::string& kind = kinds_.try_emplace(each.name, each.kind).first->second;
                kind != each.kind) {
                throw RunError(
                    fmt::format("seed {}: the statistic '{}' is a {}, but with an earlier seed a {}",
                                replication.seed, each.name, each.kind, kind));
            }
        }
    }

    void release(std::uint64_t index) {
        if (!transcript_.holds(index)) return;
        status_.erase();
        transcript_.release(index, first_seed_ ? std::optional(*first_seed_ + index) : std::nullopt);
    }

    // Those that finished past a gap will not run again, so this is the only time for what they wrote.
    void conclude() {
        found_.kept_in = file_.close(!found_.mishap);
        if (!found_.mishap) return;
        if (failed_) release(*failed_);
        if (on_trial_ || is_settled_) return;
        for (const std::uint64_t index : new_) release(index);
    }

    [[nodiscard]] std::string progress() const {
        if (found_.precision.empty())
            return fmt::format("{} of {} replications", found_.finished, plan_.most);
        const auto open = std::ranges::find_if_not(found_.precision, &Precision::is_reached);
        return fmt::format("{} replications{}", found_.finished,
                           open != found_.precision.end() ? ": " + open->describe() : "");
    }

    Plan plan_;
    Farm& farm_;
    StudyFile& file_;
    StatusLine status_;
    Transcript transcript_;
    Findings found_;
    std::optional<std::uint64_t> first_seed_;

    /// None starts from this index on.
    std::uint64_t limit_;
    std::uint64_t next_ = 0;
    std::uint64_t unstarted_ = 0;
    /// The idle threads of each rank.
    std::vector<std::uint32_t> free_;
    /// There are more threads than replications.
    bool shares_threads_ = false;
    std::uint32_t sharers_ = 1;
    std::map<std::uint64_t, Seat> running_;

    /// Finished but not admitted, and which of those were not in the saved study.
    std::map<std::uint64_t, Replication> waiting_;
    std::set<std::uint64_t> new_;
    /// The saved replication that runs again. Nothing is admitted or saved until it has given the same
    /// result.
    std::optional<std::uint64_t> on_trial_;
    std::optional<std::uint64_t> failed_;
    /// No more are admitted.
    bool is_settled_ = false;
    std::map<std::string, std::string> kinds_;
};

}  // namespace

Findings conduct(Plan plan, Farm& farm, StudyFile& file) {
    return Conductor(std::move(plan), farm, file).run();
}

}  // namespace muwarp::detail::study
