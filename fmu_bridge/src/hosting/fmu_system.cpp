#include <utility>

#include "containment/guard.hpp"
#include "description/value_text.hpp"
#include "hosting/composition.hpp"
#include "hosting/fmu_process.hpp"
#include "system/describe.hpp"
#include "system/readers.hpp"

namespace muwarp {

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

void set_start(cosim::System& system, const std::string& variable, const std::string& value) {
    for (auto& [port, literal] : system.assignment(variable, value, {"FmuSystem::set"})) {
        const cosim::Variable& target = system.variable(port);
        parse_values(literal.elements, target, static_cast<std::uint32_t>(literal.elements.size()),
                     literal.where);
        system.set_start(port, std::move(literal));
    }
}

FmuVariable variable_of(const cosim::System& system, cosim::Port port, const cosim::Shapes& shapes) {
    const cosim::Variable& variable = system.variable(port);
    const std::optional<cosim::Literal> given = system.start_of(port);
    return {system.name_of(port),
            std::string(name_of(variable.causality)),
            std::string(name_of(variable.variability)),
            std::string(name_of(variable.type)),
            variable.unit.name,
            given ? given->elements : variable.start,
            variable.description,
            shapes.shape(port.variable)};
}

}  // namespace

void FmuInput::send(Context& context, Time delay, double value) const {
    send_input(context, index_, delay, value);
}

void FmuInput::send(Simulation& simulation, Time time, double value) const {
    send_input(simulation, index_, time, value);
}

void FmuSystem::Impl::apply(Edit edit) {
    try {
        edit(*sources, system);
    } catch (const InputError&) {
        system = remade(*sources);
        throw;
    }
    edits.push_back(std::move(edit));
}

cosim::System FmuSystem::Impl::remade(cosim::Sources& from) const {
    cosim::System made;
    made.file = "FmuSystem";
    for (const Edit& edit : edits) edit(from, made);
    for (const auto& [variable, value] : starts) set_start(made, variable, value);
    return made;
}

cosim::Where FmuSystem::Impl::before_start(const std::string& call) const {
    cosim::Where where{"FmuSystem::" + call};
    if (hosted.plan) where.refuse("the system has started");
    return where;
}

cosim::Port FmuSystem::Impl::scalar(const std::string& name, const cosim::Where& where) const {
    const cosim::Port port = system.port(name, where);
    const cosim::Variable& variable = system.variable(port);
    if (cosim::is_text(variable.type) || !variable.dimensions.empty())
        where.refuse("'{}' is a text or an array, not a number", name);
    return port;
}

FmuSystem::FmuSystem() : impl_(std::make_unique<Impl>()) {
    impl_->system.file = impl_->path;
}

FmuSystem::FmuSystem(const std::filesystem::path& path) : FmuSystem() {
    impl_->path = path;
    impl_->apply(
        [path](cosim::Sources& sources, cosim::System& system) { read_system(path, sources, system); });
}

FmuSystem::FmuSystem(const FmuSystem& other) : impl_(std::make_unique<Impl>(*other.impl_)) {}

FmuSystem& FmuSystem::operator=(const FmuSystem& other) {
    if (this != &other) impl_ = std::make_unique<Impl>(*other.impl_);
    return *this;
}

FmuSystem::FmuSystem(FmuSystem&& other) noexcept = default;
FmuSystem& FmuSystem::operator=(FmuSystem&& other) noexcept = default;
FmuSystem::~FmuSystem() = default;

void FmuSystem::add(const std::string& instance, const std::filesystem::path& fmu, Time step) {
    const bool was_single = impl_->system.single;
    impl_->apply([=, where = impl_->before_start("add")](cosim::Sources& sources, cosim::System& system) {
        system.add(cosim::Component{instance, sources.fmu(fmu, {}), where,
                                    step == Time{} ? std::nullopt : std::optional(step)});
        system.single = false;
    });
    // The first FMU's variables no longer go by their own names.
    for (auto& [variable, value] : impl_->starts) {
        if (was_single && !impl_->system.find(variable))
            variable.insert(0, impl_->system.components().front().name + '.');
    }
}

void FmuSystem::connect(const std::string& output, const std::string& input) {
    impl_->apply(
        [=, where = impl_->before_start("connect")](cosim::Sources& /*sources*/, cosim::System& system) {
            system.connect(system.port(output, where), system.port(input, where), where);
        });
}

void FmuSystem::set(const std::string& variable, const std::string& value) {
    static_cast<void>(impl_->before_start("set"));
    set_start(impl_->system, variable, value);
    std::erase_if(impl_->starts, [&](const auto& start) { return start.first == variable; });
    impl_->starts.emplace_back(variable, value);
}

void FmuSystem::set(const std::string& variable, double value) {
    set(variable, fmt::format("{}", value));
}

void FmuSystem::record(const std::string& pattern) {
    impl_->apply([=, where = impl_->before_start("record")](
                     cosim::Sources& /*sources*/, cosim::System& system) { system.record(pattern, where); });
}

void FmuSystem::feed(const std::string& variable, std::vector<double> seconds, std::vector<double> values) {
    static_cast<void>(impl_->before_start("feed"));
    const auto table = std::make_shared<const cosim::Table>(cosim::table_of(
        fmt::format("the signal for '{}'", variable), variable, std::move(seconds), std::move(values)));
    impl_->apply([table](cosim::Sources& /*sources*/, cosim::System& system) { add_inputs(table, system); });
}

std::vector<FmuVariable> FmuSystem::variables() const {
    const cosim::System& system = impl_->system;
    std::vector<FmuVariable> all;
    for (cosim::Port port; port.instance < system.components().size(); ++port.instance) {
        const cosim::Shapes shapes = shapes_of(system.components()[port.instance]);
        for (port.variable = 0; port.variable < system.description(port.instance).variables.size();
             ++port.variable)
            all.push_back(variable_of(system, port, shapes));
    }
    for (const auto& [name, terminal] : system.terminals)
        all.push_back({.name = name, .causality = "connector", .unit = terminal.unit});
    return all;
}

std::string FmuSystem::describe() const {
    return cosim::describe(impl_->system);
}

FmuInput FmuSystem::input(const std::string& variable) {
    const cosim::Where where = impl_->before_start("input");
    const cosim::Port port = impl_->scalar(variable, where);
    impl_->apply([=](cosim::Sources& /*sources*/, cosim::System& system) {
        system.add(cosim::Drive{cosim::Drive::Kind::model, port, where});
    });
    impl_->hosted.model_inputs.push_back(port);
    return FmuInput(impl_->hosted.model_inputs.size() - 1);
}

std::uint64_t FmuSystem::watch(const std::string& variable, ProcessId process) {
    const cosim::Where where = impl_->before_start("watch");
    const cosim::Watch watch{impl_->scalar(variable, where), process};
    impl_->apply([=](cosim::Sources& /*sources*/, cosim::System& system) { system.watch(watch, where); });
    return impl_->system.watches().size() - 1;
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

    cosim::Guard::keep_signals();
    const std::shared_ptr<cosim::RunPlan> plan = plan_run(system, options.time_digits);
    fit_to_options(plan, options, simulation.rank());
    if (simulation.rank() == 0) system.print_warnings();
    cosim::HostedSystem& hosted = impl_->hosted;
    hosted.plan = plan;
    if (options.partition == "metis" && simulation.rank() == 0) hosted.costs = try_step_costs(hosted.plan);
    host(simulation, hosted);
}

}  // namespace muwarp
