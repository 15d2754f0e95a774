#include "placement/migration.hpp"

#include "core/collectives.hpp"
#include "persistence/packing.hpp"

namespace muwarp::detail {

void migrate(Kernel& kernel, const Owners& owners) {
    World& world = kernel.world();
    kernel.count_migrations(kernel.placement().assign(owners));

    std::vector<Buffer> leaving(world.ranks());
    together(world, [&] {
        for (const auto& worker : kernel.workers()) {
            pack_leavers(worker->site(), [&](Address address) -> Buffer& {
                return leaving[kernel.home_of(kernel.placement().locate(address).worker)];
            });
            worker->site().arrange();
        }
    });

    std::vector<std::string_view> to_each(world.ranks());
    for (Rank rank = 0; rank < world.ranks(); ++rank) to_each[rank] = text_of(leaving[rank].bytes());
    const std::vector<std::string> arriving = exchange_in_slices(world, to_each);
    leaving.clear();
    together(world, [&] {
        for (const std::string& records : arriving) unpack(kernel, bytes_of(records));
    });
}

}  // namespace muwarp::detail
