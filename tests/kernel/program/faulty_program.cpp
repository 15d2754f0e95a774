// A program that fails on its last rank alone, in the way that --fault says.

#include <cstdlib>
#include <stdexcept>

#include "support/puppet.hpp"

using namespace std::chrono_literals;

int main(int argc, char** argv) {
    std::string fault;
    muwarp::Program program("Fails.");
    program.flag("--fault", fault, "Where", {"setup", "handler", "crash"});
    return program.run(argc, argv, [&](muwarp::Simulation& sim) {
        if (fault == "setup" && sim.rank() == 1) throw muwarp::InputError("the input is missing here");
        support::add_puppets(sim, 2, 1s,
                             [&](muwarp::Context& context, support::Puppet& /*self*/, support::Cue cue) {
                                 if (context.now() == 51s && fault == "handler")
                                     throw std::runtime_error("the tank is dry");
                                 if (context.now() == 51s && fault == "crash") std::abort();
                                 context.send(1 - context.self(), 1s, cue);
                             });
        sim.send(0, 0s, support::Cue{});
    });
}
