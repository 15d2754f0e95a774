#pragma once

#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "system/system.hpp"

namespace muwarp::cosim {

class Element;

/// From an <OspSystemStructure>. Nothing if its algorithm is the fixed step.
std::optional<EccoSettings> read_algorithm(const Element& root);

/// Gathers the connections that name a power bond.
class PowerBonds {
public:
    void add(const std::string& name, Port one, Port other, const Where& where);
    /// Refuses a bond that is not two connections of reals, there and back.
    [[nodiscard]] std::vector<PowerBond> finish(const System& system) const;

private:
    struct Named {
        Where where;
        std::vector<std::pair<Port, Port>> connections{};
    };

    std::map<std::string, Named> named_;
};

}  // namespace muwarp::cosim
