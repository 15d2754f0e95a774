#include "epidemic.hpp"

int main(int argc, char** argv) {
    society::Parameters p;
    double strength = 0.8;
    std::string only = "all";
    std::vector<std::string> choices{"all", "none"};
    choices.insert(choices.end(), society::measure_names.begin(), society::measure_names.end());
    muwarp::Program program(
        "An SEIR epidemic in households, workplaces, schools and towns. Times are in days. At the alarm it\n"
        "branches into a clone for each measure.",
        {.end = muwarp::Time::parse("200")});

    program.flag("--people", p.people, "People in all", 1, 500'000'000);
    program.flag("--town-size", p.town_size, "People in a town", 1, 500'000'000);
    program.flag("--seeds", p.seeds, "Infectious at the start, in the first town");
    program.flag("--contact-rate", p.contact_rate, "Infectious contacts a day", 1e-6, 1e3);
    program.flag("--latent-days", p.latent_days, "Mean time until the exposed are infectious", 0, 1e6);
    program.flag("--infectious-days", p.infectious_days, "Mean time until they recover", 0, 1e6);
    program.flag("--at-home", p.at_home, "Share of contacts in the household", 0, 1);
    program.flag("--at-work-or-school", p.at_work_or_school, "Share of contacts there", 0, 1);
    program.flag("--travelling", p.travelling, "Share of contacts with anyone anywhere", 0, 1);
    program.flag("--alarm", p.alarm_share, "The infectious share at which measures are taken; 0 for never", 0,
                 1);
    program.flag("--strength", strength,
                 "Share of school contacts, people or journeys that a measure affects", 0, 1);
    program.flag("--measure", only, "A clone for each, or a plain run with one", choices);
    program.example("--people 1000000 --alarm 0.001 --output measures.h5");
    program.example("--realtime 5 --control seir.sock");

    return program.run(argc, argv, [&](muwarp::Simulation& simulation) {
        society::declare(simulation, p);
        simulation.on_decision(
            [&](muwarp::Simulation& deciding, muwarp::ProcessId government, std::uint64_t /*tag*/) {
                const muwarp::CloneId parent = deciding.selected();
                for (std::uint32_t kind = 0; kind < society::measure_names.size(); ++kind) {
                    const std::string name = society::measure_names[kind];
                    if (only != "all" && only != name) continue;
                    if (only == "all") deciding.select(deciding.branch(parent, name));
                    deciding.send(government, deciding.now(),
                                  society::Measure{static_cast<society::Measure::Kind>(kind),
                                                   static_cast<float>(strength)});
                }
            });
    });
}
