#include "balancing/placement_files.hpp"

#include "balancing/load_meter.hpp"
#include "balancing/partition_file.hpp"
#include "engine/collectives.hpp"
#include "files/files.hpp"

namespace muwarp::detail {
namespace {

void save_placement_files(Kernel& kernel) {
    const Model& model = kernel.model();
    const Options& options = model.options();
    if (!options.save_graph.empty()) {
        Measurements graph = model.declared_graph();
        if (graph.costs.empty()) graph = LoadMeter(kernel).measurements().gathered(kernel.world());
        on_rank_zero(kernel.world(), [&] {
            graph.costs.resize(model.process_count());
            write_file(options.save_graph, Graph(graph).to_text(), "--save-graph");
        });
    }
    if (options.save_partition.empty()) return;
    on_rank_zero(kernel.world(), [&] {
        write_file(options.save_partition, "--save-partition", [&](std::ostream& out) {
            write_partition(out, kernel.placement(), model.process_count());
        });
    });
}

class PlacementFiles final : public CutService {
public:
    explicit PlacementFiles(Kernel& kernel) : kernel_(kernel) {
        if (kernel.model().options().save_graph.empty()) return;
        for (const auto& worker : kernel.workers()) worker->site().profile.enable(0, true);
    }

    void close() override { save_placement_files(kernel_); }

private:
    Kernel& kernel_;
};

}  // namespace

std::unique_ptr<CutService> make_placement_files(Kernel& kernel) {
    const Options& options = kernel.model().options();
    if (options.save_graph.empty() && options.save_partition.empty()) return nullptr;
    return std::make_unique<PlacementFiles>(kernel);
}

}  // namespace muwarp::detail
