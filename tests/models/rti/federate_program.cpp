#include "fleet.hpp"

int main(int argc, char** argv) {
    muwarp::hla::Settings settings = fleet::settings();
    std::uint64_t timeout = 60;
    muwarp::Program program("Two cars, as one federate.");
    program.flag("--rti", settings.rti, "Where the RTI is");
    program.flag("--start-point", settings.start_point, "The synchronization point to wait for");
    program.flag("--timeout", timeout, "The longest wait for the RTI, in seconds", 1, 3600);
    return program.run(argc, argv, [&](muwarp::Simulation& simulation) {
        settings.timeout = std::chrono::seconds(timeout);
        muwarp::rti::Services services = fleet::declare(simulation);
        muwarp::hla::run(services, settings);
    });
}
