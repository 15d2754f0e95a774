#pragma once

#include <cstdint>
#include <vector>

#include "import/instance.hpp"
#include "run/timing.hpp"

/// Inputs that follow polynomials. A source puts the derivatives of its outputs into its samples, from where
/// they pass like any other value. So every master extrapolates alike.
namespace muwarp::cosim {

struct InputPlan;

/// The derivatives of one instance's outputs.
class Trends {
public:
    /// The cells that a trend has in a sample.
    enum Cell : std::uint8_t { slope, curvature, secant, secants_curvature, cells };

    /// Of the sample's time. The first call adds it to `blank`.
    std::uint32_t time_cell(Values& blank);
    /// The first cell of the trend of an output's first element. Those of the others follow. The FMU is asked
    /// for derivatives if it has them and `is_unmodified`.
    std::uint32_t add(const Description& description, VariableId id, Slot slot, bool is_unmodified,
                      Values& blank);

    [[nodiscard]] bool empty() const { return trends_.empty(); }
    /// Fills in a sample whose outputs have been read. `before` is null at the start.
    void follow(Instance& instance, unsigned order, Ticks time, const Timing& timing, const Word* before,
                Word* sample, std::vector<double>& scratch) const;

private:
    struct Trend {
        std::uint32_t value;
        std::uint32_t first;
    };

    std::optional<std::uint32_t> time_cell_;
    std::vector<Trend> trends_;
    std::map<std::uint32_t, std::uint32_t> first_by_value_;
    /// The outputs whose derivatives the FMU gives, and their trends.
    Batch given_;
    std::vector<Trend> given_trends_;
    unsigned given_order_ = 0;
};

/// The polynomials of one instance's inputs.
struct Extrapolation {
    /// A source's part in an element: the input cells of its slope, then curvature, and of its time.
    struct Term {
        std::uint32_t slope;
        std::uint32_t time;
        double factor;
    };
    struct Element {
        /// In the wiring's `inputs`.
        std::uint32_t input;
        std::uint32_t element;
        std::vector<Term> terms{};
    };

    /// Its cells hold the values at the start of the step.
    Batch batch;
    std::vector<Element> elements;
    /// For each element, the cell that takes its value at the end of the step.
    std::vector<std::uint32_t> end_cells;

    [[nodiscard]] bool empty() const { return elements.empty(); }
    /// After the inputs have been set. `scratch` keeps the polynomials for `note_ends`.
    void apply(Instance& instance, const std::vector<InputPlan>& plans, unsigned order, Ticks from, Ticks to,
               const Timing& timing, Cells inputs, std::vector<double>& scratch) const;
    void note_ends(double size, const std::vector<double>& scratch, Word* inputs) const;
};

}  // namespace muwarp::cosim
