#include "muwarp/context.hpp"

#include <bit>
#include <functional>

#include <fmt/core.h>

#include "muwarp/errors.hpp"
#include "site/site.hpp"
#include "site/trace.hpp"

namespace muwarp {

using detail::Output;

namespace {

void ask_for_cut(detail::Frame& frame, bool stops, std::uint64_t tag) {
    if (frame.muted) return;
    const detail::Key at = frame.event.place.earliest_send(frame.group->lookahead);
    frame.site->commits.request_cut(frame, {at, frame.event.key(), frame.self, tag, frame.clones, stops});
    frame.site->attention = true;
}

}  // namespace

void detail::defer_output(Frame& frame, Output::Kind kind, std::string text, double value) {
    if (frame.muted) return;
    detail::Site& site = *frame.site;
    Output output{{frame.event.key(), frame.self, ++site.serial, kind, value, frame.sender, frame.type,
                   site.explicit_clones(frame)},
                  std::move(text)};
    site.router.credit().note_made(output.bytes());
    site.commits.defer(
        frame, [&site, output = std::move(output)]() mutable { site.router.send_output(std::move(output)); });
}

ProcessRange Context::find(std::string_view name) const {
    return frame_.site->model.find(name);
}

Topic Context::topic(std::string_view name) const {
    return frame_.site->model.topic(name);
}

void detail::throw_not_shared(const std::type_info& type) {
    throw InputError(fmt::format("no {} was given to Simulation::share", name_of_type(type)));
}

void Context::stop() {
    ask_for_cut(frame_, true, 0);
}

void Context::decision_point(std::uint64_t tag) {
    ask_for_cut(frame_, false, tag);
}

void Context::on_commit(std::function<void()> action) {
    if (frame_.muted) return;
    for (int more = std::popcount(frame_.site->explicit_clones(frame_)); more > 1; --more)
        frame_.site->commits.defer(frame_, action);
    frame_.site->commits.defer(frame_, std::move(action));
}

void Context::log(std::string text) {
    defer_output(frame_, Output::Kind::log, std::move(text), 0);
}

void Context::record(std::string series, double value) {
    defer_output(frame_, Output::Kind::record, std::move(series), value);
}

void Context::record(const SignalValues& values) {
    defer_output(frame_, Output::Kind::signals, frame_.site->model.pack(values), 0);
}

// What lies outside the struct can move, as a vector's elements do, before the undo writes to it.
bool Context::must_save(const void* member) const {
    const detail::ProcessType& type = *frame_.group->type;
    const auto* const begin = static_cast<const std::byte*>(frame_.state);
    if (std::less{}(member, static_cast<const void*>(begin)) ||
        !std::less{}(member, static_cast<const void*>(begin + type.value.size))) {
        frame_.site->refuse(
            "'save' takes a member of the process; for an element, use save(container, index)");
        return false;
    }
    return frame_.undoable && type.rollback == Rollback::incremental;
}

}  // namespace muwarp
