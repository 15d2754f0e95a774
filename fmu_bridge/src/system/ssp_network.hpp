#pragma once

#include <deque>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "system/system.hpp"

namespace muwarp::cosim {

class Element;

/// What SSP does to a value on its way: a conversion of units, and then a linear map or a mapping.
struct SspTransform {
    Where where;
    /// Of the system or component that asks for it. The top is 0.
    int depth = 0;
    bool converts = true;
    Conversion conversion{};

    /// From a <Connection> or a <MappingEntry>.
    static SspTransform read(const Element& element, int depth);
};

/// The connectors and connections of nested SSP systems, which it reduces to those between FMUs.
class SspNetwork {
public:
    struct Connector {
        /// With the names of the systems around it.
        std::string name;
        /// If it is an FMU's.
        std::optional<Port> port;
        Unit unit;
        std::optional<Where> fed_at{};
        std::vector<std::pair<const Connector*, SspTransform>> onward{};
    };

    struct Bound {
        /// The name of the value's element.
        std::string kind;
        Literal value;
        Unit unit;
        /// Of an enumeration, as the parameter set defines it.
        Conversion::Mapping items;
        SspTransform transform;
    };

    explicit SspNetwork(System& system) : system_(system) {}

    Connector& of(Port port);
    /// For a system or a signal dictionary.
    Connector& add(std::string name, Unit unit);

    void connect(Connector& from, Connector& to, const SspTransform& transform);
    /// Gives a start value to all that `connector` leads to. It counts at the highest level that it passes;
    /// the higher wins, and then the later.
    void bind(const Connector& connector, const Bound& bound);
    /// Adds the start values, the connections between FMUs and the systems' own connectors to the system.
    void flatten();

private:
    /// A value on its way.
    struct Flow {
        const Connector* at = nullptr;
        Unit unit{};
        /// Its port is known once it arrives.
        Route route{};
        /// The linear map if it is a difference, which only the FMU at either end can tell.
        Affine as_difference{};
        bool is_difference = false;
        Where where{};
        int depth = 0;
    };

    struct Start {
        Flow flow;
        const Bound* bound;
    };

    static void convert(Flow& flow, const Unit& to, bool converts);
    [[nodiscard]] static Flow pass(Flow flow, const Connector& to, const SspTransform& transform);
    /// Calls `arrive` for `first`, and for each connector that it leads to, with the route of an FMU's filled
    /// in.
    void spread(const Flow& first, const std::function<void(const Flow&)>& arrive) const;
    void set_starts();
    void set_start(const Start& start);
    void add_drives(const Connector& source);
    void add_drive(Port source, const Flow& flow);
    void add_terminal(const Connector& connector);

    System& system_;
    std::map<Port, Connector> of_fmus_;
    std::deque<Connector> of_systems_;
    std::vector<std::pair<const Connector*, Bound>> bindings_;
};

}  // namespace muwarp::cosim
