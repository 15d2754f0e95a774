#pragma once

#include "system/ssp_scope.hpp"

namespace muwarp::cosim {

/// Applies the <ParameterBindings> in `xml`, from which `owner` was read, and gathers their faults.
void apply_bindings(const Element& xml, const SspElement& owner, const SspScope& scope);

}  // namespace muwarp::cosim
