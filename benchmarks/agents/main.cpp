#include <chrono>
#include <utility>

#include "entity.hpp"

using namespace std::chrono_literals;

int main(int argc, char** argv) {
    entities::Parameters p;
    muwarp::Program program("Time-stepped entities with uneven computation and interaction. A step is 1.",
                            {.end = 20s});
    program.flag("--agents", p.count, "Entities in all", 1, 100'000'000);
    program.flag("--computation", p.computation, "Mix of computation: 1 light, 2 even, 3 heavy", 1, 3);
    program.flag("--interaction", p.interaction, "Mix of interaction: 1 light, 2 even, 3 heavy", 1, 3);
    program.flag("--work", p.work, "Least rounds of computation of an entity in a step", 0, 1'000'000'000);
    program.flag("--reach", p.reach, "Farthest partner, as a share of the ids", 0, 1);
    program.flag("--hot-spot", p.hot_spot, "Times as much computation on a tenth of the ids", 0, 1e4);
    program.flag("--drift", p.drift, "Share of the ids that the hot spot moves by in a step", -1, 1);
    program.example("--computation 3 --interaction 1 --partition metis");
    program.example("--hot-spot 10 --end 200 --balance min-max");

    return program.run(argc, argv, [&](muwarp::Simulation& simulation) {
        simulation.require_memory(2000 * static_cast<double>(p.count), "--agents");
        entities::Setting setting{p, draw_plans(p, simulation.options().seed)};
        muwarp::agents::add<entities::Entity>(simulation, p.count, 1s);
        for (muwarp::ProcessId id = 0; id < p.count; ++id) {
            simulation.set_cost(id, static_cast<double>(setting.plans[id].rounds));
            for (const muwarp::ProcessId partner : setting.plans[id].partners)
                simulation.connect(id, partner);
        }
        simulation.share(std::move(setting));
    });
}
