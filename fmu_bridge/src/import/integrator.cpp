#include "import/integrator.hpp"

#include <algorithm>
#include <cmath>
#include <new>
#include <utility>

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_dense.h>

namespace muwarp::cosim {
namespace {

/// A start costs some ten steps, and a replay as many as there have been since.
constexpr std::size_t most_solver_calls = 200;
/// Above it, linear systems are solved without a matrix.
constexpr std::size_t most_dense_states = 1000;

template <class Pointer>
Pointer allocated(Pointer pointer) {
    if (pointer == nullptr) throw std::bad_alloc();
    return pointer;
}

}  // namespace

/// CVODE needs a state even to find crossings, so equations without one get a constant.
struct Integrator::Solver {
    Solver() = default;
    Solver(const Solver&) = delete;
    Solver& operator=(const Solver&) = delete;
    ~Solver() {
        CVodeFree(&memory);
        SUNLinSolFree(linear);
        SUNMatDestroy(matrix);
        N_VDestroy(states);
        SUNContext_Free(&context);
    }

    void set_up(Integrator& owner) {
        const Settings& settings = owner.settings_;
        const auto size = static_cast<sunindextype>(std::max<std::size_t>(settings.states, 1));
        SUNContext_Create(nullptr, &context);
        states = allocated(N_VNew_Serial(size, allocated(context)));
        N_VConst(0, states);
        if (settings.states <= most_dense_states) matrix = allocated(SUNDenseMatrix(size, size, context));
        linear = allocated(matrix != nullptr ? SUNLinSol_Dense(states, matrix, context)
                                             : SUNLinSol_SPGMR(states, SUN_PREC_NONE, 30, context));
        memory = allocated(CVodeCreate(CV_BDF, context));
        CVodeSetErrFile(memory, nullptr);
        CVodeSetUserData(memory, &owner);
        if (CVodeInit(memory, derive, 0, states) != CV_SUCCESS ||
            CVodeWFtolerances(memory, weigh) != CV_SUCCESS ||
            CVodeSetLinearSolver(memory, linear, matrix) != CV_SUCCESS ||
            CVodeRootInit(memory, static_cast<int>(settings.indicators), indicate) != CV_SUCCESS)
            throw std::bad_alloc();
        CVodeSetMaxStep(memory, settings.longest_step);
        // A kink that no event announces takes many tries to pass.
        CVodeSetMaxErrTestFails(memory, 30);
        CVodeSetMaxConvFails(memory, 30);
    }

    static std::span<double> view(N_Vector vector, const Integrator& owner) {
        return {N_VGetArrayPointer(vector), owner.settings_.states};
    }

    static int derive(double time, N_Vector at, N_Vector result, void* data) {
        auto& owner = *static_cast<Integrator*>(data);
        N_VGetArrayPointer(result)[0] = 0;
        if (owner.settings_.states == 0) return 0;
        return owner.answer(view(result, owner), [&] {
            return owner.equations_.get_derivatives(time, view(at, owner), view(result, owner));
        });
    }

    // FMI counts zero among the negative numbers, where CVODE would ignore an indicator until it has left
    // zero.
    static int indicate(double time, N_Vector at, double* result, void* data) {
        constexpr double least = 1e-100;
        auto& owner = *static_cast<Integrator*>(data);
        const std::span values(result, owner.settings_.indicators);
        return owner.answer(values, [&] {
            owner.equations_.get_indicators(time, view(at, owner), values);
            for (double& value : values)
                value = value > 0 ? std::clamp(value, least, 1 / least)
                                  : -std::fmin(std::fmax(-value, least), 1 / least);
            return true;
        });
    }

    // The first steps are of low order. Where inputs change at every communication point there are hardly any
    // others, and their errors all have one sign. So they are held to a thousandth of the tolerance, which
    // then doubles with each step.
    static int weigh(N_Vector at, N_Vector result, void* data) {
        constexpr std::size_t doublings = 10;
        const auto& owner = *static_cast<const Integrator*>(data);
        const auto halvings =
            static_cast<double>(std::size_t{1} << (doublings - std::min(owner.calls_, doublings)));
        const double tolerance = std::max(owner.settings_.tolerance / halvings, 1e-14);
        double* const weights = N_VGetArrayPointer(result);
        const std::span<const double> values = view(at, owner);
        weights[0] = 1;
        for (std::size_t i = 0; i < values.size(); ++i) {
            if (!std::isfinite(values[i])) return -1;
            weights[i] = 1 / (tolerance * (std::abs(values[i]) + 0.01 * owner.nominals_[i]));
        }
        return 0;
    }

