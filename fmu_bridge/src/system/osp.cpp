#include <algorithm>
#include <array>
#include <map>
#include <set>
#include <utility>

#include "description/value_text.hpp"
#include "system/osp_ecco.hpp"
#include "system/readers.hpp"
#include "text/xml.hpp"

namespace muwarp::cosim {
namespace {

/// A variable group, or at a leaf a variable.
struct OspGroup {
    std::string name;
    Where where;
    bool is_variable = false;
    std::vector<OspGroup> members{};
};
using OspGroups = std::map<std::string, OspGroup>;

OspGroup read_group(const Element& element, OspGroups& all, bool is_top) {
    if (element.name() == "Variable") return {element.get("ref"), element.where(), true};
    OspGroup group{element.get("name"), element.where()};
    for (const Element& member : element.children()) group.members.push_back(read_group(member, all, false));
    // An inner group can be connected too, unless its name is taken.
    if (is_top) all.insert_or_assign(group.name, group);
    all.emplace(group.name, group);
    return group;
}

std::vector<const OspGroup*> inner_groups(const OspGroup& group) {
    std::vector<const OspGroup*> inner;
    for (const OspGroup& member : group.members) {
        if (!member.is_variable) inner.push_back(&member);
    }
    return inner;
}

/// Then OSP pairs variables with variables and groups with groups, however the two are mixed.
bool are_alike(const OspGroup& one, const OspGroup& other) {
    return one.members.size() == other.members.size() &&
           std::ranges::equal(inner_groups(one), inner_groups(other),
                              [](const OspGroup* a, const OspGroup* b) { return are_alike(*a, *b); });
}

/// All three functions are sums: each output is the offset plus the factor times each of its inputs.
struct OspFunction {
    static constexpr std::size_t most_signals = 1'000'000;

    std::string kind;
    Affine map;
    std::size_t inputs = 1;
    std::size_t dimension = 1;
    /// By element of the vector, and then input.
    std::map<std::size_t, std::map<std::size_t, Port>> sources{};
};

/// One signal of a function, or with no element all of a vector.
struct OspSignal {
    OspFunction* function;
    /// Nothing for the output.
    std::optional<std::size_t> input;
    std::optional<std::size_t> element;
};

class OspReader {
public:
    OspReader(const std::filesystem::path& path, Sources& sources, System& system)
        : folder_(path.parent_path()), sources_(sources), system_(system) {}

    void read(const Element& root) {
        system_.is_osp = true;
        Faults& faults = system_.faults;
        faults.gather([&] { system_.settings.ecco = read_algorithm(root); });
        faults.gather([&] {
            root.allow_only({"Description", "StartTime", "EndTime", "BaseStepSize", "Algorithm", "Simulators",
                             "Functions", "Connections", "EccoConfiguration"});
        });
        faults.gather([&] { read_times(root); });
        const auto read_each = [&](std::string_view list, void (OspReader::*read_one)(const Element&)) {
            for (const Element& element : root.child(list).children())
                faults.gather([&] { (this->*read_one)(element); });
        };
        read_each("Simulators", &OspReader::read_simulator);
        read_each("Functions", &OspReader::read_function);
        read_each("Connections", &OspReader::read_connection);
        for (const Outlet& outlet : outlets_) faults.gather([&] { add_sum(outlet); });
        system_.raise_faults();
        system_.libcosim_passes = system_.components().size() + functions_.size();
        if (system_.settings.ecco) system_.power_bonds = bonds_.finish(system_);
    }

private:
    struct Outlet {
        const OspFunction* function;
        std::size_t element;
        Port target;
        Where where;
    };

    void read_times(const Element& root) {
        for (const auto& [name, time] : {std::pair{"StartTime", &system_.start},
                                         {"EndTime", &system_.end},
                                         {"BaseStepSize", &system_.step}}) {
            if (const Element element = root.child(name); !element.text().empty())
                *time = parse_time(element.text(), element.where());
        }
        if (!system_.step) system_.step = Time::parse("0.1");  // as in OSP's own simulator
        if (*system_.step <= Time{})
            root.child("BaseStepSize").where().refuse("BaseStepSize must be more than 0");
    }

    void read_simulator(const Element& element) {
        if (element.name() != "Simulator") element.refuse_as_unsupported();
        const std::string name = element.get("name");
        const auto unread = unread_.insert(name).first;
        const std::filesystem::path source =
            sources_.resolve(element.get("source"), folder_, element.where());
        std::optional<Time> step = element.time("stepSize");
        if (step == Time{}) step.reset();
        const InstanceId id = system_.add(Component{name, sources_.fmu(source, {}), element.where(), step});
        unread_.erase(unread);
        fmu_folders_.push_back(source.parent_path());
        for (const Element& initial : element.child("InitialValues").children())
            system_.faults.gather([&] { read_initial_value(id, initial); });
        element.allow_only({"InitialValues"});
    }

