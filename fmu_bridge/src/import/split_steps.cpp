#include "import/split_steps.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include <fmt/core.h>

namespace muwarp::cosim {

SplitSteps::SplitSteps(std::shared_ptr<const Package> package, const InstanceOptions& given)
    : LocalInstance(std::move(package), given) {
    bind(do_step_, "DoStep", !description().is_model_exchange());
}

abi::Component SplitSteps::create(const std::string& name, bool event_mode) {
    return LocalInstance::create(name, event_mode, options.extrapolates ? update_inputs : nullptr);
}

void SplitSteps::instantiate(const std::string& name) {
    adopt(create(name, false));
}

void SplitSteps::extrapolate(const Batch& inputs, std::span<const double> terms) {
    polynomials.add(inputs, terms);
}

void SplitSteps::restore(const SavedState& state) {
    polynomials.clear();
    LocalInstance::restore(state);
}

abi::Status SplitSteps::follow_polynomials(double time) {
    if (polynomials.empty()) return abi::Status::ok;
    return attempt_set(polynomials.references(), polynomials.at(time - step_start_));
}

void SplitSteps::update_inputs(void* self, double time, bool may_set, bool /*may_get*/,
                               bool /*step_finished*/, bool /*can_return_early*/, bool* return_early,
                               double* /*return_time*/) {
    auto& fmu = static_cast<SplitSteps&>(*static_cast<LocalInstance*>(self));
    if (return_early != nullptr) *return_early = false;
    if (may_set) fmu.update_status_ = std::max(fmu.update_status_, fmu.follow_polynomials(time));
}

double SplitSteps::slack_of(double time, double size) {
    return std::min(1e-9 * size + 1e-14 * std::abs(time), size / 4);
}

SplitSteps::Progress SplitSteps::advance(double time, double size, bool final) {
    Progress progress{time + size};
    bool early = false;
    call(do_step_, time, size, final, &progress.has_event, &progress.finished, &early, &progress.reached);
    if (update_status_ != abi::Status::ok) [[unlikely]] {
        check(std::exchange(update_status_, abi::Status::ok), name_of_set());
    }
    if (!early && !progress.finished) progress.reached = time + size;
    return progress;
}

Finish SplitSteps::step(double time, double size, bool final) {
    step_start_ = time;
    const Finish finish = take_parts(time, size, final);
    if (!polynomials.empty()) polynomials.clear();
    return finish;
}

inline Finish SplitSteps::take_parts(double time, double size, bool final) {
    const double end = time + size;
    const double slack = slack_of(time, size);
    int stalls = 0;
    for (double now = time;;) {
        // An FMU that compares times exactly must not be left a rounding short of its event.
        if (const double stop = next_stop();
            stop > now + slack && stop <= end + slack && description().variable_step) {
            if (stop < end - slack) size = stop - now;
            const double least = std::min(stop, experiment.stop.value_or(never));
            while (now + size < least) size += std::max(least - (now + size), size * 0x1p-52);
        }
        const auto [reached, asked, finished] = advance(now, size, final);
        if (finished) return reached;
        stalls = reached > now ? 0 : stalls + 1;
        if (stalls > most_repeats)
            throw FmuError(
                fmt::format("its step returned early {} times with no progress, at {}", stalls, now));
        now = std::max(now, reached);
        const bool ends_step = now >= end - slack;
        if (!arrive(now, slack, asked, ends_step)) return now;
        if (ends_step) return std::nullopt;
        size = end - now;
        while (now + size > end) size -= std::max(now + size - end, size * 0x1p-52);
    }
}

}  // namespace muwarp::cosim
