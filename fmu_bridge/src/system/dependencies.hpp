#pragma once

#include <cstdint>
#include <map>
#include <set>
#include <vector>

#include "system/system.hpp"

/// The order in which values pass through a system at one time.
namespace muwarp::cosim {

enum class Dependence : std::uint8_t {
    feedthrough,  ///< at a communication point
    initial,      ///< in initialisation, as the FMUs declare it
    total         ///< in initialisation, whatever they declare
};

struct Network {
    /// By instance.
    std::vector<const Description*> descriptions;
    /// All that is set, each with its sources.
    std::map<Port, std::vector<Port>> inputs;
    /// All that is read.
    std::set<Port> outputs;
};

/// Inputs to set, and outputs to read after that. Those of an algebraic loop also depend on each other.
struct Block {
    std::vector<Port> inputs;
    std::vector<Port> outputs;
    bool is_loop = false;
};

/// Each block needs only those before it. Inputs on which no output depends are left out, and under
/// `feedthrough` so are outputs that depend on no input.
std::vector<Block> order_blocks(const Network& network, Dependence dependence);

/// Whether a variable is to be read only once its FMU has left initialisation, for which that needs all its
/// inputs. So it is with all of FMI 1, and with the locals of FMI 2.
bool is_read_late(const Description& description, VariableId id);

/// Whether a variable that is read may change as soon as another is set.
bool feeds_through(const Description& description, VariableId output, VariableId input);

}  // namespace muwarp::cosim
