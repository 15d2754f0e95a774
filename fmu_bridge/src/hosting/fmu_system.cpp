#include <utility>

#include "description/value_text.hpp"
#include "hosting/fmu_process.hpp"
#include "hosting/host.hpp"
#include "muwarp/fmu.hpp"
#include "system/readers.hpp"

namespace muwarp {

struct FmuSystem::Impl {
    cosim::DiskSources sources{true};
    cosim::System system;
    cosim::HostedSystem hosted;

    /// Names the call for its messages.
    [[nodiscard]] cosim::Where before_start(const std::string& call) const {
        cosim::Where where{"FmuSystem::" + call};
        if (hosted.plan) where.refuse("the system has started");
        return where;
    }

    [[nodiscard]] cosim::Port scalar(const std::string& name, const cosim::Where& where) const {
        const cosim::Port port = system.port(name, where);
        const cosim::Variable& variable = system.variable(port);
        if (cosim::is_text(variable.type) || !variable.dimensions.empty())
            where.refuse("'{}' is a text or an array, not a number", name);
        return port;
    }
};

namespace {

/// `sender` is a Context or a Simulation.
void send_input(auto& sender, std::uint64_t index, Time when, double value) {
    const auto& hosting = sender.template shared<cosim::Hosting>();
    if (index >= hosting.model_inputs.size()) throw InputError("an FmuInput that no FmuSystem has given out");
    const auto [instance, slot] = hosting.model_inputs[index];
    if (!cosim::can_hold(slot.type, value)) {
        throw InputError(fmt::format("an input of '{}' is {}, and cannot be {}",
                                     hosting.plan->wirings[instance].name, name_of(slot.type), value));
    }
    sender.send(hosting.first + instance, when, cosim::CellNumber{slot.first, word_of(value, slot.type)});
}

}  // namespace

void FmuInput::send(Context& context, Time delay, double value) const {
    send_input(context, index_, delay, value);
}

void FmuInput::send(Simulation& simulation, Time time, double value) const {
    send_input(simulation, index_, time, value);
}

FmuSystem::FmuSystem() : impl_(std::make_unique<Impl>()) {
    impl_->system.file = "FmuSystem";
}

FmuSystem::FmuSystem(const std::filesystem::path& path) : FmuSystem() {
    read_system(path, impl_->sources, impl_->system);
}

FmuSystem::FmuSystem(FmuSystem&& other) noexcept = default;
FmuSystem& FmuSystem::operator=(FmuSystem&& other) noexcept = default;
FmuSystem::~FmuSystem() = default;

void FmuSystem::add(const std::string& instance, const std::filesystem::path& fmu, Time step) {
    const cosim::Where where = impl_->before_start("add");
    impl_->system.add(cosim::Component{instance, impl_->sources.fmu(fmu, {}), where,
                                       step == Time{} ? std::nullopt : std::optional(step)});
    impl_->system.single = false;
}

void FmuSystem::connect(const std::string& output, const std::string& input) {
    const cosim::Where where = impl_->before_start("connect");
    impl_->system.connect(impl_->system.port(output, where), impl_->system.port(input, where), where);
}

void FmuSystem::set(const std::string& variable, const std::string& value) {
    const cosim::Where where = impl_->before_start("set");
    for (auto& [port, literal] : impl_->system.assignment(variable, value, where))
        impl_->system.set_start(port, std::move(literal));
}

void FmuSystem::set(const std::string& variable, double value) {
    set(variable, fmt::format("{}", value));
}

void FmuSystem::record(const std::string& pattern) {
    impl_->system.record(pattern, impl_->before_start("record"));
}

FmuInput FmuSystem::input(const std::string& variable) {
    const cosim::Where where = impl_->before_start("input");
    const cosim::Port port = impl_->scalar(variable, where);
    impl_->system.add(cosim::Drive{cosim::Drive::Kind::model, port, where});
    impl_->hosted.model_inputs.push_back(port);
    return FmuInput(impl_->hosted.model_inputs.size() - 1);
}

std::uint64_t FmuSystem::watch(const std::string& variable, ProcessId process) {
    const cosim::Where where = impl_->before_start("watch");
    return impl_->system.watch({impl_->scalar(variable, where), process}, where);
}

void FmuSystem::start(Simulation& simulation) {
    const Options& options = simulation.options();
    cosim::System& system = impl_->system;
    const cosim::Where where = impl_->before_start("start");
    if (system.components().empty()) where.refuse("the system has no FMU");
    if (options.end == Time::never()) where.refuse("FMUs need an end; give --end");
    if (system.start.value_or(Time{}) < Time{})
        where.refuse("{} starts before time 0, where the simulation does", system.file);
    system.end = Time::from_ticks(options.end.ticks(options.time_digits), options.time_digits);

    const std::shared_ptr<cosim::RunPlan> plan = plan_run(system, options.time_digits);
    fit_to_options(plan, options, simulation.rank());
    if (simulation.rank() == 0) system.print_warnings();
    cosim::HostedSystem& hosted = impl_->hosted;
    hosted.plan = plan;
    if (options.partition == "metis" && simulation.rank() == 0) hosted.costs = try_step_costs(hosted.plan);
    host(simulation, hosted);
}

}  // namespace muwarp
