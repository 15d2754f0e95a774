#include "import/instance.hpp"

#include <utility>

#include "import/event_mode.hpp"
#include "import/model_exchange.hpp"
#include "import/whole_steps.hpp"

namespace muwarp::cosim {

void Batch::add(const Description& description, VariableId id, std::uint32_t elements) {
    const Variable& variable = description.variables[id];
    if (variable.negated) negated.push_back(slot.count);
    variables.push_back(id);
    references.push_back(variable.reference);
    slot.count += elements;
    is_direct = slot.type == Type::float64 && negated.empty();
}

Batch batch_of(const Description& description, VariableId id, Slot slot) {
    Batch batch{{slot.type, slot.first, 0}, description.is_eventful(id)};
    batch.add(description, id, slot.count);
    return batch;
}

bool can_extrapolate(const Description& description, VariableId id) {
    const Variable& variable = description.variables[id];
    if (variable.causality != Causality::input || variable.variability != Variability::continuous ||
        variable.type != Type::float64)
        return false;
    if (description.is_model_exchange()) return true;
    if (description.version < 3) return description.interpolates_inputs;
    return description.intermediate_update && variable.intermediate_update;
}

std::unique_ptr<Instance> load_instance(std::shared_ptr<const Package> package, const Shapes& shapes,
                                        const InstanceOptions& options) {
    const Description& description = package->description();
    if (description.is_model_exchange())
        return std::make_unique<ModelExchange>(std::move(package), shapes, options);
    if (description.version < 3) return std::make_unique<WholeSteps>(std::move(package), options);
    if (description.event_mode) return std::make_unique<WithEvents>(std::move(package), shapes, options);
    return std::make_unique<SplitSteps>(std::move(package), options);
}

}  // namespace muwarp::cosim
