#pragma once

#include <memory>

#include "import/local_instance.hpp"
#include "import/polynomials.hpp"

namespace muwarp::cosim {

/// An instance that may stop within a step, which is then taken up again until it is whole. As it stands, it
/// is of FMI 3 Co-Simulation without event mode.
class SplitSteps : public LocalInstance {
public:
    SplitSteps(std::shared_ptr<const Package> package, const InstanceOptions& given);

    void instantiate(const std::string& name) override;
    Finish step(double time, double size, bool final) override;
    void extrapolate(const Batch& inputs, std::span<const double> terms) final;
    void restore(const SavedState& state) override;

protected:
    /// How often an FMU may ask for more at one time, before it counts as stuck.
    static constexpr int most_repeats = 10'000;

    struct Progress {
        double reached = 0;
        bool has_event = false;
        bool finished = false;
    };

    /// Null if the FMU refuses.
    abi::Component create(const std::string& name, bool event_mode);
    /// Takes the step, or a first part of it.
    virtual Progress advance(double time, double size, bool final);
    /// The next time at which the FMU must be interrupted.
    [[nodiscard]] virtual double next_stop() const { return never; }
    /// The FMU has reached `time`, and may have `asked` for event mode. Whatever is due within `slack` counts
    /// as due now. Returns false if it has finished.
    virtual bool arrive(double /*time*/, double /*slack*/, bool /*asked*/, bool /*ends_step*/) {
        return true;
    }
    static double slack_of(double time, double size);

    /// Gives the inputs that are extrapolated their values at this time.
    abi::Status follow_polynomials(double time);

    Polynomials polynomials;

private:
    static void update_inputs(void* self, double time, bool may_set, bool may_get, bool step_finished,
                              bool can_return_early, bool* return_early, double* return_time);
    Finish take_parts(double time, double size, bool final);

    Function<double, double, bool, bool*, bool*, bool*, double*> do_step_;
    /// What went wrong in an intermediate update, from which nothing can be thrown.
    abi::Status update_status_ = abi::Status::ok;
    double step_start_ = 0;
};

}  // namespace muwarp::cosim
