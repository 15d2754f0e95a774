#include "muwarp/errors.hpp"
#include "schedule/exact.hpp"
#include "schedule/integer_program.hpp"

#ifdef MUWARP_WITH_CBC

#include <algorithm>
#include <chrono>
#include <memory>
#include <string>

#include <Cbc_C_Interface.h>
#include <dlfcn.h>
#include <fmt/core.h>

namespace muwarp::cosim::scheduling {
namespace {

/// Loaded at first use and never unloaded: linking CBC and its LAPACK would slow every start.
struct CbcLibrary {
    template <class Function>
    Function* find(const char* name) {
        void* const symbol = handle == nullptr ? nullptr : dlsym(handle, name);
        if (symbol == nullptr && failure.empty()) {
            const char* const why = dlerror();
            failure = why == nullptr ? name : why;
        }
        return reinterpret_cast<Function*>(symbol);
    }

    std::string failure;
    void* handle = dlopen(MUWARP_CBC_LIBRARY, RTLD_NOW | RTLD_LOCAL);
    decltype(&Cbc_newModel) create = find<decltype(Cbc_newModel)>("Cbc_newModel");
    decltype(&Cbc_deleteModel) destroy = find<decltype(Cbc_deleteModel)>("Cbc_deleteModel");
    decltype(&Cbc_loadProblem) load = find<decltype(Cbc_loadProblem)>("Cbc_loadProblem");
    decltype(&Cbc_setInteger) set_integer = find<decltype(Cbc_setInteger)>("Cbc_setInteger");
    decltype(&Cbc_setParameter) set = find<decltype(Cbc_setParameter)>("Cbc_setParameter");
    decltype(&Cbc_solve) solve = find<decltype(Cbc_solve)>("Cbc_solve");
    decltype(&Cbc_bestSolution) best = find<decltype(Cbc_bestSolution)>("Cbc_bestSolution");
    decltype(&Cbc_isProvenOptimal) optimal = find<decltype(Cbc_isProvenOptimal)>("Cbc_isProvenOptimal");
    decltype(&Cbc_isProvenInfeasible) infeasible =
        find<decltype(Cbc_isProvenInfeasible)>("Cbc_isProvenInfeasible");
};

const CbcLibrary& cbc_library() {
    static const CbcLibrary library;
    return library;
}

}  // namespace

void require_solver() {
    if (has_exact_solver()) return;
    throw InputError(
        fmt::format("exact schedules need the CBC solver, which cannot be loaded ({}): install it (Debian: "
                    "coinor-libcbc3)",
                    cbc_library().failure));
}

IntegerProgram::Solution IntegerProgram::solve_here(Variable objective, Branching branching,
                                                    double seconds) const {
    const auto began = std::chrono::steady_clock::now();
    std::vector<CoinBigIndex> first{0};
    std::vector<int> rows;
    std::vector<double> factors;
    std::vector<double> least;
    std::vector<double> most;
    for (const Column& column : columns_) {
        rows.insert(rows.end(), column.rows.begin(), column.rows.end());
        factors.insert(factors.end(), column.factors.begin(), column.factors.end());
        first.push_back(static_cast<CoinBigIndex>(rows.size()));
        least.push_back(column.least);
        most.push_back(column.most);
    }
    std::vector<double> weights(columns_.size());
    weights[objective] = 1;

    const CbcLibrary& cbc = cbc_library();
    const std::unique_ptr<Cbc_Model, decltype(cbc.destroy)> model(cbc.create(), cbc.destroy);
    const auto count = static_cast<int>(columns_.size());
    cbc.load(model.get(), count, static_cast<int>(bounds_.size()), first.data(), rows.data(), factors.data(),
             least.data(), most.data(), weights.data(), bounds_.data(), nullptr);
    for (int i = 0; i < count; ++i) {
        if (columns_[i].integer) cbc.set_integer(model.get(), i);
    }
    cbc.set(model.get(), "log", "0");
    cbc.set(model.get(), "timeMode", "elapsed");
    // Without a decimal point, which the solver would read by the locale.
    cbc.set(model.get(), "seconds", fmt::format("{:.0f}e-6", std::min(seconds, 1e7) * 1e6).c_str());
    cbc.set(model.get(), "integerTolerance", "1e-7");
    // These stages seldom look at the clock, and gain little on disjunctive constraints.
    for (const char* stage : {"preprocess", "heuristicsOnOff", "cutsOnOff"})
        cbc.set(model.get(), stage, "off");
    if (branching == Branching::in_order) cbc.set(model.get(), "costStrategy", "columnOrder");
    cbc.solve(model.get());

    // A relaxation that the clock cut short can be reported as infeasible.
    const bool in_time = std::chrono::steady_clock::now() - began < std::chrono::duration<double>(seconds);
    Solution solution{{}, in_time && (cbc.optimal(model.get()) != 0 || cbc.infeasible(model.get()) != 0)};
    if (const double* const values = cbc.best(model.get())) solution.values.assign(values, values + count);
    return solution;
}

}  // namespace muwarp::cosim::scheduling

bool muwarp::cosim::has_exact_solver() {
    return scheduling::cbc_library().failure.empty();
}

#else

namespace muwarp::cosim {

bool has_exact_solver() {
    return false;
}

void scheduling::require_solver() {
    throw InputError(
        "exact schedules need the CBC solver, and this build has none: install it (Debian: "
        "coinor-libcbc-dev and pkg-config), and build again with -DMUWARP_WITH_CBC=ON");
}

// NOLINTNEXTLINE(readability-convert-member-functions-to-static)
scheduling::IntegerProgram::Solution scheduling::IntegerProgram::solve_here(Variable /*objective*/,
                                                                            Branching /*branching*/,
                                                                            double /*seconds*/) const {
    require_solver();
    return {};
}

}  // namespace muwarp::cosim

#endif
