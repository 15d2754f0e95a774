#pragma once

#include <map>
#include <vector>

#include "import/fmi3.hpp"

namespace muwarp::cosim {

/// An FMI 3 instance that uses event mode, which its callers do not see. Discrete inputs and ticks that are
/// set wait for the next step, which begins with an event. Clocked variables read as they last were, and a
/// clock as its count of ticks. Steps are split at time events and at the ticks of timed clocks.
class Fmi3WithEvents final : public Fmi3 {
public:
    Fmi3WithEvents(std::shared_ptr<const Package> package, const Shapes& shapes);

    void instantiate(const std::string& name) override;
    void enter_initialization(const Experiment& experiment) override;
    void exit_initialization() override;
    void get_converted(const Batch& batch, Cells cells) override;
    void set_converted(const Batch& batch, ConstCells cells) override;
    Finish step(double time, double size, bool final) override;

private:
    /// The words of `kept`: these first, then those of each eventful variable.
    enum Common : std::uint8_t { next_event, finished, retuned, common_words };
    /// A clock's next tick is at origin + periods * interval.
    enum Own : std::uint8_t { waiting, origin, interval, periods, own_words };

    struct Held {
        const Variable* variable;
        /// With the cells of its value in `kept`.
        Batch batch;
        std::uint32_t own;
    };

    [[nodiscard]] double next_stop() const override;
    bool arrive(double time, double slack, bool asked, bool ends_step) override;

    [[nodiscard]] Word& word(const Held& held, Own which) { return kept.words[held.own + which]; }
    [[nodiscard]] double next_tick(const Held& clock) const;
    [[nodiscard]] double next_tick() const;
    void plan_ticks(const Held& clock, double first, double period);
    void start_clock(const Held& clock);
    std::optional<double> new_interval(const Held& clock);
    /// From event mode back to step mode. Ticks up to `ticks_until` are due.
    void handle_event(double time, double ticks_until);
    void tick_clocks(double ticks_until);
    void exchange_clocked(bool inputs);
    void replan_clocks(double time);

    bool uses_events_ = true;
    double start_ = 0;
    std::map<VariableId, Held> held_;
    std::vector<const Held*> timed_clocks_;
    /// The clocks that tick at this instant.
    std::vector<VariableId> active_;
    Function<> enter_event_mode_;
    Function<> enter_step_mode_;
    Function<bool*, bool*, bool*, bool*, bool*, double*> update_;
    Function<const abi::Reference*, std::size_t, bool*> get_clock_;
    Function<const abi::Reference*, std::size_t, const bool*> set_clock_;
    Function<const abi::Reference*, std::size_t, double*, abi::Interval3*> get_interval_;
    Function<const abi::Reference*, std::size_t, const double*> set_interval_;
    Function<const abi::Reference*, std::size_t, double*> get_shift_;
};

}  // namespace muwarp::cosim