    SUNContext context = nullptr;
    N_Vector states = nullptr;
    SUNMatrix matrix = nullptr;
    SUNLinearSolver linear = nullptr;
    void* memory = nullptr;
};

Integrator::Integrator(Ode& equations, const Settings& settings)
    : equations_(equations), settings_(settings), solver_(std::make_unique<Solver>()) {
    solver_->set_up(*this);
}

Integrator::~Integrator() = default;

void Integrator::forget() {
    history_ = History::none;
    tape_.clear();
}

void Integrator::pause() {
    if (calls_ >= most_solver_calls) forget();
}

void Integrator::load(std::span<const double> tape) {
    tape_.assign(tape.begin(), tape.end());
    history_ = tape.size() > settings_.states ? History::on_tape : History::none;
    calls_ = 0;
}

void Integrator::record(std::span<const double> values) {
    if (settings_.keeps_tape && calls_ < most_solver_calls)
        tape_.insert(tape_.end(), values.begin(), values.end());
}

template <class Compute>
int Integrator::answer(std::span<double> values, const Compute& compute) {
    double status = 0;
    if (replays_) {
        if (unread_.size() <= values.size()) return -1;
        status = unread_.front();
        std::ranges::copy(unread_.subspan(1, values.size()), values.begin());
        unread_ = unread_.subspan(values.size() + 1);
        return status == 0 ? 0 : 1;
    }
    try {
        status = compute() ? 0 : 1;
    } catch (...) {
        thrown_ = std::current_exception();
        return -1;
    }
    if (status != 0) std::ranges::fill(values, 0);
    record({&status, 1});
    record(values);
    return status == 0 ? 0 : 1;
}

void Integrator::start(double time, std::span<const double> states) {
    std::ranges::copy(states, N_VGetArrayPointer(solver_->states));
    CVodeReInit(solver_->memory, time, solver_->states);
    calls_ = 0;
}

int Integrator::call_solver(double until, double& time) {
    int status = CVodeSetStopTime(solver_->memory, until);
    if (status == CV_SUCCESS) status = CVode(solver_->memory, until, solver_->states, &time, CV_ONE_STEP);
    ++calls_;
    return status;
}

/// Whether the tape has led to this time and these states, as it does with the same library on a like
/// machine.
bool Integrator::replay(double time, std::span<const double> states) {
    const std::span<const double> tape(tape_);
    double reached = tape.front();
    start(reached, tape.subspan(1, settings_.states));
    unread_ = tape.subspan(1 + settings_.states);
    replays_ = true;
    int status = CV_SUCCESS;
    while (status >= 0 && !unread_.empty()) {
        const double until = unread_.front();
        unread_ = unread_.subspan(1);
        status = call_solver(until, reached);
    }
    replays_ = false;
    return status >= 0 && reached == time && std::ranges::equal(Solver::view(solver_->states, *this), states);
}

Integrator::Result Integrator::step(double until, double& time, std::span<double> states,
                                    std::span<const double> nominals) {
    nominals_ = nominals;
    if (history_ == History::on_tape && !replay(time, states)) forget();
    if (std::exchange(history_, History::in_solver) == History::none) {
        start(time, states);
        record({&time, 1});
        record(states);
    }
    record({&until, 1});
    double reached = time;
    const int status = call_solver(until, reached);
    if (status >= 0) {
        time = reached;
        std::ranges::copy(Solver::view(solver_->states, *this), states.begin());
        return status == CV_ROOT_RETURN ? Result::crossed : Result::stepped;
    }
    forget();
    if (thrown_) std::rethrow_exception(std::exchange(thrown_, nullptr));
    return Result::stuck;
}

}  // namespace muwarp::cosim
