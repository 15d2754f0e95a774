// Models as a newcomer would write them, to measure the kernel with default flags. Tuning one defeats its
// purpose.

#include <string>

#include <muwarp/muwarp.hpp>

#include "bursts.hpp"
#include "cells.hpp"
#include "gates.hpp"
#include "hot_spot.hpp"
#include "huge_state.hpp"
#include "payloads.hpp"
#include "pipeline.hpp"
#include "queues.hpp"
#include "routers.hpp"
#include "skewed.hpp"
#include "workload.hpp"

namespace {

template <class... W>
int run_one_of(int argc, char** argv) {
    std::string model = workloads::cells::Model::name;
    bool heap = false;
    muwarp::Program program(
        "Ordinary, untuned models, on the kernel or around a bare binary heap. Each has its own default "
        "end.");
    program.flag("--model", model, "The workload", {W::name...});
    program.flag("--heap", heap, "Run without the kernel, heeding only --end, --seed and --summary");
    program.example("--model gates --threads 2");
    program.example("--model gates --heap");

    return program.launch(argc, argv, [&](muwarp::Launch& launch) {
        ((model == W::name ? W::run(launch, heap) : void()), ...);
    });
}

}  // namespace

int main(int argc, char** argv) {
    using namespace workloads;
    // clang-format off
    return run_one_of<Workload<cells::Model, cells::Cell>,
                      Workload<gates::Model, gates::Input, gates::Gate>,
                      Workload<queues::Model, queues::Station>,
                      Workload<hot_spot::Model, hot_spot::Server, hot_spot::Client>,
                      Workload<huge_state::Model, huge_state::Shard>,
                      Workload<pipeline::Model, pipeline::Source, pipeline::Stage>,
                      Workload<bursts::Model, bursts::Node>,
                      Workload<payloads::Model, payloads::Editor>,
                      Workload<skewed::Model, skewed::Solver>,
                      Workload<routers::Model, network::Router>>(argc, argv);
    // clang-format on
}
