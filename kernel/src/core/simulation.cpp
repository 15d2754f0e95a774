#include "muwarp/simulation.hpp"

#include <fmt/core.h>

#include "core/kernel.hpp"
#include "muwarp/errors.hpp"
#include "results/inspection.hpp"

namespace muwarp {

Simulation::Simulation(const Options& options)
    : impl_(std::make_unique<detail::Kernel>(options, detail::open_world(options.communicator))) {}
Simulation::Simulation(std::unique_ptr<detail::Kernel> kernel) : impl_(std::move(kernel)) {}
Simulation::Simulation(Simulation&& other) noexcept = default;
Simulation& Simulation::operator=(Simulation&& other) noexcept = default;
Simulation::~Simulation() = default;

const Options& Simulation::options() const {
    return impl_->model.options();
}

std::uint32_t Simulation::rank() const {
    return impl_->world().rank();
}

std::uint32_t Simulation::ranks() const {
    return impl_->world().ranks();
}

ProcessRange Simulation::add_group(const detail::ProcessType& type, std::uint64_t count,
                                   const Declaration& declaration, std::function<void(void*)> construct) {
    return impl_->model.add(type, count, declaration, std::move(construct));
}

void Simulation::add_spawnable(const detail::ProcessType& type, const Declaration& declaration) {
    impl_->model.add_spawnable(type, declaration);
}

void Simulation::connect(ProcessId one, ProcessId other, double traffic) {
    impl_->model.connect(one, other, traffic);
}

void Simulation::set_cost(ProcessId id, double cost) {
    impl_->model.set_cost(id, cost);
}

Topic Simulation::add_topic(std::string name) {
    return impl_->model.add_topic(std::move(name));
}

void Simulation::add_signals(SignalTable table) {
    impl_->model.add_signals(std::move(table));
}

void Simulation::add_shared(std::uint32_t index, std::shared_ptr<const void> value) {
    impl_->model.add_shared(index, std::move(value));
}

ProcessRange Simulation::find(std::string_view name) const {
    return impl_->model.find(name);
}

void Simulation::require_memory(double bytes, std::string_view cause) const {
    constexpr double gibibyte = 1 << 30;
    const detail::World& world = impl_->world();
    const double needed = options().sync == Sync::sequential ? bytes : bytes / world.ranks();
    const auto available = static_cast<double>(world.share().memory);
    if (needed > available) {
        throw InputError(
            fmt::format("{}: that needs about {:.4g} GiB of memory on a rank, which has {:.4g} GiB", cause,
                        needed / gibibyte, available / gibibyte));
    }
}

void Simulation::on_log(std::function<void(Time, ProcessId, std::string_view)> sink) {
    impl_->recorder.log_sink = std::move(sink);
}

void Simulation::on_record(std::function<void(Time, ProcessId, std::string_view, double)> sink) {
    impl_->recorder.record_sink = std::move(sink);
}

void Simulation::on_summary(std::function<void(Simulation&, Summary&)> amend) {
    impl_->amendments.push_back(std::move(amend));
}

bool Simulation::run_until(Time time) {
    return impl_->run_until(time);
}

bool Simulation::run() {
    return impl_->run([this] { return summary(); });
}

Time Simulation::now() const {
    return impl_->now();
}

void Simulation::inject(ProcessId to, Time time, void* event, const detail::ValueType& type,
                        Priority priority) {
    impl_->inject(to, time, event, type, priority);
}

void Simulation::record(Time time, const SignalValues& values) {
    impl_->start();
    if (impl_->retracing() || rank() != 0) return;
    impl_->recorder.add_signals(impl_->model.ticks(time, "a time"),
                                detail::bytes_of(impl_->model.pack(values)));
}

void Simulation::visit_all(const std::type_info& type, const std::function<void(ProcessId, void*)>& visit) {
    detail::visit_processes(*impl_, type, visit);
}

std::string Simulation::fetch(const std::type_info& type, ProcessId id) {
    return detail::fetch_process(*impl_, type, id);
}

void Simulation::fold(const std::type_info& type,
                      const std::function<void(const void*, std::string&)>& measure,
                      const std::function<void(std::string_view)>& combine) {
    detail::fold_processes(*impl_, type, measure, combine);
}

std::string Simulation::from_rank_zero(const std::string& bytes) {
    return std::move(impl_->world().all_gather(bytes).front());
}

Time Simulation::next_event_time() {
    impl_->start();
    return impl_->model.time(impl_->time_of_next_event());
}

Clocks Simulation::clocks(ProcessId id) {
    return detail::clocks_of(*impl_, id);
}

Summary Simulation::summary() {
    Summary summary = detail::summarise(*impl_);
    for (const auto& amend : impl_->amendments) amend(*this, summary);
    return summary;
}

}  // namespace muwarp
