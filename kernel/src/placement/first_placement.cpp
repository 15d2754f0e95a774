#include "placement/first_placement.hpp"

#include "core/collectives.hpp"
#include "placement/partition_file.hpp"

namespace muwarp::detail {

Placement first_placement(const Model& model, Layout layout, World& world) {
    const std::string& how = model.options().partition;
    const bool sequential = model.options().sync == Sync::sequential;
    Placement placement(how != "round-robin", model.process_count(), model.address_count(),
                        sequential ? 1 : layout.workers());
    if (how == "block" || how == "round-robin" || (how == "metis" && model.declared_graph().costs.empty()))
        return placement;

    // A sequential run has no use for a file, but takes any that another layout would.
    Owners owners;
    on_rank_zero(world, [&] {
        if (how != "metis") {
            owners =
                read_partition_file(how, model.process_count(), sequential ? UINT32_MAX : layout.workers());
        } else if (!sequential) {
            owners = partition_with_metis(Graph(model.declared_graph()), layout);
        }
    });
    if (!sequential) placement.assign(broadcast(world, owners));
    return placement;
}

}  // namespace muwarp::detail
