#include <charconv>

#include <muwarp/errors.hpp>
#include <muwarp/program.hpp>

#include "model.hpp"

int main(int argc, char** argv) {
    phold::Parameters p;
    muwarp::Program program(
        "PHOLD, the standard benchmark of parallel discrete-event simulation. On each event a process\n"
        "sends one on, after the lookahead plus an exponential delay.",
        {.end = phold::default_end});

    phold::add_workload_flags(program, p);
    program.flag("--topology", p.topology, "Whom a process sends to", {"uniform", "ring", "clustered"});
    program.flag("--work-ns", p.work_ns, "Nanoseconds of computation per event", 0, 1e11);
    program.flag("--skew", p.skew, "Times as much computation on the first fifth of the ids", 0, 1e6);
    program.flag("--state-bytes", p.state_bytes, "Extra state that events modify");
    program.flag("--payload-bytes", p.payload_bytes, "Extra payload of each event", 0, 1'000'000'000);
    program.flag("--optimistic-fraction", p.optimistic_fraction,
                 "Share of processes that declare themselves optimistic", 0, 1);
    program.flag("--rollback", p.rollback, "How they undo", {"copy", "periodic", "incremental", "reverse"});
    program.flag("--clones", p.clones,
                 "Branch into this many clones; clone k > 0 gives process k an extra event", 1,
                 muwarp::most_clones);
    program.flag("--clone-at", p.clone_at, "When to branch");
    std::string only_clone;
    program.flag("--only-clone", only_clone, "Run this clone's scenario alone, with no cloning");
    program.example("--lps 8192 --events-per-lp 16 --end 200");
    program.example("--topology ring --end 100 --clones 16 --clone-at 10");
    program.example("--lookahead 0 --sync optimistic --threads 2");

    return program.run(argc, argv, [&](muwarp::Simulation& simulation) {
        if (!only_clone.empty()) {
            const char* const end = only_clone.data() + only_clone.size();
            const auto [stop, error] = std::from_chars(only_clone.data(), end, p.only_clone.emplace());
            if (stop != end || error != std::errc{})
                throw muwarp::InputError("--only-clone: '" + only_clone + "' is not a clone's number");
        }
        phold::declare(simulation, p);
        phold::branch(simulation, p);
    });
}
