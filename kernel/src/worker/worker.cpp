#include "core/worker.hpp"

#include <algorithm>
#include <utility>

#include "values/resolution_scope.hpp"

namespace muwarp::detail {
namespace {

// What a round reduces.
enum Least : std::uint8_t { least_eets, least_uncommitted, least_limit };
enum Sum : std::uint8_t { sum_busy, sum_processed, sum_rolled_back, sum_logged, sum_growing, sum_over };

/// A worker that still has safe events joins a round this often, so that it ends before they run out;
/// and while LBTS is far off, this often.
constexpr std::uint32_t steps_between_rounds = 4;
constexpr std::uint32_t most_steps_between_rounds = 16;

/// A speculative event takes this much of a step's budget, so that LBTS and stragglers are soon heard.
constexpr std::uint32_t speculative_cost = 3;

constexpr double least_runaway_bytes = 4 << 20;

constexpr std::size_t long_run = 4096;
/// Fewer events and processes than this stay in the cache, with what they point to.
constexpr std::size_t cached_items = 512;

Tally::Bound to_bound(const Key& key) {
    return {key.time, key.order, key.rest};
}

Key to_key(const Tally::Bound& bound) {
    return {bound[0], bound[1], bound[2]};
}

std::optional<Ticks> fixed_window(const Model& model) {
    const std::optional<Time>& window = model.options().window;
    return window ? std::optional(model.ticks(*window, "--window")) : std::nullopt;
}

}  // namespace

Worker::Worker(const Model& model, const Placement& placement, Endpoint& endpoint, OutputMerger* merger,
               const Observers& observers, std::uint64_t memory_limit)
    : site_(model, placement, endpoint, merger),
      executor_(site_),
      endpoint_(endpoint),
      sink_([this](Bytes records) { site_.router.receive(records); }),
      merger_(merger),
      observers_(observers),
      window_(fixed_window(model)),
      memory_(memory_limit, endpoint.layout().threads),
      times_commits_(merger != nullptr && std::ranges::none_of(model.groups(), &Group::realtime)),
      has_states_apart_(std::ranges::any_of(model.groups(), [&](const Group& group) {
          return (model.is_declared(group) && !group.in_record) || group.spawnable;
      })) {
    site_.pacer = observers.pacer;
    const double share = static_cast<double>(memory_limit) / endpoint.layout().threads;
    site_.watchdog.patience.bytes = std::clamp(share / 8, least_runaway_bytes, site_.watchdog.patience.bytes);
}

void Worker::begin(Phase phase, const Key& from, const Key& limit) {
    phase_ = phase;
    from_ = from;
    limit_ = trimmed_to_ = limit;
    lbts_ = is_alone() ? Key::never() : from;
    due_ = Key::never().time;
    has_heard_ = false;
    done_ = false;
    step_began_ = {};
}

Task::Status Worker::step(std::uint32_t budget) {
    const ResolutionScope resolution(site_.model.options().time_digits);
    if (phase_ != Phase::events) call_hooks();
    const bool heard = exchange();
    keep_watch();
    const bool makes_boxes = std::exchange(serial_before_step_, site_.serial) != site_.serial;
    is_indirect_ =
        (has_states_apart_ || makes_boxes) && site_.pending.size() + site_.processes.size() > cached_items;
    const std::uint32_t allowed = done_ || endpoint_.congested() ? 0 : budget;

    // While the least ECTS is below LBTS, run events as safe, and commit.
    const std::uint32_t safe = run_safe(allowed);
    commit();

    // Otherwise contribute the least EETS to a round, and meanwhile speculate in EPTS order.
    const std::uint32_t ran = safe + (safe == 0 || in_round_ ? speculate(allowed - safe) : 0);
    const bool wants_round = safe < budget || is_round_due();
    if (wants_round && !in_round_ && !done_ && !endpoint_.backlogged()) contribute(ran < budget);
    endpoint_.flush();

    ran_last_step_ = ran > 0;
    if (done_ && !endpoint_.backlogged()) return Status::done;
    if (ran >= budget) return Status::saturated;
    return ran > 0 || heard ? Status::worked : Status::idle;
}

void Worker::call_hooks() {
    if (std::exchange(phase_, Phase::events) == Phase::init) {
        executor_.init();
    } else {
        executor_.finish(from_.time);
    }
}

bool Worker::exchange() {
    if (done_) return false;
    const auto now = std::chrono::steady_clock::now();
    time_last_step(now);
    const bool heard = endpoint_.receive(sink_);
    if (const auto result = endpoint_.take_result()) conclude_round(*result);
    memory_.watch(now, site_.log.entries.size());
    return heard;
}

void Worker::time_last_step(std::chrono::steady_clock::time_point now) {
    const auto began = std::exchange(step_began_, now);
    const std::uint64_t events =
        site_.counters.processed - std::exchange(processed_before_step_, site_.counters.processed);
    if (began == decltype(began){}) return;
    const double seconds = std::chrono::duration<double>(now - began).count();
    (ran_last_step_ ? site_.counters.busy_seconds : site_.counters.waiting_seconds) += seconds;
    if (site_.pending.windowable() != nullptr && ran_last_step_)
        order_.note(events, seconds, std::exchange(ended_a_run_, false));
}

void Worker::keep_watch() {
    if (done_) {
        Watchdog::stop();
    } else if ((site_.pending.optimistic() != nullptr && lbts_ < limit_) || executor_.awaits_verdict()) {
        site_.watchdog.start();
    }
}

std::uint32_t Worker::run_safe(std::uint32_t budget) {
    const Key bound = std::min({lbts_, limit_, site_.commits.least_stop()});
    std::uint32_t count = 1;  // if a fault ends the loop
    executor_.guard(false, [&] { count = run_below(bound, budget); });
    return count;
}

std::uint32_t Worker::run_below(const Key bound, std::uint32_t budget) {
    if (EventList* const list = site_.pending.windowable())
        return is_indirect_ ? run_in_turns<true>(*list, bound, budget)
                            : run_in_turns<false>(*list, bound, budget);
    std::uint32_t count = 0;
    while (count < budget) {
        EventList& list = site_.pending.least();
        const Event& event = list.front();
        if (event.place >= bound) break;
        ++count;
        if (is_indirect_) executor_.prefetch<false>(list);
        if (!executor_.execute<false>(list, event)) break;
    }
    return count;
}

// Within the least delay between two processes, only the order within each matters. What an event there sends
// to another process, and a stop, lie past the window. A failure does not, and ends the turns.
template <bool indirect>
std::uint32_t Worker::run_in_turns(EventList& list, const Key& bound, std::uint32_t budget) {
    if (bound.time < list.window_end()) list.close_window();
    std::uint32_t count = 0;
    for (bool goes_on = true; goes_on && count < budget && list.floor() < bound;) {
        if (order_.by_process() && !list.in_window() && !site_.families)
            list.open_window(
                bound.time,
                std::min(site_.model.least_delay(), span_.next(list.floor().time, site_.counters.processed)),
                site_.processes.size());
        const bool in_window = list.in_window();
        const std::uint32_t before = count;
        do {
            const Event& event = list.front();
            if (event.place >= bound) return count;
            ++count;
            if constexpr (indirect) executor_.prefetch<false>(list);
            goes_on = executor_.execute<false>(list, event);
        } while (goes_on && count < budget && !list.is_between_runs());
        if (in_window) site_.counters.by_process += count - before;
        ended_a_run_ = order_.is_ripe(count) && list.is_between_runs();
        goes_on &= !ended_a_run_;
    }
    return count;
}

// Returns how much of the budget it has used.
std::uint32_t Worker::speculate(std::uint32_t budget) {
    EventList* const list = site_.pending.optimistic();
    if (budget == 0 || list == nullptr || list->size() == 0 || list->in_window() || lbts_ >= limit_) return 0;
    if (!site_.warnings.empty() || executor_.awaits_verdict()) return 0;
    // So little of it could run that it is better left unsorted for a window.
    if (site_.pending.windowable() != nullptr && order_.by_process() && list->is_between_runs() &&
        list->size_of_next_run() > long_run)
        return 0;
    const Key bound = std::min({window_.edge(lbts_), limit_, site_.commits.least_stop(), executor_.doubt()});
    const std::uint32_t crowd = site_.saver.crowded_log();
    const std::uint32_t room = memory_.allowance() - std::min(memory_.allowance(), site_.log.entries.size());
    const std::uint32_t most = std::min({((budget - 1) / speculative_cost) + 1, room, crowd / 4});

    std::uint32_t count = 1;  // if a fault ends the loop
    executor_.guard(true, [&] { count = run_ahead(*list, bound, most); });
    const Ticks next = list->front().time();
    window_.note(count, next >= limit_.time ? UINT64_MAX : next - std::min(next, lbts_.time));
    site_.counters.speculated += count;
    return count * speculative_cost;
}

std::uint32_t Worker::run_ahead(EventList& list, const Key bound, std::uint32_t most) {
    std::uint32_t count = 0;
    while (count < most) {
        const Event& event = list.front();
        if (event.place >= bound) break;
        ++count;
        if (is_indirect_) executor_.prefetch<true>(list);
        if (!executor_.execute<true>(list, event)) break;
    }
    return count;
}

void Worker::commit() {
    executor_.commit(std::min({lbts_, limit_, site_.pending.floor()}));
    limit_ = std::min(limit_, site_.commits.committed_stop());
    if (const auto& failure = executor_.failure()) limit_ = std::min(limit_, failure->key.successor());
}

// Undoes speculation that no straggler has touched. LBTS does not allow for that, so it is right only
// between a round's result and this worker's next contribution, and only from LBTS on.
void Worker::give_back() {
    IndexedRing<ProcessedLog::Entry>& log = site_.log.entries;
    Key from = std::exchange(trimmed_to_, limit_) > limit_ ? limit_ : Key::never();
    // An entry from a wider window would pin the tail of a full log until LBTS had caught up with it.
    const Key edge = window_.edge(lbts_);
    if (log.size() > memory_.allowance() / 2 && log[log.tail()].event.place >= edge)
        from = std::min(from, edge);
    if (memory_.over()) from = lbts_;
    if (from != Key::never()) executor_.roll_back_from(std::max(from, lbts_));
    if (!memory_.over()) return;
    commit();
    log.shrink();
    site_.log.sends.shrink();
    if (log.size() > 0) return;
    site_.saver.clear();
    site_.undo_pool.reset();
}

// The result bounds every event that is sent after the contributions. Those sent before will have
// arrived by then, so they count as the receiver's pending events do, with a lookahead added. The
// processed log counts only through what it still holds back: its events send again only if a straggler
// undoes them, and that straggler is in some worker's bound.
void Worker::contribute(bool is_idle) {
    const Pacer* const pacer = site_.pacer;
    if (pacer != nullptr && is_idle && has_heard_ && lbts_ < limit_)
        pacer->nap_until(std::min(due_, limit_.time));
    // A phase gets one round at least, or a stream of requests would hold time still.
    if ((has_heard_ || is_alone()) && observers_.wants_cut(site_))
        limit_ = std::min(limit_, std::max(from_, nearest_cut()));
    give_back();
    const Key sent = site_.router.take_least_sent();
    const Key held = site_.proxy.least_held();
    const Key unfinished = std::min({site_.pending.floor(), site_.commits.least(), held});
    const EventList* const windows = site_.pending.windowable();
    const Ticks stride = std::max(stride_.get(), windows != nullptr ? windows->wanted_lead() : 0);
    const Key clock = pacer != nullptr && merger_ != nullptr ? pacer->bound() : Key::never();
    const Key eets = std::min(
        {clock, site_.pending.eets(), sent.earliest_send(site_.pending.least_crossing()), held.moment(),
         site_.commits.least_stop(), limit_, std::min(unfinished, sent).earliest_send(stride)});
    const std::uint32_t logged = site_.log.entries.size();
    const MemoryGovernor::Report memory = memory_.report();

    Tally tally;
    tally.least[least_eets] = to_bound(eets);
    tally.least[least_uncommitted] = to_bound(std::min(unfinished, sent));
    tally.least[least_limit] = to_bound(limit_);
    // Only a failure puts the limit below LBTS, and then what lies between stays in the log.
    const bool failed = executor_.failure() || (limit_ < lbts_ && lbts_ != Key::never());
    tally.sum[sum_busy] =
        static_cast<std::uint64_t>(unfinished < limit_ || sent != Key::never() || awaits_clock() ||
                                   (!failed && (logged > 0 || memory.over)));
    tally.sum[sum_processed] = site_.counters.processed;
    tally.sum[sum_rolled_back] = site_.counters.rolled_back;
    tally.sum[sum_logged] = logged;
    tally.sum[sum_growing] = static_cast<std::uint64_t>(memory.growing);
    tally.sum[sum_over] = static_cast<std::uint64_t>(memory.over);
    endpoint_.contribute(tally);
    in_round_ = true;
    steps_since_round_ = 0;
    joined_at_ = unfinished.time;
}

// No worker has run a safe event at or past LBTS; a lone worker's LBTS is infinite. A narrow window is soon
// passed, and what has been speculated within it need not be undone.
Key Worker::nearest_cut() {
    if (is_alone()) {
        EventList& list = site_.pending.least();
        // Unlike the floor, the front is never behind an event that has run by time.
        return std::max(list.in_window() ? Key{} : list.front().place.earliest_send(0),
                        Key{list.window_end()});
    }
    if (site_.log.entries.size() == 0 || !window_.adapts() || site_.pacer != nullptr) return lbts_;
    return std::max(lbts_, std::min(window_.edge(lbts_),
                                    Key{site_.log.entries[site_.log.entries.head() - 1].event.time()}));
}

bool Worker::is_round_due() {
    if (++steps_since_round_ < steps_between_rounds) return false;
    if (is_alone() || steps_since_round_ >= most_steps_between_rounds) return true;
    const Ticks now = std::min(site_.pending.floor().time, lbts_.time);
    return now - std::min(now, joined_at_) >= lbts_.time - now;
}

// A paced run reaches its limit on time, even with no event left.
bool Worker::awaits_clock() const {
    return site_.pacer != nullptr && lbts_ < limit_ && (limit_ != Key::never() || site_.pacer->awaits_input);
}

void Worker::conclude_round(const Tally& result) {
    in_round_ = false;
    has_heard_ = true;
    ++site_.counters.rounds;
    lbts_ = std::max(lbts_, to_key(result.least[least_eets]));
    limit_ = std::min(limit_, to_key(result.least[least_limit]));
    done_ = result.sum[sum_busy] == 0;

    const Key committed = std::min({to_key(result.least[least_uncommitted]), lbts_, limit_});
    const std::uint32_t logged = site_.log.entries.size();
    window_.adapt(lbts_, site_.counters, logged > site_.saver.crowded_log());
    stride_.note(committed.time);
    memory_.heed({result.sum[sum_growing] > 0, result.sum[sum_over] > 0}, logged, result.sum[sum_logged] > 0);
    if (site_.pending.cluttered(memory_.over())) site_.pending.sweep(committed.time);
    if (memory_.exhausted() && !executor_.failure())
        executor_.fail({committed, no_process, memory_.complaint()});

    if (site_.pacer != nullptr) {
        const Ticks was_due = std::exchange(due_, to_key(result.least[least_uncommitted]).time);
        if (times_commits_ && was_due < due_) site_.pacer->note(was_due, site_.lateness);
    }

    if (merger_ == nullptr) return;
    merger_->emit_before(Event{committed}.key());  // a failure's own key waits for the end
    observers_.progress({committed, result.sum[sum_processed], result.sum[sum_rolled_back], window_.width()});
}

}  // namespace muwarp::detail
