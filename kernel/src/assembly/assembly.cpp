#include "assembly/assembly.hpp"

#include <utility>

#include "assembly/layout_advice.hpp"
#include "assembly/option_checks.hpp"
#include "balancing/balancer.hpp"
#include "balancing/first_placement.hpp"
#include "balancing/placement_files.hpp"
#include "dispatch/wiring.hpp"
#include "engine/collectives.hpp"
#include "results/results_service.hpp"
#include "steering/steering.hpp"
#include "tuning/account.hpp"
#include "tuning/tuner.hpp"

namespace muwarp::detail {
namespace {

Setup completed(Setup setup) {
    World& world = *setup.world;
    Options& options = setup.options;
    if (!setup.options_are_checked) on_rank_zero(world, [&] { check_options(options); });
    if (!options.resume.empty()) {
        if (!setup.resumption) setup.resumption = std::make_unique<Resumption>(options.resume, world);
        options = setup.resumption->settle(options);
    }
    if (!setup.fabric) setup.fabric = make_thread_fabric(setup.world, choose_threads(options, world));
    return setup;
}

}  // namespace

Assembly::Assembly(Setup setup)
    : setup_(completed(std::move(setup))),
      model_(setup_.options, kernel_wiring()),
      retrace_(setup_.resumption != nullptr),
      kernel_(model_, setup_.world, std::move(setup_.fabric)),
      recorder_(model_, kernel_.position().clones, std::move(setup_.origin),
                destinations_of(setup_.options, setup_.outputs)) {
    kernel_.observe(recorder_);
}

void Assembly::attach_services() {
    auto checkpointer = model_.options().checkpoint.empty()
                            ? nullptr
                            : std::make_unique<Checkpointer>(kernel_, recorder_, setup_.wants_checkpoint);
    kernel_.attach(make_requests(kernel_, decide_));
    kernel_.attach(make_steering(kernel_, controls_, checkpointer.get()));
    kernel_.attach(std::move(checkpointer));
    kernel_.attach(make_balancer(kernel_));
    kernel_.attach(make_tuner(kernel_));
    kernel_.attach(make_account(kernel_));
    kernel_.attach(make_results(kernel_, recorder_));
    kernel_.attach(make_placement_files(kernel_));
}

void Assembly::start() try {
    model_.seal();
    kernel_.make_workers(first_placement(model_, kernel_.layout(), kernel_.world()));
    attach_services();
    const std::unique_ptr<Resumption> resumption = std::move(setup_.resumption);
    if (resumption) resumption->restore(kernel_, recorder_);
    recorder_.keep();
    if (!resumption) kernel_.initialise();
} catch (...) {
    controls_.mailbox.close();  // there may be no steering yet to answer
    throw;
}

Kernel& Assembly::started() {
    kernel_.start([this] { start(); });
    return kernel_;
}

}  // namespace muwarp::detail