    void read_initial_value(InstanceId id, const Element& initial) {
        if (initial.name() != "InitialValue") initial.refuse_as_unsupported();
        const Port port = system_.port(id, initial.get("variable"), initial.where());
        const Variable& variable = system_.variable(port);
        const std::vector<Element> values = initial.children();
        if (values.size() != 1) initial.where().refuse("<InitialValue> must hold one value, such as <Real>");
        check_kind(values[0].name(), variable, values[0].where());
        Literal value{elements_in(values[0].get("value"), variable), values[0].where()};
        if (system_.settable_as(port) || variable.variability == Variability::constant ||
            variable.type == Type::clock) {
            system_.set_start(port, std::move(value));
            return;
        }
        system_.warnings.push_back(
            value.where.say("'{}' takes no start value by its description, but is given this one, as in OSP",
                            system_.name_of(port)));
        system_.force_start(port, std::move(value));
    }

    void read_function(const Element& element) {
        if (element.name() != "LinearTransformation" && element.name() != "Sum" &&
            element.name() != "VectorSum")
            element.refuse_as_unsupported();
        const auto unread = unread_.insert(element.get("name")).first;
        OspFunction function{std::string(element.name()),
                             {element.number("factor", 1.0), element.number("offset", 0.0)}};
        if (function.kind != "LinearTransformation")
            function.inputs = element.number<std::uint32_t>("inputCount");
        if (function.kind == "VectorSum") function.dimension = element.number<std::uint32_t>("dimension");
        if (element.find("numericType").value_or("real") != "real")
            element.where().refuse("only a numericType of real is supported");
        if (function.inputs * function.dimension - 1 >= OspFunction::most_signals)
            element.where().refuse("a function has from 1 to {} inputs", OspFunction::most_signals);
        if (!functions_.emplace(element.get("name"), std::move(function)).second)
            element.where().refuse("two functions are named '{}'", element.get("name"));
        unread_.erase(unread);
    }

    [[nodiscard]] InstanceId simulator_of(const Element& end) const {
        if (unread_.contains(end.get("simulator"))) throw Consequence();
        return system_.instance(end.get("simulator"), end.where());
    }
    [[nodiscard]] Port port_of(const Element& end) const {
        return system_.port(simulator_of(end), end.get("name"), end.where());
    }

    const OspGroups& groups_of(const Element& end) {
        const InstanceId id = simulator_of(end);
        const std::string file = system_.description(id).model_name + "_OspModelDescription.xml";
        std::filesystem::path path =
            sources_.exists(fmu_folders_[id] / file) ? fmu_folders_[id] / file : folder_ / file;
        for (const std::filesystem::path& folder : {fmu_folders_[id], folder_}) {
            if (!sources_.exists(path)) path = sources_.in_other_case(folder / file).value_or(path);
        }
        if (!sources_.exists(path))
            end.where().refuse("the groups of '{}' must be in {}, beside the FMU or the system file",
                               end.get("simulator"), file);
        if (!groups_.contains(path)) {
            const XmlFile xml(sources_.read(path), sources_.name(path));
            for (const Element& group : xml.root("OspModelDescription").child("VariableGroups").children())
                read_group(group, groups_[path], true);
        }
        return groups_[path];
    }

    const OspGroup& group_of(const Element& end) {
        const OspGroups& groups = groups_of(end);
        const auto found = groups.find(end.get("name"));
        if (found != groups.end()) return found->second;
        end.where().refuse("the instance '{}' has no variable group '{}'{}", end.get("simulator"),
                           end.get("name"), suggestion(end.get("name"), groups));
    }

    /// If it is `sorted`, a group's own variables come before those of its inner groups.
    void collect(InstanceId id, const OspGroup& group, bool sorted, std::vector<Port>& ports) const {
        if (group.is_variable) ports.push_back(system_.port(id, group.name, group.where));
        for (const OspGroup& member : group.members) {
            if (!sorted || member.is_variable) collect(id, member, sorted, ports);
        }
        if (!sorted) return;
        for (const OspGroup* inner : inner_groups(group)) collect(id, *inner, sorted, ports);
    }

    std::vector<Port> ports_of(const Element& end, bool sorted = false) {
        if (end.name() == "Variable") return {port_of(end)};
        std::vector<Port> ports;
        collect(simulator_of(end), group_of(end), sorted, ports);
        return ports;
    }

    /// "in" or "out", and then an index for a sum's input, and one for a vector's element.
    OspSignal signal_of(const Element& end) {
        if (unread_.contains(end.get("function"))) throw Consequence();
        const auto found = functions_.find(end.get("function"));
        if (found == functions_.end())
            end.where().refuse("there is no function '{}'{}", end.get("function"),
                               suggestion(end.get("function"), functions_));
        OspFunction& function = found->second;
        const std::string name = end.get("name");
        const auto refuse = [&] {
            end.where().refuse("the {} '{}' has no signal '{}'", function.kind, found->first, name);
        };
        const std::vector<std::string_view> parts = split_words(name, "[].");
        std::size_t next = 1;
        const auto index = [&](std::size_t count) -> std::optional<std::size_t> {
            if (next >= parts.size()) return count == 1 ? std::optional<std::size_t>(0) : std::nullopt;
            const std::optional<std::size_t> number = parse_number<std::size_t>(parts[next++]);
            if (number.value_or(count) >= count) refuse();
            return number;
        };
        if (parts.empty() || (parts[0] != "in" && parts[0] != "out")) refuse();
        OspSignal signal{&function, parts[0] == "in" ? index(function.inputs) : std::nullopt, {}};
        signal.element = index(function.dimension);
        if (next < parts.size() || (parts[0] == "in" && !signal.input)) refuse();
        return signal;
    }

