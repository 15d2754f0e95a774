#include "worker/worker.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

#include "faults/thread_timer.hpp"
#include "muwarp/errors.hpp"
#include "values/resolution_scope.hpp"

namespace muwarp::detail {

Worker::Worker(const Model& model, const Placement& placement, Endpoint& endpoint, OutputMerger* merger,
               const Supervisor& supervisor, std::uint64_t memory_limit)
    : site_(model, placement, endpoint, merger),
      executor_(site_),
      endpoint_(endpoint),
      sink_([this](Bytes records) { site_.router.receive(records); }),
      merger_(merger),
      supervisor_(supervisor),
      memory_(memory_limit, endpoint.layout().threads),
      pacing_(site_, merger != nullptr) {
    site_.pacer = supervisor.pacer;
}

void Worker::begin(Phase phase, const Key& from, const Key& limit) {
    phase_ = phase;
    from_ = from;
    limit_ = limit;
    lbts_ = is_alone() ? Key::never() : from;
    has_heard_ = false;
    done_ = false;
    site_.router.credit().begin_phase();
    speculation_.begin(limit);
    pacing_.begin();
    meter_.pause();
}

Task::Status Worker::step(std::uint32_t budget) {
    const ResolutionScope resolution(site_.model.options().time_digits);
    if (phase_ != Phase::events) return step_hooks(budget);
    const bool heard = exchange();
    const bool indirect = meter_.is_indirect();
    const std::uint32_t allowed = done_ || endpoint_.congested() || executor_.awaits_credit() ? 0 : budget;

    // While the least ECTS is below LBTS, run events as safe, and commit.
    const std::uint32_t safe =
        safe_.run(std::min({lbts_, limit_, site_.commits.least_stop()}), allowed, indirect);
    commit();

    // Otherwise contribute the least EETS to a round, and meanwhile speculate in EPTS order.
    std::uint32_t ran = safe;
    if (safe == 0 || in_round_) ran += speculation_.run(lbts_, limit_, allowed - safe, indirect);
    if (joins_round(safe < budget)) {
        prepare_round(ran < budget);
        contribute();
    }
    endpoint_.flush();

    meter_.end_step(ran > 0);
    if (done_ && !endpoint_.backlogged()) return Status::done;
    if (ran >= budget) return Status::saturated;
    return ran > 0 || heard ? Status::worked : Status::idle;
}

// The rounds here serve only the output. Once all workers are through, ordinary ones deliver what was sent.
Task::Status Worker::step_hooks(std::uint32_t budget) {
    if (!hooks_ && phase_ == Phase::init) {
        executor_.build();
        hooks_.emplace(site_, executor_, &ProcessType::init, 0, 0);
    } else if (!hooks_) {
        hooks_.emplace(site_, executor_, &ProcessType::finish, from_.time, Key::max_depth);
    }
    const bool heard = endpoint_.receive(sink_);
    if (const auto tally = endpoint_.take_result()) {
        const Round result = Round::from(*tally);
        in_round_ = false;
        hooks_->heed(result.uncommitted, result.limit);
        merge_output(std::min(result.uncommitted, result.limit), nullptr);
        if (result.uncommitted >= result.limit) {
            hooks_.reset();
            phase_ = Phase::events;
            return Status::worked;
        }
    }
    const std::uint32_t ran = hooks_->run(endpoint_.congested() ? 0 : budget);
    if (!in_round_ && !endpoint_.backlogged()) {
        endpoint_.contribute(Round{
            .eets = {},
            .uncommitted = hooks_->frontier(),
            .limit = hooks_->limit(),
            .memory = {}}.tally());
        in_round_ = true;
    }
    endpoint_.flush();
    if (ran >= budget) return Status::saturated;
    return ran > 0 || heard ? Status::worked : Status::idle;
}

bool Worker::exchange() {
    if (done_) return false;
    const auto now = std::chrono::steady_clock::now();
    meter_.begin_step(now, safe_);
    const bool heard = endpoint_.receive(sink_);
    if (const auto result = endpoint_.take_result()) conclude_round(Round::from(*result));
    memory_.watch(now, site_.log.entries.size());
    done_ ? stop_ticks() : speculation_.keep_watch(lbts_, limit_);
    return heard;
}

void Worker::commit() {
    executor_.commit(std::min({lbts_, limit_, site_.pending.floor()}));
    limit_ = std::min(limit_, site_.commits.committed_stop());
    if (const auto& failure = executor_.failure()) limit_ = std::min(limit_, failure->key.successor());
}

bool Worker::joins_round(bool lacks_safe_events) {
    const auto floor = [this] { return site_.pending.floor().time; };
    return (lacks_safe_events || timing_.is_due(is_alone(), lbts_.time, floor)) && !in_round_ && !done_ &&
           !endpoint_.backlogged();
}

void Worker::prepare_round(bool is_idle) {
    if (is_idle && has_heard_) pacing_.nap(lbts_, limit_);
    // A phase gets one round at least, or a stream of requests would hold time still.
    if ((has_heard_ || is_alone()) && supervisor_.wants_cut(site_))
        limit_ = std::min(limit_, std::max(from_, nearest_cut()));
    speculation_.give_back(lbts_, limit_);
    if (!memory_.over()) return;
    commit();
    site_.shed_memory();
}

// The result bounds every event that is sent after the contributions. Those sent before will have
// arrived by then, so they count as the receiver's pending events do, with a lookahead added. The
// processed log counts only through what it still holds back: its events send again only if a straggler
// undoes them, and that straggler is in some worker's bound.
void Worker::contribute() {
    const Key sent = site_.router.take_least_sent();
    const Key held = site_.proxy.least_held();
    const Key unfinished = std::min({site_.pending.floor(), site_.commits.least(), held});
    const Key uncommitted = std::min(unfinished, sent);
    const Key eets = std::min({site_.pending.eets(), sent.earliest_send(site_.pending.least_crossing()),
                               held.moment(), site_.commits.least_stop(), limit_, pacing_.bound(),
                               uncommitted.earliest_send(std::max(stride_.get(), safe_.wanted_lead()))});

    const bool logged = site_.log.entries.size() > 0;
    const MemoryGovernor::Report memory = memory_.report();
    // Only a failure puts the limit below LBTS, and then what lies between stays in the log.
    const bool failed = executor_.failure() || (limit_ < lbts_ && lbts_ != Key::never());
    const bool busy = unfinished < limit_ || sent != Key::never() || pacing_.awaits_clock(lbts_, limit_) ||
                      (!failed && (logged || memory.over));

    const Counters& counters = site_.counters;
    const Round round{eets,   uncommitted, limit_, busy, counters.processed, counters.rolled_back,
                      logged, memory};
    endpoint_.contribute(round.tally());
    in_round_ = true;
    timing_.note_joined(unfinished.time);
}

// No worker has run a safe event at or past LBTS; a lone worker's LBTS is infinite.
Key Worker::nearest_cut() {
    if (!is_alone()) return speculation_.cheap_cut(lbts_);
    EventList& list = site_.pending.least();
    // Unlike the floor, the front is never behind an event that has run by time.
    return std::max(list.in_window() ? Key{} : list.front().place.earliest_send(0), Key{list.window_end()});
}

void Worker::conclude_round(const Round& result) {
    in_round_ = false;
    has_heard_ = true;
    ++site_.counters.rounds;
    lbts_ = std::max(lbts_, result.eets);
    limit_ = std::min(limit_, result.limit);
    done_ = !result.busy;

    const Key committed = std::min({result.uncommitted, lbts_, limit_});
    speculation_.adapt(lbts_);
    stride_.note(committed.time);
    memory_.heed(result.memory, site_.log.entries.size(), result.logged);
    if (site_.pending.cluttered(memory_.over())) site_.pending.sweep(committed.time);
    if (memory_.exhausted() && !executor_.failure())
        executor_.fail({committed, no_process, memory_.complaint()});
    pacing_.note(result.uncommitted.time);

    const Progress progress{committed, result.processed, result.rolled_back, speculation_.window()};
    merge_output(committed, &progress);
}

// A file that cannot be written fails the run as an event does, so that all ranks end in good order.
void Worker::merge_output(const Key& committed, const Progress* progress) try {
    const Key bound = Event{committed}.key();  // a failure's own key waits for the end
    site_.router.credit().note_merged_before(bound);
    if (merger_ == nullptr) return;
    merger_->emit_before(bound);
    if (progress != nullptr) supervisor_.progress(*progress);
} catch (const RunError& error) {
    merger_->abandon();
    executor_.fail({committed, no_process, error.what()});
}

}  // namespace muwarp::detail
