#pragma once

#include <memory>

#include "checkpoints/checkpoint.hpp"
#include "checkpoints/resumption.hpp"
#include "checkpoints/retrace.hpp"
#include "cloning/branching.hpp"
#include "engine/kernel.hpp"
#include "results/recorder.hpp"
#include "steering/controls.hpp"

namespace muwarp::detail {

struct Setup {
    Options options;
    std::shared_ptr<World> world;
    /// Without one, the workers are threads on the ranks of `world`.
    std::unique_ptr<Fabric> fabric{};

    // A program has more to say, and has done some of the work.
    Origin origin{};
    /// Its own files, by flag.
    std::map<std::string, std::string> outputs{};
    Checkpointer::Asked wants_checkpoint{};
    bool options_are_checked = false;
    /// The checkpoint that `options` name, if it is open.
    std::unique_ptr<Resumption> resumption{};
};

/// What stands behind a Simulation: its model, the engine, and what the driver shares with the services.
class Assembly {
public:
    explicit Assembly(Setup setup);

    /// Makes the workers and services, and initialises or restores the processes, unless that is done. Throws
    /// if the run has failed, or is in progress.
    Kernel& started();

    [[nodiscard]] Model& model() { return model_; }
    [[nodiscard]] Kernel& kernel() { return kernel_; }
    [[nodiscard]] Recorder& recorder() { return recorder_; }
    [[nodiscard]] Controls& controls() { return controls_; }
    [[nodiscard]] Retrace& retrace() { return retrace_; }
    void on_decision(Decide decide) { decide_ = std::move(decide); }

private:
    void attach_services();
    void start();

    /// What has not been handed on.
    Setup setup_;
    Model model_;
    Controls controls_;
    Decide decide_;
    Retrace retrace_;
    Kernel kernel_;
    Recorder recorder_;
};

}  // namespace muwarp::detail
