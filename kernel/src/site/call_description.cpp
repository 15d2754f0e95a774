#include "site/call_description.hpp"

#include <exception>
#include <new>

#include <fmt/core.h>

#include "site/site.hpp"

namespace muwarp::detail {

std::string describe_exception() {
    try {
        throw;
    } catch (const std::bad_alloc&) {
        return "out of memory";
    } catch (const std::exception& error) {
        return error.what();
    } catch (...) {
        return "an exception that is not a std::exception";
    }
}

std::string describe_call(const Frame& frame) {
    const Model& model = frame.site->model;
    const Group& group = *frame.group;
    std::string doing = is_init(frame) ? "in 'init'" : "in 'finish'";
    if (frame.event.tag() != 0) {
        const EventKind& kind = model.kinds()[frame.type];
        doing = kind.born_into != 0 ? "in 'init'" : "handling " + kind.value->name();
    }
    if (const auto& families = frame.site->families)
        doing += " in " + describe_clones(families->tree.ids_in(frame.site->explicit_clones(frame)));
    return fmt::format("process {} ({}{}) at time {}, {}", frame.self, group.type->value.name(),
                       group.name.empty() ? "" : fmt::format(" '{}'", group.name),
                       to_string(model.time(frame.event.time())), doing);
}

}  // namespace muwarp::detail
