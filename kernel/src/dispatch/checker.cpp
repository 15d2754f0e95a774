#include "dispatch/checker.hpp"

#include <algorithm>
#include <exception>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include <fmt/core.h>

#include "dispatch/likeness.hpp"
#include "site/site.hpp"

namespace muwarp::detail {
namespace {

using Complaint = std::optional<std::string>;

Complaint complain(std::string_view what, const Likeness::Member& member) {
    if (!member) return {};
    return member->empty() ? std::string(what) : fmt::format("{}: see its member '{}'", what, *member);
}

/// A value is encoded only if it leaves its rank or is stored, so what that loses would depend on layout.
Likeness::Member lost_in_encoding(Pool& pool, const ValueType& type, const void* value,
                                  const Likeness& likeness) {
    if (type.trivially_copyable || type.encode == nullptr) return {};
    const Object copy(pool, type, [&](void* place) { copy_through_bytes(type, place, value); });
    return likeness.difference(copy.get());
}

Complaint fault_in_payload(Pool& pool, const ValueType& type, const void* value) {
    const Likeness likeness(type, value);
    const auto about = [&](std::string_view what, const Likeness::Member& member) {
        return member ? complain(fmt::format("the event {} {}", type.name(), what), member) : Complaint{};
    };
    if (const Likeness::Member& stray = likeness.findings().stray)
        return about("holds an address, which means nothing on another rank", stray);
    return about("is not the same after 'serialize'", lost_in_encoding(pool, type, value, likeness));
}

/// What makes it unsafe or useless to go on with a state.
Complaint fault_in_state(const ProcessType& type, const Likeness& likeness) {
    const Likeness::Findings& findings = likeness.findings();
    if (findings.alias && (type.rollback == Rollback::copy || type.rollback == Rollback::periodic))
        return complain("the state holds a pointer or an iterator, so a copy cannot restore it",
                        findings.alias);
    if (findings.stray)
        return complain("the state holds an address, which means nothing on another rank", findings.stray);
    if (likeness.is_complete()) return {};
    return complain("the state cannot be compared without an operator== or a 'serialize'", findings.unseen);
}

/// One muted run of the call in a frame.
class Rehearsal {
public:
    explicit Rehearsal(Context& context) : context_(context), frame_(Access::frame(context)) {}
    Rehearsal(const Rehearsal&) = delete;
    Rehearsal& operator=(const Rehearsal&) = delete;
    ~Rehearsal() {
        for (const Site::Captured& send : sends_) release(frame_.site->pool, send.event);
    }

    /// Calls `inspect` between the run and its undo. Passes on what the handler throws, once undone.
    template <class Inspect>
    void run(const void* payload, const Inspect& inspect) {
        Site& site = *frame_.site;
        const Frame before = frame_;
        const Record record = *frame_.record;
        frame_.undo = {};
        frame_.undoable = frame_.muted = true;
        site.captured = &sends_;
        std::exception_ptr thrown;
        try {
            throw_on_fault(frame_, [&] {
                frame_.group->after(frame_.group->saver, frame_.type)(context_, frame_.state, payload);
                inspect();
            });
        } catch (...) {
            thrown = std::current_exception();
        }
        site.captured = nullptr;
        frame_.undo.undo(site.undo_pool);
        site.saver.note_undone(*frame_.record, record);
        *frame_.record = record;
        site.saver.coast_forward(context_, record);
        frame_ = before;
        if (thrown) std::rethrow_exception(thrown);
    }

    /// What is wrong with the first payload that it sent and that could not go to another rank.
    [[nodiscard]] Complaint fault_in_payloads() const {
        for (const Site::Captured& send : sends_) {
            if (send.event.is_retraction()) continue;
            const auto [type, value] = payload_of(send.event);
            if (Complaint fault = fault_in_payload(frame_.site->pool, *type, value)) return fault;
        }
        return {};
    }

    [[nodiscard]] bool sent_the_same_as(const Rehearsal& other) const {
        return std::ranges::equal(
            sends_, other.sends_, [&](const Site::Captured& a, const Site::Captured& b) {
                return a.to == b.to && a.event.place == b.event.place && same_payload(a.event, b.event);
            });
    }

private:
    [[nodiscard]] std::pair<const ValueType*, const void*> payload_of(const Event& event) const {
        if (event.is_boxed()) return {box_of(event)->value_type, box_of(event)->value()};
        return {frame_.site->model.kinds()[event.type()].value, &event.payload};
    }

    [[nodiscard]] bool same_payload(const Event& a, const Event& b) const {
        if (a.is_retraction()) return true;
        if (a.is_boxed() &&
            (box_of(a)->type != box_of(b)->type || box_of(a)->label.target != box_of(b)->label.target))
            return false;
        const auto [type, value] = payload_of(a);
        return !Likeness(*type, value).difference(payload_of(b).second);
    }

    Context& context_;
    Frame& frame_;
    std::vector<Site::Captured> sends_;
};

Complaint rehearse(Context& context, void* state, const void* payload) {
    const Frame& frame = Access::frame(context);
    Site& site = *frame.site;
    const ProcessType& type = *frame.group->type;
    constexpr std::string_view not_restored = "undoing the event did not restore the state";

    // No rehearsal has seen what an `init` or the driver sent.
    Complaint fault = fault_in_payload(site.pool, *site.model.kinds()[frame.type].value, payload);
    const Likeness before(type.value, state);
    if (!fault) fault = fault_in_state(type, before);
    if (fault) return fault;

    std::optional<Likeness> after;
    Likeness::Member lost;
    Rehearsal first(context);
    first.run(payload, [&] {
        fault = fault_in_state(type, after.emplace(type.value, state));
        if (!fault) lost = lost_in_encoding(site.pool, type.value, state, *after);
    });
    if (!fault) fault = complain(not_restored, before.difference(state));
    if (!fault) fault = first.fault_in_payloads();
    if (!fault) fault = complain("the state is not the same after 'serialize'", lost);
    if (fault || site.error) return fault;

    Rehearsal second(context);
    second.run(payload, [&] {
        fault = complain("running the event again gave another state", after->difference(state));
    });
    if (!fault && !second.sent_the_same_as(first)) fault = "running the event again sent other events";
    return fault ? fault : complain(not_restored, before.difference(state));
}

}  // namespace

void check_rollback(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    Site& site = *frame.site;
    if (const Complaint fault = rehearse(context, state, payload)) site.refuse("--check-rollback: " + *fault);
    if (!site.error) frame.group->after(frame.group->saver, frame.type)(context, state, payload);
}

}  // namespace muwarp::detail
