#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "import/event_mode.hpp"
#include "import/integrator.hpp"

namespace muwarp::cosim {

/// A Model Exchange instance of any version, with the solver that makes it take steps. Between steps the FMU
/// is at the time and states that the solver has reached.
class ModelExchange final : public WithEvents, private Ode {
public:
    ModelExchange(std::shared_ptr<const Package> package, const Shapes& shapes, const InstanceOptions& given);

    void enter_initialization(const Experiment& given) override;
    void set(const Batch& batch, ConstCells cells) override;
    Finish step(double time, double size, bool final) override;
    void save(SavedState& state) override;
    void restore(const SavedState& state) override;

private:
    using GetVector = Function<double*, std::size_t>;

    void leave_initialization() override;
    void enter_event_mode() override;
    Update update() override;
    void leave_event_mode() override;
    Progress advance(double time, double size, bool final) override;
    bool get_derivatives(double time, std::span<const double> states, std::span<double> derivatives) override;
    void get_indicators(double time, std::span<const double> states, std::span<double> indicators) override;

    void prepare_solver();
    /// Puts the FMU there. False if it discards that.
    bool place(double time, std::span<const double> states);
    void place_at_solution();
    bool accepts(abi::Status status, const std::string& function);
    void read(const GetVector& function, std::span<double> values);
    /// Whether any indicator has changed sides since this was last asked.
    bool have_indicators_crossed();
    /// One step of the solver. Returns whether an indicator has crossed.
    bool integrate(double until);
    void complete_step(Progress& progress);
    [[noreturn]] void give_up(std::string_view trouble);
    [[nodiscard]] std::string name_of_derivative(std::size_t index) const;

    Shapes shapes_;
    double tolerance_ = 0;
    /// Where `kept` has the value that each continuous input was last set to.
    std::vector<std::optional<Slot>> inputs_;
    /// The word of `kept` that says whether the solver's last step had other inputs, and the text that holds
    /// the following five as they were last saved.
    std::uint32_t inputs_changed_;
    std::uint32_t packed_;

    double time_ = 0;
    std::vector<double> states_;
    std::vector<double> nominals_;
    std::vector<double> indicators_;
    std::optional<Integrator> integrator_;

    /// The end of the part of a step that is being taken. The FMU is never put past it.
    double until_ = 0;
    std::vector<double> scratch_;
    /// Why the FMU last had no derivatives.
    std::string objection_;
    int quick_events_ = 0;
    /// What FMI 1's initialisation has come to, which stands for the first round of an event.
    std::optional<Update> first_update_;

    Function<double> set_time_;
    Function<const double*, std::size_t> set_states_;
    GetVector get_states_;
    GetVector get_nominals_;
    GetVector get_derivatives_;
    GetVector get_indicators_;
    Function<char, double, abi::EventInfo1*> initialize1_;
    Function<char, abi::EventInfo1*> update1_;
    Function<abi::EventInfo2*> update2_;
    Function<char*> completed1_;
    Function<int, int*, int*> completed2_;
    Function<bool, bool*, bool*> completed3_;
    Function<std::size_t*> count_indicators3_;
};

}  // namespace muwarp::cosim
