#include "events/pending_events.hpp"

#include <algorithm>
#include <stdexcept>

#include "values/box.hpp"

namespace muwarp::detail {
namespace {

bool same_key_and_target(const Event& a, const Event& b) {
    return a.key() == b.key() && a.target() == b.target();
}

void apply_retractions(std::vector<Event>& same_key, Ticks committed, Pool& pool) {
    const auto is_final = [&](const Event& event) {
        return event.is_retraction() && event.payload < committed;
    };
    if (same_key.empty() || same_key.back().cancels() || std::ranges::none_of(same_key, is_final)) return;
    // Another clone's event under this key may have run already, and needs the retraction to undo it.
    const bool is_for_all =
        !same_key.back().is_boxed() || box_of(same_key.back())->label.clones == all_clones;
    for (; !same_key.back().cancels(); same_key.pop_back()) release(pool, same_key.back());
    if (is_for_all) std::erase_if(same_key, is_final);
}

}  // namespace

void annihilate(std::vector<Event>& same_key, Pool& pool) {
    for (auto anti = same_key.begin(); anti != same_key.end() && anti->is_anti();) {
        const auto victim = std::find_if(anti, same_key.end(), [&](const Event& event) {
            const Event its_anti = anti_message(event);
            return !event.is_anti() && its_anti.tag() == anti->tag() && its_anti.payload == anti->payload;
        });
        if (victim == same_key.end()) {
            ++anti;
            continue;
        }
        release(pool, *victim);
        same_key.erase(victim);
        anti = same_key.erase(anti);
    }
}

PendingEvents::~PendingEvents() {
    for_each([this](const Event& event) { release(pool_, event); });
}

void PendingEvents::arrange() {
    std::vector<bool> is_here(model_.groups().size());
    const Group* last = &model_.groups()[Model::retired_group];
    placement_.for_each_on(worker_, [&](Address address, Slot /*slot*/) {
        if (address - last->range.first < last->range.count) return;
        is_here[model_.group_of(address)] = true;
        last = &model_.groups()[model_.group_of(address)];
    });
    groups_.clear();
    for (std::size_t index = 0; index < is_here.size(); ++index) {
        if (is_here[index]) groups_.push_back(&model_.groups()[index]);
    }

    shortest_link_ = last_tick;
    least_crossing_ = model_.least_lookahead();
    for (const Link& link : model_.links().all()) {
        const WorkerId from = placement_.locate(link.from).worker;
        if (from == placement_.locate(link.to).worker) continue;
        least_crossing_ = std::min(least_crossing_, link.delay);
        if (from == worker_) shortest_link_ = std::min(shortest_link_, link.delay);
    }

    // The reflector joins the processes of a worker with no delay.
    takes_turns_ =
        model_.least_delay() > 0 && model_.topic_count() == 0 && model_.options().realtime == 0 &&
        std::ranges::none_of(groups_, [&](const Group* group) { return model_.has_effects(*group); });
    bar(barred_);
}

void PendingEvents::bar_for_good(std::uint32_t type) {
    barred_for_good_.push_back(type);
    bar(barred_);
}

void PendingEvents::bar(TypeSet barred) {
    barred_ = std::move(barred);
    barred_.resize(model_.types().size());
    for (const std::uint32_t type : barred_for_good_) barred_[type] = true;
    const auto list_for = [&](const Group& group) { return model_.speculates(group, barred_) ? 1U : 0U; };
    std::array<bool, 2> used{};
    lookahead_.fill(shortest_link_);
    for (const Group* group : groups_) {
        used[list_for(*group)] = true;
        lookahead_[list_for(*group)] = std::min(lookahead_[list_for(*group)], group->lookahead);
    }
    const bool differ = used[0] && used[1];
    // The reflector or a short link takes an event from one list to the other sooner than the lookahead.
    if (!differ || model_.topic_count() > 0 || !model_.links().empty())
        lookahead_.fill(std::ranges::min(lookahead_));

    const bool refiles = size() > 0 && (differ || only_ == nullptr);
    if (refiles) set_aside();
    only_ = differ ? nullptr : lists_.data();
    optimistic_ = used[1] ? &lists_[differ ? 1 : 0] : nullptr;
    if (differ) {
        modes_.assign(placement_.slots(worker_), Mode::optimistic);
        placement_.for_each_on(worker_, [&](Address address, Slot slot) {
            modes_[slot] = static_cast<Mode>(list_for(model_.groups()[model_.group_of(address)]));
        });
    }
    if (refiles) take_aside([this](const Event& event) { push(event); });
}

Key PendingEvents::eets() {
    if (only_ != nullptr) return floor().earliest_send(lookahead_[0]);
    return std::min(lists_[0].front().place.earliest_send(lookahead_[0]),
                    lists_[1].front().place.earliest_send(lookahead_[1]));
}

void PendingEvents::take_same_key(EventList& list, const Event& taken, std::vector<Event>& events) {
    events.assign(1, taken);
    while (same_key_and_target(list.front(), events.front())) {
        events.push_back(list.front());
        list.pop();
    }
    const auto cancelling = static_cast<std::size_t>(std::ranges::count_if(events, &Event::cancels));
    cancellations_ -= std::min(cancellations_, cancelling);
    annihilate(events, pool_);
    // A victim is always sent before its anti-message, and by now has been rolled back if it had run.
    if (!events.empty() && events.front().is_anti())
        throw std::logic_error("muwarp: an anti-message has no victim");
}

void PendingEvents::sweep(Ticks committed) {
    std::vector<Event> same_key;
    for (EventList& list : lists_) {
        std::vector<Key> cancelled;
        list.for_each([&](const Event& event) {
            if (event.cancels()) cancelled.push_back(event.key());
        });
        if (cancelled.empty()) continue;
        std::ranges::sort(cancelled);
        const std::vector<Event> all = list.take_if(
            [&](const Event& event) { return std::ranges::binary_search(cancelled, event.key()); });
        for (auto next = all.begin(); next != all.end();) {
            const auto first = next;
            next = std::find_if_not(first, all.end(),
                                    [&](const Event& event) { return same_key_and_target(event, *first); });
            same_key.assign(first, next);
            annihilate(same_key, pool_);
            apply_retractions(same_key, committed, pool_);
            for (const Event& event : same_key) list.push(event);
        }
    }
    cancellations_ = 0;
}

Ticks PendingEvents::least_live_time() {
    std::vector<Event> same_key;
    while (size() > 0 && least().front().cancels()) {
        EventList& list = least();
        const Event first = list.front();
        list.pop();
        take_same_key(list, first, same_key);
        const bool is_retracted = std::ranges::any_of(same_key, &Event::cancels);
        for (const Event& event : same_key) is_retracted ? release(pool_, event) : list.push(event);
    }
    return least().front().time();
}

void PendingEvents::set_aside() {
    for (EventList& list : lists_) list.set_aside();
    cancellations_ = 0;
}

std::vector<Event> PendingEvents::take_if(const std::function<bool(const Event&)>& wanted) {
    std::vector<Event> taken = lists_[0].take_if(wanted);
    std::ranges::copy(lists_[1].take_if(wanted), std::back_inserter(taken));
    return taken;
}

void PendingEvents::for_each(const std::function<void(const Event&)>& visit) const {
    for (const EventList& list : lists_) list.for_each(visit);
}

}  // namespace muwarp::detail
