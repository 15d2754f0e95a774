#pragma once

#include <cstdint>
#include <exception>
#include <memory>
#include <span>
#include <vector>

namespace muwarp::cosim {

/// Ordinary differential equations, and indicators whose zeros interrupt them.
class Ode {
public:
    /// False if there are none for these states, so that a shorter step is tried.
    virtual bool get_derivatives(double time, std::span<const double> states,
                                 std::span<double> derivatives) = 0;
    virtual void get_indicators(double time, std::span<const double> states,
                                std::span<double> indicators) = 0;

protected:
    ~Ode() = default;
};

/// CVODE's backward differentiation formulas, with a state that can be saved.
///
/// CVODE does not give out its history. So all that it has been told since it was last started is kept on a
/// tape, from which a fresh start comes to the same bits. It is started anew when the tape has grown long.
class Integrator {
public:
    enum class Result : std::uint8_t { stepped, crossed, stuck };

    struct Settings {
        std::size_t states = 0;
        std::size_t indicators = 0;
        double tolerance = 0;
        /// 0 for no limit.
        double longest_step = 0;
        /// `tape` and `load` will be used.
        bool keeps_tape = false;
    };

    Integrator(Ode& equations, const Settings& settings);
    Integrator(const Integrator&) = delete;
    Integrator& operator=(const Integrator&) = delete;
    ~Integrator();

    /// The equations or the states have changed, so that the history no longer holds.
    void forget();
    /// A good place to start anew, if that is due. A tape can be taken only after this.
    void pause();
    /// Takes one step of its own choice, which ends no later than `until` or the first crossing. Unless it
    /// has forgotten, `time` and `states` are as it has left them. Passes on what the equations throw.
    Result step(double until, double& time, std::span<double> states, std::span<const double> nominals);

    [[nodiscard]] const std::vector<double>& tape() const { return tape_; }
    void load(std::span<const double> tape);

private:
    struct Solver;
    enum class History : std::uint8_t { none, on_tape, in_solver };

    void start(double time, std::span<const double> states);
    int call_solver(double until, double& time);
    bool replay(double time, std::span<const double> states);
    void record(std::span<const double> values);
    /// From the tape in a replay, and otherwise from `compute`, for the tape. Returns CVODE's kind of status.
    template <class Compute>
    int answer(std::span<double> values, const Compute& compute);

    Ode& equations_;
    Settings settings_;
    std::unique_ptr<Solver> solver_;
    History history_ = History::none;
    std::span<const double> nominals_;
    /// Calls of the solver since the start.
    std::size_t calls_ = 0;
    /// The time and states at the start, and then each call's limit followed by the answers to it.
    std::vector<double> tape_;
    /// What a replay has yet to read.
    std::span<const double> unread_;
    bool replays_ = false;
    std::exception_ptr thrown_;
};

}  // namespace muwarp::cosim
