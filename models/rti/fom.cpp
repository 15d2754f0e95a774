#include "muwarp/rti.hpp"
#include "rti/classes.hpp"
#include "text/encoding.hpp"
#include "text/xml.hpp"

namespace muwarp::rti {
namespace {

using cosim::Element;
using detail::Classes;
using detail::Kind;

/// The tags of one kind of class.
struct Grammar {
    Kind kind;
    std::string table;
    std::string definition;
    std::string member;
};

/// A misspelt tag would silently lose a class or a member.
void expect_only(const Element& parent, const std::vector<std::string>& tags) {
    for (const Element& child : parent.children()) {
        if (std::ranges::find(tags, child.name()) == tags.end()) {
            child.where().refuse("<{}> does not belong in <{}>{}", child.name(), parent.name(),
                                 cosim::suggestion(child.name(), tags));
        }
    }
}

std::string name_of(const Element& element) {
    const std::string_view name = element.child("name").text();
    if (name.empty()) {
        element.where().refuse(
            "<{}> has no <name>{}", element.name(),
            element.find("name") ? "; this is the format of IEEE 1516-2000, not 2010" : "");
    }
    if (name.find_first_of(". \t\r\n") != std::string_view::npos)
        element.child("name").where().refuse("the name '{}' has a dot or a space in it", name);
    return std::string(name);
}

void read_class(const Element& element, const std::string& prefix, const Grammar& grammar, Classes& classes) {
    expect_only(element, {"name", "sharing", "dimensions", "transportation", "order", "semantics",
                          grammar.member, grammar.definition});
    const std::string name = prefix + name_of(element);
    const std::string_view root = Classes::roots.at(static_cast<std::size_t>(grammar.kind));
    if (prefix.empty() && name != root)
        element.where().refuse("the outermost class is '{}'; it must be '{}'", name, root);

    std::vector<std::string> members;
    for (const Element& member : element.children(grammar.member)) members.push_back(name_of(member));
    // It holds no value, and ownership never changes hands here.
    std::erase(members, "HLAprivilegeToDeleteObject");
    classes.define(grammar.kind, name, members, element.where().text() + ": ");
    for (const Element& subclass : element.children(grammar.definition))
        read_class(subclass, name + '.', grammar, classes);
}

/// Copies of a Fom share their classes, so a change makes new ones. One that fails leaves the old.
template <class Change>
void change_copy(std::shared_ptr<const Classes>& classes, const Change& change) {
    auto copy = std::make_shared<Classes>(*classes);
    change(*copy);
    classes = std::move(copy);
}

}  // namespace

Fom::Fom() : classes_(std::make_shared<Classes>()) {}

Fom& Fom::read(const std::string& path) {
    const cosim::XmlFile file(cosim::read_file(path, cosim::most_text_bytes), path);
    const Element model = file.root("objectModel");
    change_copy(classes_, [&](Classes& classes) {
        classes.files.push_back(path);
        for (const Grammar& grammar :
             {Grammar{Kind::object, "objects", "objectClass", "attribute"},
              Grammar{Kind::interaction, "interactions", "interactionClass", "parameter"}}) {
            const Element table = model.child(grammar.table);
            expect_only(table, {grammar.definition});
            for (const Element& root : table.children()) read_class(root, {}, grammar, classes);
        }
    });
    return *this;
}

Fom& Fom::add_object_class(std::string_view name, const std::vector<std::string>& attributes) {
    change_copy(classes_, [&](Classes& classes) { classes.define(Kind::object, name, attributes); });
    return *this;
}

Fom& Fom::add_interaction_class(std::string_view name, const std::vector<std::string>& parameters) {
    change_copy(classes_, [&](Classes& classes) { classes.define(Kind::interaction, name, parameters); });
    return *this;
}

std::vector<std::string> Fom::attributes(std::string_view object_class) const {
    return (*classes_)[classes_->find(Kind::object, object_class)].members;
}

std::vector<std::string> Fom::parameters(std::string_view interaction_class) const {
    return (*classes_)[classes_->find(Kind::interaction, interaction_class)].members;
}

}  // namespace muwarp::rti
