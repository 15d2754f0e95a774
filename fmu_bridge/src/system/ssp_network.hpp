#pragma once

#include <functional>
#include <map>
#include <optional>
#include <string>
#include <vector>

#include "system/system.hpp"

namespace muwarp::cosim {

class Element;

/// What SSP does to a value on its way: a conversion of units, and then a linear map.
struct SspTransform {
    Where where;
    bool converts = true;
    Affine linear{};

    /// From a <Connection> or a <MappingEntry>.
    static SspTransform read(const Element& element);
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
        /// Whether values leave its element through it.
        bool outward = false;
        std::optional<Where> fed_at{};
        std::vector<std::pair<Connector*, SspTransform>> onward{};
    };

    struct Bound {
        /// The name of the value's element.
        std::string kind;
        Literal value;
        Unit unit;
        SspTransform transform;
    };

    explicit SspNetwork(System& system) : system_(system) {}

    Connector& of(Port port);
    /// For a system.
    void add(Connector connector, const Where& where);
    /// A system's connector, or else an FMU's variable. Null if there is neither.
    Connector* find(const std::string& name);
    [[nodiscard]] const std::map<std::string, Connector>& system_connectors() const { return of_systems_; }

    static void connect(Connector& from, Connector& to, const SspTransform& transform);
    /// Gives a start value to all that `connector` leads to. A later one replaces an earlier.
    void bind(const Connector& connector, const Bound& bound);
    /// Adds the start values, and the connections between FMUs, to the system.
    void flatten();

private:
    /// A value on its way.
    struct Flow {
        const Connector* at;
        Unit unit;
        Affine map;
        Where where;
    };

    void apply(const Connector& connector, const Bound& bound);
    void convert(Flow& flow, const Unit& to, bool converts);
    [[nodiscard]] Flow pass(Flow flow, const Connector& to, const SspTransform& transform);
    void spread(const Flow& first, const std::function<void(Port, const Flow&)>& arrive);

    System& system_;
    std::map<Port, Connector> of_fmus_;
    std::map<std::string, Connector> of_systems_;
    std::vector<std::pair<const Connector*, Bound>> bindings_;
};

}  // namespace muwarp::cosim
