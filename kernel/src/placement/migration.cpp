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

    // In slices, since MPI counts in 32 bits.
    const std::size_t slice = (std::size_t{1} << 28) / world.ranks();
    std::vector<std::string> arriving(world.ranks());
    for (bool more = true; any_rank(world, more);) {
        std::vector<std::string> to_each;
        more = false;
        for (Buffer& records : leaving) {
            to_each.emplace_back(text_of(records.bytes()).substr(0, slice));
            records.consume(to_each.back().size());
            more |= !records.empty();
        }
        const std::vector<std::string> received = world.exchange(std::move(to_each));
        for (Rank rank = 0; rank < world.ranks(); ++rank) arriving[rank] += received[rank];
    }
    leaving.clear();
    together(world, [&] {
        for (const std::string& records : arriving) unpack(kernel, bytes_of(records));
    });
}

}  // namespace muwarp::detail
