#include "run/sweep.hpp"

#include <utility>

#include <fmt/format.h>

namespace muwarp::cosim {

Sweep::Sweep(const RunPlan& plan, Dependence dependence) : plan_(plan) {
    for (Block& block : order_blocks(network_of(plan, dependence == Dependence::feedthrough), dependence)) {
        Stage& stage = stages_.emplace_back();
        stage.block = std::move(block);
        stage.visits = visits_of(plan, stage.block);
        for (Visit& visit : stage.visits) visit.is_final = !stage.block.is_loop;
        stage.addresses = addresses_of(stage.visits);
        if (stage.block.is_loop) stage.loop.emplace(plan, stage.addresses);
    }
}

std::optional<std::string> Sweep::run(Exchange& exchange, Ticks time) {
    for (Stage& stage : stages_) {
        if (!stage.loop) {
            exchange.make(stage.addresses);
        } else if (!stage.loop->solve(exchange)) {
            return fmt::format(
                "no solution was found at time {} for the algebraic loop of the outputs {} and the inputs {}",
                plan_.timing.text(time), list_of(plan_, stage.block.outputs),
                list_of(plan_, stage.block.inputs));
        }
    }
    return std::nullopt;
}

}  // namespace muwarp::cosim
