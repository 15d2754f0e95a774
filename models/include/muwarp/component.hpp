#pragma once

#include <array>
#include <concepts>
#include <cstdint>
#include <functional>
#include <limits>
#include <string>
#include <type_traits>
#include <utility>
#include <vector>

#include <boost/version.hpp>

#include <muwarp/detail/component_process.hpp>

/// Reusable parts, which muwarp-run assembles from a scenario. A component is a plain struct, and an entity
/// is one instance of it. Only the first two members are needed:
///
///     static void describe(Description<C>&);
///     void on(Entity&, const E&);      a handler for each event type E
///     using Events = Events<E, ...>;   the event types, if there are several
///     void check() const;              throws InputError if the parameters do not fit together
///     void init(Entity&);              before its first event
///     void finish(Entity&);            after the simulation's last
///
/// `digest`, `serialize`, `operator==` and `rollback` are as for a process, but for Rollback::reverse.
namespace muwarp::components {

/// What a component says of itself. A parameter is a member, whose initial value is the default.
template <class C>
class Description {
public:
    /// Defaults, which a scenario may change. Without these they are 0 and optimistic.
    void lookahead(Time least_delay) { type_.lookahead = least_delay; }
    void mode(Mode mode) { type_.mode = mode; }

    // clang-format off
    template <class T>
    requires std::is_arithmetic_v<T>
    // clang-format on
    void parameter(std::string name, T C::*member, std::string help,
                   std::type_identity_t<T> least = std::numeric_limits<T>::lowest(),
                   std::type_identity_t<T> most = std::numeric_limits<T>::max()) {
        Parameter& added = add(std::move(name), member, std::move(help));
        added.least = stored(least);
        added.most = stored(most);
    }
    void parameter(std::string name, Time C::*member, std::string help, Time least = {}) {
        add(std::move(name), member, std::move(help)).least = least;
    }
    void parameter(std::string name, std::string C::*member, std::string help,
                   std::vector<std::string> choices = {}) {
        add(std::move(name), member, std::move(help)).choices = std::move(choices);
    }
    /// The scenario must give the name of a group.
    void parameter(std::string name, Group C::*member, std::string help) {
        add(std::move(name), member, std::move(help));
    }
    /// The same for a group to pass to Entity::create or Entity::add_child.
    void creates(std::string name, Group C::*member, std::string help) {
        add(std::move(name), member, std::move(help)).creates = true;
    }

    /// An input gets what outputs of its class, or of one below it, send: "a.b" is below "a". A scenario may
    /// change a port's class. With an empty one, only a parent can connect it.
    template <class E>
    void input(std::string name, std::string class_name, std::string help) {
        static_assert(detail::parts::Hosted<C>::template handles<E>, "the component has no handler for it");
        type_.inputs.push_back(
            {std::move(name), std::move(class_name), std::move(help), {&detail::payload_type<E>}});
    }
    /// If E has `using Parent = Base;` it also feeds inputs of that base, and so on upwards.
    template <class E>
    void output(std::string name, std::string class_name, std::string help) {
        type_.outputs.push_back({std::move(name), std::move(class_name), std::move(help), {}});
        detail::parts::add_lineage<E>(type_.outputs.back().types);
    }

    /// `measure` is a member or a function of the component. The summary has its sum over each group,
    /// removed entities included.
    template <class Measure>
    void statistic(std::string name, Measure measure, std::string help) {
        type_.statistics.push_back({std::move(name), std::move(help), [measure](const void* component) {
                                        const C& own = *static_cast<const C*>(component);
                                        return static_cast<double>(std::invoke(measure, own));
                                    }});
    }

private:
    friend class Catalog;
    using Parameter = detail::parts::Parameter;

    explicit Description(detail::parts::ComponentType& type) : type_(type) {}

    template <class T>
    static auto stored(T value) {
        if constexpr (std::floating_point<T>) {
            return static_cast<double>(value);
        } else if constexpr (std::integral<T> && !std::same_as<T, bool>) {
            return std::cmp_greater(+value, INT64_MAX) ? INT64_MAX : static_cast<std::int64_t>(value);
        } else {
            return value;
        }
    }

    template <class T>
    Parameter& add(std::string name, T C::*member, std::string help) {
        Parameter& added = type_.parameters.emplace_back();
        added.name = std::move(name);
        added.help = std::move(help);
        added.value = stored(defaults_.*member);
        added.set = [member](void* component, const detail::parts::Value& value) {
            using Stored = decltype(stored(std::declval<T>()));
            static_cast<C*>(component)->*member = static_cast<T>(std::get<Stored>(value));
        };
        return added;
    }

    detail::parts::ComponentType& type_;
    C defaults_{};
};

/// The components that a plug-in offers.
class Catalog {
public:
    template <class C>
    void add(const std::string& name, const std::string& help) {
        detail::parts::ComponentType& type = types_.emplace_back();
        type.name = name;
        type.help = help;
        detail::parts::erase_type<C>(type);
        Description<C> description(type);
        C::describe(description);
    }

private:
    friend class detail::parts::Library;

    std::vector<detail::parts::ComponentType> types_;
};

}  // namespace muwarp::components

namespace muwarp::detail::parts {

/// A plug-in holds inline code of these headers and of the kernel's. Any change to them that code built
/// before it could not follow takes a new number.
inline constexpr std::uint64_t plugin_interface_version = 2;

/// Found by its first two words in a plug-in's file, before the file is loaded and any of its code runs. The
/// third is the version, and the rest tell of a build whose types would differ.
using Stamp = std::array<std::uint64_t, 8>;
consteval Stamp stamp() {
    return {0x8C1D70726177756D,  0xE36E692D67756C70,    plugin_interface_version, BOOST_VERSION,
            sizeof(std::string), sizeof(ComponentType), sizeof(Context),          sizeof(ProcessType)};
}

}  // namespace muwarp::detail::parts

/// Begins a plug-in's one entry point: MUWARP_PLUGIN(catalog) { catalog.add<Pump>("pump", "Moves water"); }
// NOLINTBEGIN(bugprone-macro-parentheses)
#define MUWARP_PLUGIN(catalog)                                                                         \
    extern "C" [[gnu::visibility("default")]] const muwarp::detail::parts::Stamp muwarp_plugin_stamp = \
        muwarp::detail::parts::stamp();                                                                \
    extern "C" [[gnu::visibility("default")]] void muwarp_plugin(muwarp::components::Catalog& catalog)
// NOLINTEND(bugprone-macro-parentheses)
