// The floor for a master's overhead: the FMI calls that it would make for a system, in a bare loop. It
// takes FMI 2 systems with one rate, plain connections and no texts.

#include <cstdlib>
#include <deque>

#include "muwarp/program.hpp"
#include "packages/library.hpp"
#include "run/run_plan.hpp"
#include "run/step_meter.hpp"
#include "system/readers.hpp"

namespace muwarp::cosim {
namespace {

void ignore_log(void* /*owner*/, const char* /*instance*/, abi::Status /*status*/, const char* /*category*/,
                const char* /*format*/, ...) {}

class BareFmu {
public:
    explicit BareFmu(const Wiring& wiring)
        : inputs(wiring.first_inputs), outputs(wiring.blank_sample), library_(wiring.package) {
        const Description& description = wiring.description();
        if (description.version != 2 || !wiring.all_inputs.rules.empty() || !outputs.texts.empty())
            throw InputError(wiring.name + " is not FMI 2, or has texts or computed inputs");
        component_ = function<abi::Component, const char*, abi::Interface2, const char*, const char*,
                              const abi::Callbacks2*, int, int>("Instantiate")(
            wiring.name.c_str(), abi::Interface2::co_simulation, description.token.c_str(), "", &callbacks_,
            0, 0);
        Values starts = wiring.start_values;
        for (const Call& call : calls("Set", wiring.early_starts, starts)) call(component_);
        function<int, abi::Component, int, double, double, int, double>("SetupExperiment")(component_, 0, 0,
                                                                                           0, 0, 0);
        function<int, abi::Component>("EnterInitializationMode")(component_);
        function<int, abi::Component>("ExitInitializationMode")(component_);
        sets_ = calls("Set", wiring.all_inputs.batches, inputs);
        gets_ = calls("Get", wiring.all_outputs.batches, outputs);
        do_step_ = function<int, abi::Component, double, double, int>("DoStep");
        for (const Call& call : gets_) call(component_);
    }

    void step(double time, double size) {
        for (const Call& call : sets_) call(component_);
        if (do_step_(component_, time, size, 1) != 0) throw RunError("a step failed");
        for (const Call& call : gets_) call(component_);
    }

    Values inputs;
    Values outputs;

private:
    /// The FMU reads and writes the cells in place. That is right for reals, and for one integer or Boolean.
    struct Call {
        int (*function)(abi::Component, const abi::Reference*, std::size_t, void*);
        const Batch* batch;
        void* cells;

        void operator()(abi::Component component) const {
            function(component, batch->references.data(), batch->references.size(), cells);
        }
    };

    template <class Result, class... Arguments>
    Result (*function(const std::string& name))(Arguments...) {
        return reinterpret_cast<Result (*)(Arguments...)>(library_.find("fmi2" + name));
    }

    std::vector<Call> calls(const std::string& verb, const std::vector<Batch>& batches, Values& values) {
        std::vector<Call> all;
        for (const Batch& batch : batches) {
            const char* const type = batch.slot.type == Type::boolean ? "Boolean" : "Integer";
            all.push_back({function<int, abi::Component, const abi::Reference*, std::size_t, void*>(
                               verb + (is_real(batch.slot.type) ? "Real" : type)),
                           &batch, &values.words.at(batch.slot.first)});
        }
        return all;
    }

    Library library_;
    abi::Callbacks2 callbacks_{ignore_log, std::calloc, std::free, nullptr, nullptr};
    abi::Component component_;
    std::vector<Call> sets_;
    std::vector<Call> gets_;
    int (*do_step_)(abi::Component, double, double, int);
};

double steps_per_second(const std::string& path, Time end) {
    DiskSources sources(true);
    System system;
    read_system(path, sources, system);
    system.end = end;
    const auto plan = plan_run(system, std::nullopt);
    std::deque<BareFmu> fmus;
    for (const Wiring& wiring : plan->wirings) fmus.emplace_back(wiring);
    std::vector<std::pair<Word*, const Word*>> wires;
    for (InstanceId id = 0; id < fmus.size(); ++id) {
        for (const Feed& feed : plan->wirings[id].all_inputs.feeds) {
            for (const Copy& copy : feed.words)
                wires.emplace_back(&fmus[id].inputs.words[copy.to],
                                   &fmus[feed.source].outputs.words[copy.from]);
        }
    }

    const double size = plan->timing.span_seconds(plan->timing.steps.front());
    const Ticks steps = (plan->timing.end - plan->timing.start) / plan->timing.steps.front();
    const Stopwatch::time_point start = Stopwatch::now();
    for (Ticks step = 0; step < steps; ++step) {
        for (const auto& [to, from] : wires) *to = *from;
        for (BareFmu& fmu : fmus) fmu.step(static_cast<double>(step) * size, size);
    }
    return static_cast<double>(steps) * static_cast<double>(fmus.size()) / seconds_since(start);
}

}  // namespace
}  // namespace muwarp::cosim

int main(int argc, char** argv) {
    std::string system;
    muwarp::Program program("Steps FMUs in a bare loop. Of the common flags it heeds --end and --summary.",
                            {.end = std::chrono::seconds(1)});
    program.argument("SYSTEM", system, "As for muwarp-cosim");
    return program.launch(argc, argv, [&](muwarp::Launch& launch) {
        const std::string summary = fmt::format(
            "{{\"events_per_second\": {}}}\n", muwarp::cosim::steps_per_second(system, launch.options().end));
        fmt::print("{}", summary);
        if (launch.given("--summary")) launch.write("--summary", summary);
    });
}
