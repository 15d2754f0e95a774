#include "results/results_service.hpp"

#include "engine/collectives.hpp"
#include "engine/inspection.hpp"
#include "results/load_tables.hpp"

namespace muwarp::detail {
namespace {

class Results final : public CutService {
public:
    Results(Kernel& kernel, Recorder& recorder)
        : kernel_(kernel), recorder_(recorder), has_tables_(writes_hdf5(kernel.model().options())) {
        on_rank_zero(kernel.world(), [&] { recorder.open(kernel.layout()); });
        for (const auto& worker : kernel.workers()) {
            if (has_tables_) worker->site().profile.enable(0, false);
        }
    }

    void close() override {
        Summary summary;
        if (has_tables_) {
            summary = summarise_all(kernel_, 0);
            write_load_tables(kernel_, recorder_);
            write_statistics_of_clones(summary);
        }
        on_rank_zero(kernel_.world(), [&] { recorder_.close(kernel_.interrupted(), summary); });
    }

private:
    void write_statistics_of_clones(const Summary& original) {
        for (const CloneTree::Node& node : kernel_.position().clones.nodes) {
            const CloneId id = node.clone.id;
            const std::vector<Statistic> statistics =
                id == 0 ? original.statistics : kernel_.statistics().of(id);
            on_rank_zero(kernel_.world(), [&] { recorder_.file()->add(id, statistics); });
        }
    }

    Kernel& kernel_;
    Recorder& recorder_;
    bool has_tables_;
};

}  // namespace

std::unique_ptr<CutService> make_results(Kernel& kernel, Recorder& recorder) {
    const Options& options = kernel.model().options();
    if (options.output.empty() && options.checkpoint.empty() && !recorder.row_sink) return nullptr;
    return std::make_unique<Results>(kernel, recorder);
}

}  // namespace muwarp::detail
