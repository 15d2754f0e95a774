#include "balancing/first_placement.hpp"

#include "balancing/partition_file.hpp"
#include "balancing/planning.hpp"
#include "engine/collectives.hpp"

namespace muwarp::detail {

Placement first_placement(const Model& model, Layout layout, World& world) {
    const std::string& how = model.options().partition;
    const bool sequential = model.options().sync == Sync::sequential;
    Placement placement(how == "round-robin" ? Placement::Shape::round_robin : Placement::Shape::blocks,
                        model.process_count(), model.address_count(), layout, sequential ? Layout{} : layout);
    const bool is_file = how != "auto" && how != "block" && how != "round-robin" && how != "metis";
    const bool by_metis = how == "metis" ? !model.declared_graph().costs.empty()
                                         : how == "auto" && !model.links().empty() && layout.workers() > 1;
    if (is_file) {
        // A sequential run has no use for a file, but takes any that another layout would.
        const WorkerId workers = sequential ? UINT32_MAX : layout.workers();
        Assignment owners(sequential || world.rank() == 0 ? 0 : model.process_count(), workers);
        on_rank_zero(world, [&] { owners = read_partition_file(how, model.process_count(), workers); });
        if (sequential) return placement;
        broadcast_plan(world, owners);
        placement.assign(owners);
    } else if (by_metis && !sequential) {
        placement.assign(
            plan_with_metis(world, GraphShare::of(model.declared_graph(), world), model.links(), layout));
    }
    return placement;
}

}  // namespace muwarp::detail
