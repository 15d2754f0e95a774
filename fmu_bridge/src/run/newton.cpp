#include "run/newton.hpp"

#include <algorithm>
#include <cmath>
#include <exception>
#include <new>
#include <utility>

#include <kinsol/kinsol.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_dense.h>
#include <sunmatrix/sunmatrix_dense.h>

namespace muwarp::cosim {

struct Newton::Kinsol {
    Kinsol() = default;
    Kinsol(const Kinsol&) = delete;
    Kinsol& operator=(const Kinsol&) = delete;
    ~Kinsol() {
        KINFree(&memory);
        SUNLinSolFree(solver);
        SUNMatDestroy(matrix);
        N_VDestroy(weights);
        N_VDestroy(unknowns);
        SUNContext_Free(&context);
    }

    static std::span<double> span_of(N_Vector vector) {
        return {N_VGetArrayPointer(vector), static_cast<std::size_t>(N_VGetLength(vector))};
    }

    /// No exception may cross KINSOL's frames. A result that is not finite makes it try a shorter step.
    int call(void (Equations::*function)(std::span<const double>, std::span<double>), N_Vector at,
             std::span<double> result) noexcept {
        const auto is_finite = [](double value) { return std::isfinite(value); };
        if (!std::ranges::all_of(span_of(at), is_finite)) return -1;
        try {
            (equations->*function)(span_of(at), result);
        } catch (...) {
            thrown = std::current_exception();
            return -1;
        }
        return std::ranges::all_of(result, is_finite) ? 0 : 1;
    }
    static int residuals(N_Vector at, N_Vector result, void* self) {
        return static_cast<Kinsol*>(self)->call(&Equations::residuals, at, span_of(result));
    }
    static int jacobian(N_Vector at, N_Vector /*residuals*/, SUNMatrix result, void* self, N_Vector /*spare*/,
                        N_Vector /*other_spare*/) {
        return static_cast<Kinsol*>(self)->call(
            &Equations::jacobian, at,
            {SUNDenseMatrix_Data(result), static_cast<std::size_t>(SUNDenseMatrix_LData(result))});
    }

    SUNContext context = nullptr;
    N_Vector unknowns = nullptr;
    N_Vector weights = nullptr;
    SUNMatrix matrix = nullptr;
    SUNLinearSolver solver = nullptr;
    void* memory = nullptr;
    Equations* equations = nullptr;
    std::exception_ptr thrown;
};

Newton::Newton(std::size_t size) : kinsol_(std::make_unique<Kinsol>()) {
    const auto require = [](bool made) {
        if (!made) throw std::bad_alloc();
    };
    Kinsol& own = *kinsol_;
    const auto length = static_cast<sunindextype>(size);
    require(SUNContext_Create(nullptr, &own.context) == 0);
    own.unknowns = N_VNew_Serial(length, own.context);
    own.weights = N_VNew_Serial(length, own.context);
    own.matrix = SUNDenseMatrix(length, length, own.context);
    own.memory = KINCreate(own.context);
    require(own.unknowns != nullptr && own.weights != nullptr && own.matrix != nullptr &&
            own.memory != nullptr);
    own.solver = SUNLinSol_Dense(own.unknowns, own.matrix, own.context);
    require(own.solver != nullptr && KINInit(own.memory, Kinsol::residuals, own.unknowns) == 0 &&
            KINSetLinearSolver(own.memory, own.solver, own.matrix) == 0);
    KINSetJacFn(own.memory, Kinsol::jacobian);
    KINSetUserData(own.memory, &own);
    KINSetErrFile(own.memory, nullptr);
    KINSetMaxSetupCalls(own.memory, 1);
    KINSetNumMaxIters(own.memory, 50);
    KINSetFuncNormTol(own.memory, 1e-13);
    KINSetScaledStepTol(own.memory, 1e-15);
    // So that it never gets to where rounding hides a residual, as that of x = x + 1.
    KINSetMaxNewtonStep(own.memory, 1e7);
}

Newton::~Newton() = default;

void Newton::improve(Equations& equations, std::span<double> unknowns, std::span<const double> scales) {
    Kinsol& own = *kinsol_;
    own.equations = &equations;
    std::ranges::copy(unknowns, Kinsol::span_of(own.unknowns).begin());
    std::ranges::transform(scales, Kinsol::span_of(own.weights).begin(),
                           [](double scale) { return 1 / scale; });
    KINSol(own.memory, own.unknowns, KIN_LINESEARCH, own.weights, own.weights);
    if (own.thrown) std::rethrow_exception(std::exchange(own.thrown, nullptr));
    std::ranges::copy(Kinsol::span_of(own.unknowns), unknowns.begin());
}

}  // namespace muwarp::cosim
