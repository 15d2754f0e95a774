#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "containment/call_watch.hpp"
#include "run/fingerprint.hpp"
#include "run/history.hpp"
#include "run/run_plan.hpp"
#include "run/step_meter.hpp"

namespace muwarp::cosim {

/// Why an instance takes no more steps.
struct Halt {
    /// The system's steps that start before this still run.
    Ticks limit = never_tick;
    /// Empty if the FMU has finished, rather than failed.
    std::string failure;
    /// It might manage a shorter step.
    bool is_discard = false;
};

/// All of a Simulator's state but the FMU's.
struct SimulatorState {
    std::uint64_t point = 0;
    std::uint64_t digested_points = 0;
    std::uint64_t digest = 0;
    Values inputs;
    Values sample;
    Values sample_before;

    template <class Archive>
    void serialize(Archive& archive, unsigned /*version*/) {
        archive& point& digested_points& digest& inputs& sample& sample_before;
    }
};

/// One instance in a run: it sets, steps and reads the FMU as its Wiring says. Masters decide when, and fill
/// its input cells. Nothing that the FMU does makes a call throw: the simulator halts, and later calls do
/// nothing.
class alignas(apart) Simulator {
public:
    /// Loads the binary. Throws InputError.
    Simulator(std::shared_ptr<const RunPlan> plan, InstanceId id, std::shared_ptr<const Grid> grid);
    Simulator(const Simulator&) = delete;
    Simulator& operator=(const Simulator&) = delete;
    ~Simulator();

    void enter_initialization();
    /// Sets every input, and reads every output into sample 0. Called again, it only reads.
    void exit_initialization();

    /// Sets and reads with no step between, in initialisation or at a communication point.
    void exchange(const InputGroup& inputs, const OutputGroup& outputs);
    /// After the last exchange at a communication point.
    void update_trends();
    /// See Instance::get_directional_derivative.
    void differentiate(const Batch& unknowns, const Batch& knowns, std::span<const double> seed,
                       std::span<double> change);
    /// In the FMU's time; `never` if it knows of none.
    double next_event();

    /// Sets every input, steps, and reads every output. `final` promises that the step is not undone.
    void step(bool final);
    // Or in parts. `advance` leaves the new sample unread.
    void set_inputs(const InputGroup& group);
    void advance();
    void read_outputs(const OutputGroup& group);
    /// At a communication point, for variables that the wiring leaves out. No get follows a set before a
    /// step.
    void set(const Batch& batch, ConstCells cells);
    void get(const Batch& batch, Cells cells);
    /// Terminates and frees the FMU. Its samples stay.
    void close();

    [[nodiscard]] InstanceId id() const { return id_; }
    [[nodiscard]] const RunPlan& plan() const { return *plan_; }
    [[nodiscard]] const Wiring& wiring() const { return wiring_; }
    [[nodiscard]] const Grid& grid() const { return *grid_; }
    /// How many steps it has taken.
    [[nodiscard]] std::uint64_t point() const { return point_; }
    /// The one whose sample holds when the run ends at `end`.
    [[nodiscard]] std::uint64_t last_point(Ticks end) const;
    [[nodiscard]] bool is_unread() const { return unread_; }
    [[nodiscard]] bool is_halted() const { return halt_.limit != never_tick; }
    [[nodiscard]] const Halt& halt() const { return halt_; }
    [[nodiscard]] Cells inputs() { return cells_of(inputs_); }
    void copy_inputs(Values& to) const { to = inputs_; }
    [[nodiscard]] const History& history() const { return history_; }
    [[nodiscard]] History& history() { return history_; }
    [[nodiscard]] StepMeter& meter() { return meter_; }
    /// What the FMU has logged, for the caller to pass on and clear.
    [[nodiscard]] std::vector<std::string>& log() { return log_; }
    /// Likewise.
    [[nodiscard]] std::vector<Alarm>& alarms() { return alarms_; }
    [[nodiscard]] CouplingError coupling_error() const { return wiring_.gauges.worst(inputs_.words.data()); }

    /// The digest covers the outputs of every sample up to this one.
    void digest_through(std::uint64_t point);
    [[nodiscard]] std::uint64_t digest() const { return digest_.value(); }
    /// Its columns, at a point that the history holds. Valid until the next call.
    SignalValues columns_at(std::uint64_t point);

    void copy_state(SimulatorState& to) const;
    // For FMUs that can save their state, or serialise it.
    void save(SimulatorState& own, SavedState& fmu);
    void restore(const SimulatorState& own, const SavedState& fmu);
    void release(SavedState& fmu);
    /// The same with one state that it keeps itself, for a step that may have to be repeated.
    void mark() { save(marked_, marked_fmu_); }
    void go_back();
    [[nodiscard]] std::uint64_t repeated_steps() const { return repeated_steps_; }
    Values serialize();
    /// In place of initialisation.
    void deserialize(const SimulatorState& own, Values fmu);

private:
    enum class Doing : std::uint8_t { initialization, step, exchange, state, termination };

    template <class Calls>
    void attempt(Doing doing, const Calls& calls);
    void fail_of_exception(Doing doing, std::size_t logged);
    void fail(Doing doing, const std::string& cause, std::size_t logged_before);
    void start_instance();
    void apply_rules(const InputGroup& group, bool at_start);
    void apply_inputs(const InputGroup& group, bool at_start);
    void watch_inputs();
    void extrapolate_inputs();
    void follow_trends();
    /// Returns the FMU's time.
    double begin_step();
    void apply_step();
    void apply_cycle();
    void note_finish(double seconds);
    void apply_outputs(const OutputGroup& group);
    void modify_outputs(const OutputGroup& group);
    template <bool has_texts>
    void digest_samples(std::uint64_t last);
    void adopt_inputs(const Values& from);
    void adopt_state(const SimulatorState& from);

    History history_;
    std::shared_ptr<const RunPlan> plan_;
    InstanceId id_;
    const Wiring& wiring_;
    std::shared_ptr<const Grid> grid_;
    CallWatch watch_;
    std::unique_ptr<Instance> instance_;
    /// Its cells never move.
    Values inputs_;
    bool has_plain_inputs_;
    bool has_plain_outputs_;
    Cycle cycle_{};
    std::uint64_t point_ = 0;
    bool unread_ = false;
    Halt halt_;
    StepMeter meter_;
    std::vector<std::string> log_;
    Fingerprint digest_;
    std::uint64_t digested_points_ = 0;
    Values columns_;
    bool is_initialized_ = false;
    std::vector<Alarm> alarms_;
    std::vector<double> scratch_;
    SimulatorState marked_;
    SavedState marked_fmu_;
    std::uint64_t repeated_steps_ = 0;
};

}  // namespace muwarp::cosim