    void read_connection(const Element& element) {
        constexpr std::array kinds{"VariableConnection", "VariableGroupConnection", "SignalConnection",
                                   "SignalGroupConnection"};
        if (std::ranges::count(kinds, element.name()) == 0) element.refuse_as_unsupported();
        std::vector<Element> ends = element.children();
        const bool has_signal = element.name().starts_with("Signal");
        const std::string kind = element.name().ends_with("GroupConnection") ? "Group" : "";
        if (ends.size() == 2 && ends[0].name().starts_with("Signal")) std::swap(ends[0], ends[1]);
        const std::string second = (has_signal ? "Signal" : "Variable") + kind;
        if (ends.size() != 2 || ends[0].name() != "Variable" + kind || ends[1].name() != second)
            element.where().refuse("<{}> must hold a <Variable{}> and a <{}>", element.name(), kind, second);
        if (has_signal) {
            connect_signal(ports_of(ends[0]), signal_of(ends[1]), element.where());
            return;
        }
        connect_variables(element, ends[0], ends[1]);
    }

    void connect_variables(const Element& element, const Element& one, const Element& other) {
        const bool are_groups = one.name() == "VariableGroup";
        const auto lacks_group = [this](const Element& end) {
            return !groups_of(end).contains(end.get("name"));
        };
        if (are_groups && lacks_group(one) && lacks_group(other)) {
            system_.warnings.push_back(element.where().say(
                "nothing is connected, as in OSP, since neither instance has its group, '{}'{}",
                one.get("name"), suggestion(one.get("name"), groups_of(one))));
            return;
        }
        const bool is_sorted = are_groups && are_alike(group_of(one), group_of(other));
        const std::vector<Port> ports = ports_of(one, is_sorted);
        const std::vector<Port> others = ports_of(other, is_sorted);
        if (ports.size() != others.size()) {
            element.where().refuse("the group '{}' has {} variables, but '{}' has {}", one.get("name"),
                                   ports.size(), other.get("name"), others.size());
        }
        const std::optional<std::string> bond = element.find("powerBond");
        for (std::size_t i = 0; i < ports.size(); ++i) {
            system_.connect(ports[i], others[i], element.where());
            if (bond) bonds_.add(*bond, ports[i], others[i], element.where());
        }
    }

    void connect_signal(const std::vector<Port>& ports, const OspSignal& signal, const Where& where) {
        const std::size_t width = signal.element ? 1 : signal.function->dimension;
        if (ports.size() > width)
            system_.warnings.push_back(where.say(
                "only the first {} of the group's {} variables are connected", width, ports.size()));
        if (ports.size() < width)
            where.refuse("{} variables are connected to {} signals", ports.size(), width);
        for (std::size_t i = 0; i < width; ++i) {
            const std::size_t element = signal.element.value_or(i);
            if (!signal.input) {
                outlets_.push_back({signal.function, element, ports[i], where});
            } else if (!system_.is_source(ports[i]) || !is_real(system_.variable(ports[i]).type)) {
                where.refuse("type mismatch: a function takes real outputs, and '{}' is not one",
                             system_.name_of(ports[i]));
            } else if (!signal.function->sources[element].emplace(*signal.input, ports[i]).second) {
                where.refuse("an input of this function has two sources");
            }
        }
    }

    // An input with no source is zero.
    void add_sum(const Outlet& outlet) {
        const OspFunction& function = *outlet.function;
        Drive drive{Drive::Kind::sum, outlet.target, outlet.where, {}, function.map.offset};
        if (const auto found = function.sources.find(outlet.element); found != function.sources.end()) {
            for (const auto& [input, source] : found->second) {
                drive.terms.push_back({source, function.map.factor});
                if (function.kind != "LinearTransformation")
                    system_.check_units(source, outlet.target, outlet.where);
            }
        }
        system_.add(std::move(drive));
    }

    std::filesystem::path folder_;
    Sources& sources_;
    System& system_;
    std::vector<std::filesystem::path> fmu_folders_;
    std::map<std::filesystem::path, OspGroups> groups_;
    std::map<std::string, OspFunction> functions_;
    std::vector<Outlet> outlets_;
    PowerBonds bonds_;
    /// Simulators and functions with a fault.
    std::set<std::string> unread_;
};

}  // namespace

void read_osp(const std::filesystem::path& path, Sources& sources, System& system) {
    const XmlFile xml(sources.read(path), sources.name(path));
    OspReader(path, sources, system).read(xml.root("OspSystemStructure"));
}

}  // namespace muwarp::cosim
