#include <fmt/core.h>

#include "containment/guard.hpp"
#include "driving/cosimulation.hpp"
#include "system/describe.hpp"
#include "system/readers.hpp"

namespace muwarp::cosim {
namespace {

void cosimulate(const Settings& settings, Launch& launch) {
    check_flags(settings, launch);
    DiskSources sources(!settings.describe, settings.prefers_model_exchange());
    System system;
    read_system(settings.system, sources, system);
    apply_flags(settings, launch, system);
    if (!settings.describe) {
        Cosimulation(settings, launch, system).run();
    } else if (launch.rank() == 0) {
        system.print_warnings();
        fmt::print("{}", describe(system));
    }
}

}  // namespace
}  // namespace muwarp::cosim

int main(int argc, char** argv) {
    muwarp::cosim::Guard::end_program_if_stuck();
    muwarp::cosim::Flags flags;
    return flags.program.launch(
        argc, argv, [&](muwarp::Launch& launch) { muwarp::cosim::cosimulate(flags.settings, launch); });
}
