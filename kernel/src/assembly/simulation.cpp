#include "muwarp/simulation.hpp"

#include <algorithm>
#include <mutex>
#include <set>

#include <fmt/core.h>

#include "assembly/assembly.hpp"
#include "engine/collectives.hpp"
#include "engine/folding.hpp"
#include "engine/inspection.hpp"
#include "muwarp/errors.hpp"

namespace muwarp {
namespace {

template <class... Arguments>
std::function<void(CloneId, Arguments...)> for_original(std::function<void(Arguments...)> sink) {
    return [sink = std::move(sink)](CloneId clone, Arguments... arguments) {
        if (clone == 0 && sink) sink(arguments...);
    };
}

using detail::DriverCall;

/// Starting comes first, since it refuses a call from within a run, where the other ranks could not answer.
detail::Kernel& joined(detail::Assembly& assembly, DriverCall call) {
    detail::Kernel& kernel = assembly.started();
    require_same_call(kernel.world(), call);
    return kernel;
}

void warn_of_mistake(const detail::Kernel& kernel, const std::string& warning) {
    static std::mutex mutex;
    static std::set<std::string> given;
    const std::scoped_lock lock(mutex);
    if (kernel.world().rank() == 0 && given.insert(warning).second)
        fmt::print(stderr, "warning: {}\n", warning);
}

void warn_if_unreachable(const detail::Kernel& kernel, const detail::ProcessType& type) {
    if (type.unreachable == nullptr) return;
    warn_of_mistake(
        kernel,
        fmt::format("'{0}' of {1} is never called: it is not public, or does not take the context alone",
                    type.unreachable, type.value.name()));
}

void warn_if_never_added(const detail::Kernel& kernel, const std::type_info& type, std::string_view call) {
    const auto is_it = [&](const detail::ProcessType* each) {
        return each != nullptr && *each->value.info == type;
    };
    if (std::ranges::any_of(kernel.model().types(), is_it)) return;
    warn_of_mistake(kernel, fmt::format("'{}' finds no process: the type {} was never added", call,
                                        detail::name_of_type(type)));
}

}  // namespace

Simulation::Simulation(const Options& options)
    : Simulation(std::make_unique<detail::Assembly>(detail::Setup{options, detail::join_ranks(options)})) {}

Simulation::Simulation(std::unique_ptr<detail::Assembly> assembly) : impl_(std::move(assembly)) {
    if (impl_) impl_->kernel().driver().stand_behind(*this);
}

Simulation::Simulation(Simulation&& other) noexcept : Simulation(std::move(other.impl_)) {}

Simulation& Simulation::operator=(Simulation&& other) noexcept {
    impl_ = std::move(other.impl_);
    if (impl_) impl_->kernel().driver().stand_behind(*this);
    return *this;
}

Simulation::~Simulation() = default;

const Options& Simulation::options() const {
    return impl_->model().options();
}

std::uint32_t Simulation::rank() const {
    return impl_->kernel().world().rank();
}

std::uint32_t Simulation::ranks() const {
    return impl_->kernel().world().ranks();
}

ProcessRange Simulation::add_group(const detail::ProcessType& type, std::uint64_t count,
                                   const Declaration& declaration, std::function<void(void*)> construct) {
    warn_if_unreachable(impl_->kernel(), type);
    return impl_->model().add(type, count, declaration, std::move(construct));
}

void Simulation::add_spawnable(const detail::ProcessType& type, const Declaration& declaration) {
    warn_if_unreachable(impl_->kernel(), type);
    impl_->model().add_spawnable(type, declaration);
}

void Simulation::connect(ProcessId one, ProcessId other, double traffic) {
    impl_->model().connect(one, other, traffic);
}

void Simulation::set_cost(ProcessId id, double cost) {
    impl_->model().set_cost(id, cost);
}

void Simulation::link(ProcessId from, ProcessId to, Time least_delay) {
    impl_->model().link(from, to, least_delay);
}

Topic Simulation::add_topic(std::string name) {
    return impl_->model().add_topic(std::move(name));
}

void Simulation::add_signals(SignalTable table) {
    impl_->model().add_signals(std::move(table));
}

void Simulation::add_shared(std::uint32_t index, std::shared_ptr<const void> value) {
    impl_->model().add_shared(index, std::move(value));
}

const void* Simulation::find_shared(std::uint32_t index, const std::type_info& type) const {
    const auto& all = impl_->model().shared();
    if (index >= all.size() || !all[index]) detail::throw_not_shared(type);
    return all[index].get();
}

ProcessRange Simulation::find(std::string_view name) const {
    return impl_->model().find(name);
}

void Simulation::require_memory(double bytes, std::string_view cause) const {
    constexpr double gibibyte = 1 << 30;
    const detail::World& world = impl_->kernel().world();
    const double needed = options().sync == Sync::sequential ? bytes : bytes / world.ranks();
    const auto available = static_cast<double>(world.share().memory);
    if (needed > available) {
        throw InputError(
            fmt::format("{}: that needs about {:.4g} GiB of memory on a rank, which has {:.4g} GiB", cause,
                        needed / gibibyte, available / gibibyte));
    }
}

void Simulation::on_log(std::function<void(Time, ProcessId, std::string_view)> sink) {
    on_log(for_original(std::move(sink)));
}

void Simulation::on_record(std::function<void(Time, ProcessId, std::string_view, double)> sink) {
    on_record(for_original(std::move(sink)));
}

void Simulation::on_log(std::function<void(CloneId, Time, ProcessId, std::string_view)> sink) {
    impl_->recorder().log_sink = [sink = std::move(sink)](const std::vector<CloneId>& clones, Time time,
                                                          ProcessId process, std::string_view text) {
        for (const CloneId clone : clones) {
            if (sink) sink(clone, time, process, text);
        }
    };
}

void Simulation::on_record(std::function<void(CloneId, Time, ProcessId, std::string_view, double)> sink) {
    impl_->recorder().record_sink = std::move(sink);
}

void Simulation::on_row(std::function<void(CloneId, Time, const SignalValues&)> sink) {
    impl_->recorder().row_sink = std::move(sink);
}

void Simulation::on_decision(std::function<void(Simulation&, ProcessId, std::uint64_t)> decide) {
    impl_->on_decision(std::move(decide));
}

void Simulation::add_accepted(
    const std::string& name, const detail::ValueType& type, std::vector<std::string> fields,
    std::function<void(Simulation&, ProcessId, Time, std::span<const double>)> send) {
    if (!impl_->controls()
             .accepted
             .try_emplace(name, detail::Controls::Accepted{&type, std::move(fields), std::move(send)})
             .second)
        throw InputError(fmt::format("the event '{}' is accepted twice", name));
}

CloneId Simulation::branch(CloneId parent, std::string name) {
    detail::Kernel& kernel = joined(*impl_, DriverCall::branch);
    if (impl_->retrace().is_behind()) return impl_->retrace().branch(parent, kernel);
    return detail::branch(kernel, parent, std::move(name), !kernel.is_driving());
}

void Simulation::prune(CloneId clone) {
    detail::Kernel& kernel = joined(*impl_, DriverCall::prune);
    if (!impl_->retrace().is_behind()) detail::prune(kernel, clone);
}

std::vector<Clone> Simulation::clones() const {
    std::vector<Clone> all;
    for (const auto& node : impl_->kernel().position().clones.nodes) all.push_back(node.clone);
    return all;
}

void Simulation::select(CloneId clone) {
    detail::Kernel& kernel = impl_->started();
    kernel.driver().select(kernel.position().clones.at(clone).clone.id);
}

CloneId Simulation::selected() const {
    return impl_->kernel().driver().selected();
}

std::future<std::string> Simulation::steer(std::string command) {
    if (!detail::is_steerable(options()) || rank() != 0)
        throw InputError("steer needs Options::steerable, and rank 0");
    const auto reply = std::make_shared<std::promise<std::string>>();
    std::future<std::string> future = reply->get_future();
    impl_->controls().mailbox.post(
        {std::move(command), [reply](std::string text) { reply->set_value(std::move(text)); }});
    return future;
}

void Simulation::on_summary(std::function<void(Simulation&, Summary&)> amend) {
    impl_->kernel().driver().add_amendment(std::move(amend));
}

bool Simulation::run_until(Time time) {
    detail::Kernel& kernel = joined(*impl_, DriverCall::run_until);
    const detail::Model& model = kernel.model();
    const detail::Key target = time >= model.time(detail::last_tick)
                                   ? detail::Key::never()
                                   : detail::Key{model.ticks(std::max(time, Time{}), "a time")};
    return impl_->retrace().skips_run_to(target, kernel) || kernel.run_until(target);
}

bool Simulation::run() {
    detail::Kernel& kernel = joined(*impl_, DriverCall::run);
    return impl_->retrace().skips_run_to(detail::Key::never(), kernel) || kernel.run();
}

Time Simulation::now() const {
    return impl_->kernel().now();
}

void Simulation::inject(ProcessId to, Time time, void* event, const detail::ValueType& type,
                        Priority priority) {
    detail::Kernel& kernel = impl_->started();
    if (!impl_->retrace().is_behind()) kernel.inject(to, time, event, type, priority);
}

void Simulation::record(Time time, const SignalValues& values) {
    impl_->started();
    if (impl_->retrace().is_behind()) return;
    const detail::CloneSet clone = impl_->kernel().position().clones.bit_of(selected());
    if (rank() != 0) return;
    impl_->recorder().add_signals(clone, impl_->model().ticks(time, "a time"),
                                  detail::bytes_of(impl_->model().pack(values)));
}

void Simulation::visit_all(const std::type_info& type, const std::function<void(ProcessId, void*)>& visit) {
    warn_if_never_added(impl_->kernel(), type, "for_each");
    detail::Kernel& kernel = impl_->started();
    if (!impl_->retrace().is_behind()) detail::visit_processes(kernel, type, visit);
}

std::string Simulation::fetch(const std::type_info& type, ProcessId id) {
    return detail::fetch_process(joined(*impl_, DriverCall::get), type, id);
}

std::uint64_t Simulation::sum(const std::type_info& type,
                              const std::function<std::uint64_t(const void*)>& measure) {
    warn_if_never_added(impl_->kernel(), type, "reduce");
    return detail::sum_processes(joined(*impl_, DriverCall::reduce), type, measure);
}

void Simulation::fold(const std::type_info& type, bool have_one_size,
                      const std::function<void(const void*, std::string&)>& measure,
                      const std::function<void(std::string_view)>& combine) {
    warn_if_never_added(impl_->kernel(), type, "reduce");
    detail::fold_processes(joined(*impl_, DriverCall::reduce), type, have_one_size, measure, combine);
}

std::string Simulation::from_rank_zero(const std::string& bytes) {
    require_same_call(impl_->kernel().world(), DriverCall::broadcast);
    return impl_->kernel().world().broadcast(bytes);
}

Time Simulation::next_event_time() {
    const std::vector<detail::Request>& requests =
        joined(*impl_, DriverCall::next_event_time).position().requests;
    const detail::Ticks next = impl_->kernel().time_of_next_event();
    return impl_->model().time(requests.empty() ? next : std::min(next, requests.front().at.time));
}

Clocks Simulation::clocks(ProcessId id) {
    return detail::clocks_of(joined(*impl_, DriverCall::clocks), id);
}

Summary Simulation::summary() {
    return detail::summarise_all(joined(*impl_, DriverCall::summary), selected());
}

std::vector<Statistic> Simulation::statistics() {
    return joined(*impl_, DriverCall::statistics).statistics().of(selected());
}

Statistic Simulation::statistic(std::string_view name) {
    std::vector<Statistic> all = statistics();
    if (const auto found = std::ranges::find(all, name, &Statistic::name); found != all.end())
        return std::move(*found);
    constexpr std::size_t most_named = 10;
    std::string known;
    for (std::size_t i = 0; i < std::min(all.size(), most_named); ++i)
        known += fmt::format("{} '{}'", i == 0 ? "; there are" : ",", all[i].name);
    throw InputError(fmt::format("nothing has been observed as '{}' by time {}{}{}", name, to_string(now()),
                                 known, all.size() > most_named ? " and more" : ""));
}

}  // namespace muwarp
