#include "balancing/first_placement.hpp"

#include "balancing/partition_file.hpp"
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
    if (!is_file && !by_metis) return placement;

    // A sequential run has no use for a file, but takes any that another layout would.
    Owners owners;
    on_rank_zero(world, [&] {
        if (is_file) {
            owners =
                read_partition_file(how, model.process_count(), sequential ? UINT32_MAX : layout.workers());
        } else if (!sequential) {
            owners = partition_with_metis(model.declared_graph(), model.links(), layout);
        }
    });
    if (!sequential) placement.assign(broadcast(world, owners));
    return placement;
}

}  // namespace muwarp::detail
