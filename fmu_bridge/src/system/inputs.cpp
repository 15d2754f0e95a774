#include <set>
#include <utility>

#include "system/readers.hpp"
#include "text/words.hpp"

namespace muwarp::cosim {
namespace {

/// A column's name, without a unit in brackets that follows it.
struct Heading {
    std::string_view name;
    std::string unit{};
};

std::optional<Heading> heading_in(std::string_view text, const System& system) {
    if (system.knows(text)) return Heading{text};
    const std::size_t open = text.rfind(text.ends_with(']') ? '[' : '(');
    if (open == std::string_view::npos || !(text.ends_with(']') || text.ends_with(')'))) return std::nullopt;
    Heading heading{trimmed(text.substr(0, open)),
                    std::string(trimmed(text.substr(open + 1, text.size() - open - 2)))};
    // That is an index.
    if (parse_number<unsigned>(heading.unit) && text[open - (open > 0 ? 1 : 0)] != ' ') return std::nullopt;
    return system.knows(heading.name) ? std::optional(std::move(heading)) : std::nullopt;
}

/// From the heading's unit to that of what it names.
Affine unit_conversion(const Heading& heading, const Route& route, const Where& where, System& system) {
    Unit to = system.variable(route.port).unit;
    if (!system.find(heading.name)) {
        const std::string& own = system.terminals.find(heading.name)->second.unit;
        if (own.empty() && !route.conversion.is_identity()) return {};
        if (!own.empty() && own != to.name) to = {own, Units()[own].base, to.relative};
    }
    const Unit from = Units()[heading.unit];
    if (from.name.empty() || to.name.empty() || from.name == to.name) return {};
    const std::string both =
        fmt::format("the column '{}' is in {}, but its input is in {}", heading.name, from.name, to.name);
    if (!from.base || !to.base) {
        system.warnings.push_back(where.say("{}; it is not converted, for lack of a definition", both));
        return {};
    }
    const std::optional<Affine> map = conversion(from, to);
    if (!map) where.refuse("unit mismatch: {}", both);
    return *map;
}

bool feeds_an_input(const Heading& heading, const System& system) {
    const std::optional<Port> port = system.find(heading.name);
    if (!port) return !system.terminals.find(heading.name)->second.targets.empty();
    const Causality causality = system.variable(*port).causality;
    return system.is_target(*port) || causality == Causality::structural_parameter ||
           (causality == Causality::local && system.is_target(system.driven_as(*port)));
}

std::string bare_letters(std::string_view name) {
    std::string letters = lower_case(name);
    std::erase_if(letters, [](char letter) {
        return letter == ' ' || letter == '_' || letter == '-' || letter == '.';
    });
    return letters;
}

/// Of the inputs that have no source. A column with such a name is a slip, which would change the result.
std::set<std::string> bare_names_of_open_inputs(const System& system) {
    std::set<Port> driven;
    for (const Drive& drive : system.drives()) driven.insert(drive.target);
    std::set<std::string> names;
    for (InstanceId id = 0; id < system.components().size(); ++id) {
        for (Port port{id}; port.variable < system.description(id).variables.size(); ++port.variable) {
            if (system.variable(port).causality == Causality::input && !driven.contains(port))
                names.insert(bare_letters(system.name_of(port)));
        }
    }
    return names;
}

std::string why_unused(std::string_view text, const System& system) {
    const std::optional<Heading> heading = heading_in(text, system);
    if (!heading) return system.unknown(text);
    return system.find(heading->name) ? fmt::format("'{}' is not an input", heading->name)
                                      : fmt::format("the connector '{}' leads to no input", heading->name);
}

}  // namespace

void read_inputs(std::string_view bytes, const std::string& file, System& system) {
    const auto is_known = [&](std::string_view name) { return heading_in(name, system).has_value(); };
    add_inputs(std::make_shared<const Table>(parse_table(bytes, file, is_known)), system);
}

// A table of results or measurements may serve as it is. One that feeds nothing is surely a mistake.
void add_inputs(const std::shared_ptr<const Table>& table, System& system) {
    const Where where{table->file, table->header_line};
    std::vector<std::string> unused;
    for (std::size_t column = 0; column < table->names.size(); ++column) {
        const std::optional<Heading> heading = heading_in(table->names[column], system);
        if (!heading || !feeds_an_input(*heading, system)) {
            unused.push_back(table->names[column]);
            continue;
        }
        system.faults.gather([&] {
            for (Route route : system.targets(heading->name, where)) {
                route.conversion.linear =
                    unit_conversion(*heading, route, where, system).then(route.conversion.linear);
                system.add(Drive{.kind = Drive::Kind::table,
                                 .target = route.port,
                                 .where = where,
                                 .table = table,
                                 .column = column,
                                 .conversion = route.conversion});
            }
        });
    }
    const std::set<std::string> open = bare_names_of_open_inputs(system);
    for (const std::string& name : unused) {
        if (unused.size() == table->names.size() ||
            (!system.knows(name) && open.contains(bare_letters(name))))
            system.faults.gather([&] { where.refuse("{}", why_unused(name, system)); });
        system.note_unused([&] { return where.say("a column is not used: {}", why_unused(name, system)); });
    }
    system.raise_faults();
}

}  // namespace muwarp::cosim
