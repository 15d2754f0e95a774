#include "import/whole_steps.hpp"

#include <utility>

namespace muwarp::cosim {

WholeSteps::WholeSteps(std::shared_ptr<const Package> package, const InstanceOptions& given)
    : LocalInstance(std::move(package), given) {
    bind(set_derivatives_, "SetRealInputDerivatives", false);
    if (description().version == 1) {
        bind(do_step1_, "DoStep");
        return;
    }
    bind(do_step2_, "DoStep");
    bind(boolean_status_, "GetBooleanStatus", false);
    bind(real_status_, "GetRealStatus", false);
}

template <class T>
std::optional<T> WholeSteps::ask(const Function<abi::StatusKind, T*>& function, abi::StatusKind kind) {
    T answer{};
    const abi::Status status =
        function.call != nullptr ? attempt(function, kind, &answer) : abi::Status::discard;
    if (status == abi::Status::discard) return std::nullopt;
    check(status, function.name);
    return answer;
}

Finish WholeSteps::step(double time, double size, bool final) {
    if (do_step2_.call == nullptr) {
        call(do_step1_, time, size, 1);
        return std::nullopt;
    }
    const abi::Status status = attempt(do_step2_, time, size, final ? 1 : 0);
    if (status == abi::Status::ok) [[likely]] {
        return std::nullopt;
    }
    if (status == abi::Status::discard) return end_of_discarded_step(time + size);
    check(status, do_step2_.name);
    return std::nullopt;
}

[[gnu::flatten]] Finish WholeSteps::run(const Cycle& cycle) {
    for (const Batch& batch : cycle.inputs) set(batch, cycle.given);
    if (const Finish finish = step(cycle.time, cycle.size, cycle.final)) return finish;
    for (const Batch& batch : cycle.outputs) get(batch, cycle.sample);
    return std::nullopt;
}

[[gnu::noinline]] Finish WholeSteps::end_of_discarded_step(double planned_end) {
    if (ask(boolean_status_, abi::StatusKind::terminated).value_or(0) == 0)
        fail(abi::Status::discard, do_step2_.name);
    return ask(real_status_, abi::StatusKind::last_successful_time).value_or(planned_end);
}

void WholeSteps::extrapolate(const Batch& inputs, std::span<const double> terms) {
    const std::size_t count = inputs.slot.count;
    for (std::size_t order = 1; count > 0 && (order + 1) * count <= terms.size(); ++order) {
        orders_.assign(count, static_cast<int>(order));
        derivatives_.assign(&terms[order * count], &terms[order * count] + count);
        for (const std::uint32_t i : inputs.negated) derivatives_[i] = -derivatives_[i];
        call(set_derivatives_, inputs.references.data(), count, orders_.data(), derivatives_.data());
    }
}

}  // namespace muwarp::cosim
