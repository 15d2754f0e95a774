#include "rollback/checker.hpp"

#include <algorithm>
#include <exception>
#include <utility>
#include <vector>

#include "core/site.hpp"

namespace muwarp::detail {
namespace {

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
            frame_.group->after(frame_.group->saver, frame_.type)(context_, frame_.state, payload);
            inspect();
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

    [[nodiscard]] bool sent_the_same_as(const Rehearsal& other) const {
        return std::ranges::equal(
            sends_, other.sends_, [&](const Site::Captured& a, const Site::Captured& b) {
                return a.to == b.to && a.event.place == b.event.place && same_payload(a.event, b.event);
            });
    }

    /// A payload is encoded only if it leaves its worker, so what that loses would depend on layout.
    [[nodiscard]] bool payloads_survive_encoding() const {
        return std::ranges::all_of(sends_, [&](const Site::Captured& send) {
            if (!send.event.is_boxed()) return true;
            Box& box = *box_of(send.event);
            const ValueType& type = *box.value_type;
            const Object copy(frame_.site->pool, type,
                              [&](void* place) { copy_through_bytes(type, place, box.value()); });
            return type.matches_padding || type.matcher(box.value())(copy.get());
        });
    }

private:
    [[nodiscard]] bool same_payload(const Event& a, const Event& b) const {
        const auto same = [](const ValueType& type, const void* one, const void* other) {
            return type.matches_padding || type.matcher(one)(other);
        };
        if (a.is_retraction()) return true;
        if (!a.is_boxed()) return same(*frame_.site->model.kinds()[a.type()].value, &a.payload, &b.payload);
        Box& one = *box_of(a);
        Box& other = *box_of(b);
        return one.type == other.type && one.label.target == other.label.target &&
               same(*one.value_type, one.value(), other.value());
    }

    Context& context_;
    Frame& frame_;
    std::vector<Site::Captured> sends_;
};

}  // namespace

void check_rollback(Context& context, void* state, const void* payload) {
    Frame& frame = Access::frame(context);
    Site& site = *frame.site;
    const auto make_matcher = frame.group->type->value.matcher;
    const auto require = [&](bool holds, const char* otherwise) {
        if (!holds) site.refuse(std::string("--check-rollback: ") + otherwise);
    };

    const Matcher is_as_before = make_matcher(state);
    Matcher is_as_after;
    Rehearsal first(context);
    first.run(payload, [&] { is_as_after = make_matcher(state); });
    require(is_as_before(state), "undoing the event did not restore the state");
    require(first.payloads_survive_encoding(), "an event that it sent is not the same after 'serialize'");

    Rehearsal second(context);
    if (!site.error) {
        second.run(payload,
                   [&] { require(is_as_after(state), "running the event again gave another state"); });
        require(second.sent_the_same_as(first), "running the event again sent other events");
        require(is_as_before(state), "undoing the event did not restore the state");
    }
    if (!site.error) frame.group->after(frame.group->saver, frame.type)(context, state, payload);
}

}  // namespace muwarp::detail
