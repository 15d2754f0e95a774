#pragma once

#include <map>
#include <vector>

#include "import/split_steps.hpp"

namespace muwarp::cosim {

/// An instance that has an event mode, which its callers do not see. As it stands, it is of FMI 3
/// Co-Simulation. Discrete inputs and ticks that are set wait for the next step, which begins with an event.
/// Clocked variables read as they last were, and a clock as its count of ticks. Steps are split at time
/// events and at the ticks of timed clocks.
class WithEvents : public SplitSteps {
public:
    WithEvents(std::shared_ptr<const Package> package, const Shapes& shapes, const InstanceOptions& given);

    void instantiate(const std::string& name) override;
    void exit_initialization() override;
    void get(const Batch& batch, Cells cells) final;
    void set(const Batch& batch, ConstCells cells) override;
    Finish step(double time, double size, bool final) override;
    void allow_feedthrough() override;
    [[nodiscard]] EventTimes event_times() final;

protected:
    /// What a round of an event has come to.
    struct Update {
        bool again = false;
        bool terminates = false;
        double next_event = never;
    };

    /// Into event mode.
    virtual void leave_initialization() { LocalInstance::exit_initialization(); }
    virtual void enter_event_mode() { call(enter_event_mode_); }
    virtual Update update();
    virtual void leave_event_mode() { call(leave_event_mode_); }

    /// The next step begins with an event.
    void ask_for_event() { kept.words[pending] |= event; }
    /// Until the next step, discrete inputs reach the FMU as they are set.
    void pass_inputs_at_once() { kept.words[pending] |= at_once; }
    [[nodiscard]] bool is_event_due(double time, double size) const;
    [[nodiscard]] double next_time_event() const { return real_of(kept.words[next_event]); }

private:
    /// The words of `kept`: these first, then those of each eventful variable.
    enum Common : std::uint8_t { next_event, finished, pending, common_words };
    /// The bits of `pending`.
    enum Pending : std::uint8_t { retuned = 1, event = 2, entered = 4, at_once = 8 };
    /// `waiting` counts ticks, or says that a value is new. A clock's next tick is at origin + periods *
    /// interval.
    enum Own : std::uint8_t { waiting, origin, interval, periods, own_words };

    struct Held {
        const Variable* variable;
        /// With the cells of its value in `kept`.
        Batch batch;
        std::uint32_t own;

        [[nodiscard]] bool is_clock() const { return variable->type == Type::clock; }
        [[nodiscard]] bool is_clocked() const { return !variable->clocks.empty(); }
        /// The importer sets it.
        [[nodiscard]] bool is_given() const {
            return variable->causality == Causality::input || variable->causality == Causality::parameter;
        }
    };

    [[nodiscard]] double next_stop() const final;
    bool arrive(double time, double slack, bool asked, bool ends_step) final;

    [[nodiscard]] Word& word(const Held& held, Own which) { return kept.words[held.own + which]; }
    void hold(VariableId id, std::uint32_t elements);
    void take(const Held& held, ConstCells cells, std::uint32_t first);
    void take_ticks(const Held& clock, Word count);
    void enter_once();
    /// From event mode back to steps. Ticks up to `ticks_until` are due.
    void handle_event(double time, double ticks_until);

    // In clocks.cpp.
    [[nodiscard]] double next_tick(const Held& clock) const;
    [[nodiscard]] double next_tick() const;
    void plan_ticks(const Held& clock, double first, double period);
    void start_clock(const Held& clock);
    std::pair<abi::Interval3, double> ask_interval(const Held& clock);
    /// One round of an event: ticks the input clocks that are due, learns of the others, and exchanges the
    /// variables of all that are active. Returns whether further ticks were given for this time.
    bool tick_clocks(double ticks_until);
    bool tick_input_clock(const Held& clock, double ticks_until);
    bool read_output_clock(const Held& clock);
    [[nodiscard]] bool has_active_clock(const Held& held) const;
    /// Whether a visit to it in this round is the first at which it may be set or read.
    bool is_newly_open(VariableId id, const Held& held);
    void replan_clocks(double time);

    bool uses_events_ = true;
    double last_event_ = -never;
    std::map<VariableId, Held> held_;
    std::vector<const Held*> timed_clocks_;
    /// The clocks that tick in this round, and the variables that it has dealt with.
    std::vector<VariableId> active_;
    std::vector<bool> visited_;
    Function<> enter_event_mode_;
    Function<> leave_event_mode_;
    Function<bool*, bool*, bool*, bool*, bool*, double*> update_;
    Function<const abi::Reference*, std::size_t, bool*> get_clock_;
    Function<const abi::Reference*, std::size_t, const bool*> set_clock_;
    Function<const abi::Reference*, std::size_t, double*, abi::Interval3*> get_interval_;
    Function<const abi::Reference*, std::size_t, const double*> set_interval_;
    Function<const abi::Reference*, std::size_t, double*> get_shift_;
};

}  // namespace muwarp::cosim
