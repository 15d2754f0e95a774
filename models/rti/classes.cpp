#include "rti/classes.hpp"

#include <algorithm>

#include <fmt/format.h>

#include "muwarp/errors.hpp"
#include "text/words.hpp"

namespace muwarp::rti::detail {
namespace {

ClassId root_of(Kind kind) {
    return static_cast<ClassId>(kind);
}

std::string_view without_root(Kind kind, std::string_view name) {
    const std::string_view root = Classes::roots.at(root_of(kind));
    const bool rooted = name.starts_with(root) && name.substr(root.size()).starts_with('.');
    return rooted ? name.substr(root.size() + 1) : name;
}

}  // namespace

std::size_t Class::position(std::string_view member) const {
    const auto found = std::ranges::find(members, member);
    if (found != members.end()) return static_cast<std::size_t>(found - members.begin());
    throw InputError(fmt::format("{}'{}' has no {} '{}'{}", place, name,
                                 kind == Kind::object ? "attribute" : "parameter", member,
                                 cosim::suggestion(member, members)));
}

Members Class::select(const std::vector<std::string>& names) const {
    Members selected = names.empty() ? ~(~Members{} << members.size()) : Members{};
    for (const std::string& member : names) selected.set(position(member));
    return selected;
}

std::string Class::full_name() const {
    return parent == no_class ? name : fmt::format("{}.{}", Classes::roots.at(root_of(kind)), name);
}

Classes::Classes() {
    for (const Kind kind : {Kind::object, Kind::interaction}) {
        const ClassId id = root_of(kind);
        classes_.push_back({.kind = kind, .name = std::string(roots.at(id)), .family = {id}});
        by_name_.at(id).emplace(roots.at(id), id);
    }
}

ClassId Classes::define(Kind kind, std::string_view name, const std::vector<std::string>& own,
                        const std::string& place) {
    name = without_root(kind, name);
    const auto& known = by_name_.at(root_of(kind));
    const auto found = known.find(name);
    const ClassId id = found == known.end() ? add(kind, name, place) : found->second;
    Class& defined = classes_[id];
    if (defined.own.empty() && !own.empty()) {
        defined.own = own;
        defined.place = place;
    } else if (!own.empty() && !std::ranges::is_permutation(own, defined.own)) {
        throw InputError(fmt::format("{}'{}' is defined again with other members ({}it had {})", place, name,
                                     defined.place, fmt::join(defined.own, ", ")));
    }
    for (const ClassId heir : defined.family) inherit(classes_[heir], place);
    return id;
}

ClassId Classes::add(Kind kind, std::string_view name, const std::string& place) {
    if (name.empty() || name.ends_with('.')) throw InputError(place + "a class needs a name");
    const std::size_t dot = name.rfind('.');
    const ClassId parent = dot == std::string_view::npos ? root_of(kind) : find(kind, name.substr(0, dot));
    const ClassId id = classes_.size();
    classes_.push_back({.kind = kind, .name = std::string(name), .parent = parent, .place = place});
    by_name_.at(root_of(kind)).emplace(name, id);
    for (ClassId above = id; above != no_class; above = classes_[above].parent)
        classes_[above].family.push_back(id);
    return id;
}

void Classes::inherit(Class& heir, const std::string& place) {
    heir.members = heir.parent == no_class ? std::vector<std::string>{} : classes_[heir.parent].members;
    for (const std::string& member : heir.own) {
        if (std::ranges::find(heir.members, member) != heir.members.end())
            throw InputError(fmt::format("{}'{}' has or inherits '{}' twice", place, heir.name, member));
        if (heir.members.size() == Members{}.size())
            throw InputError(fmt::format("{}'{}' has over {} members", place, heir.name, Members{}.size()));
        heir.members.push_back(member);
    }
}

ClassId Classes::find(Kind kind, std::string_view name) const {
    name = without_root(kind, name);
    const auto& known = by_name_.at(root_of(kind));
    if (const auto found = known.find(name); found != known.end()) return found->second;

    // A path that lacks its start is the likeliest slip, and is far from its class in spelling.
    std::vector<std::string> longer;
    for (const auto& entry : known) {
        if (entry.first.ends_with(fmt::format(".{}", name))) longer.push_back(entry.first);
    }
    throw InputError(
        fmt::format("{}{}there is no {} class '{}'{}", fmt::join(files, ", "), files.empty() ? "" : ": ",
                    kind == Kind::object ? "object" : "interaction", name,
                    longer.empty() ? cosim::suggestion(name, known) : cosim::suggestion(name, longer)));
}

}  // namespace muwarp::rti::detail
