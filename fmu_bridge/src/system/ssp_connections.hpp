#pragma once

#include <map>
#include <string>

#include "system/ssp_scope.hpp"

/// The connectors of an .ssd's elements, and the connections between them.
namespace muwarp::cosim {

/// Of a system, or of a component that has no source.
void read_own_connectors(const Element& xml, SspElement& into, const SspScope& scope);
void read_fmu_connectors(const Element& xml, SspElement& into, const SspScope& scope);
/// For a component that stands for a system: its connectors give units to those of the system that have none.
void adopt_units(const Element& xml, const SspElement& system, const SspScope& scope);
void read_connection(const Element& xml, const SspElement& system, const SspScope& scope);

/// The signal dictionaries of a system. Each entry is one connector, which all references share.
class SspDictionaries {
public:
    /// `outer` has those of the system around it, if there is one.
    SspDictionaries(const Element& system, const std::string& prefix, const SspScope& scope,
                    const SspDictionaries* outer);

    void read_reference(const Element& xml, SspElement& into) const;

private:
    const SspDictionaries* outer_;
    std::map<std::string, std::map<std::string, SspNetwork::Connector*>> entries_;
};

}  // namespace muwarp::cosim
