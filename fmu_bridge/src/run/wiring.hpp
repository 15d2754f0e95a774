#pragma once

#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "import/instance.hpp"
#include "run/extrapolation.hpp"
#include "run/gauge.hpp"
#include "run/signal.hpp"

/// How the values of one instance move, with every name resolved to a cell. An instance has one set of input
/// cells, and a *sample* of output cells for each communication point.
namespace muwarp::cosim {

struct Copy {
    std::uint32_t from;
    std::uint32_t to;
};

/// From one source's sample to input cells.
struct Feed {
    InstanceId source = 0;
    std::vector<Copy> words{};
    std::vector<Copy> texts{};

    void copy(ConstCells sample, Cells inputs) const {
        for (const Copy& each : words) inputs.words[each.to] = sample.words[each.from];
        for (const Copy& each : texts) inputs.texts[each.to] = sample.texts[each.from];
    }
};

/// A scenario's events for one variable, in the order of time.
class Modifiers {
public:
    struct Modifier {
        Ticks from;
        Action::Kind kind;
        Values value;
    };
    std::vector<Modifier> list;

    /// For the step that starts at `time`.
    void apply(Ticks time, Cells cells, Slot slot) const;
};

/// An input that is more than a copy of an output.
struct Rule {
    /// Where its value is worked out.
    Slot result;
    /// One of these three gives it: a table, a sum of other input cells, or else the cells at `held`.
    std::shared_ptr<const Signal> signal{};
    std::optional<double> offset{};
    std::vector<std::pair<std::uint32_t, double>> terms{};
    std::uint32_t held = 0;
    /// For the cells at `held`.
    WordMap mapping{};
    Modifiers modifiers{};
    /// A parameter is set by itself, and only when it changes.
    std::optional<Batch> parameter{};
    bool only_at_start = false;

    void evaluate(Ticks time, Cells inputs) const;
};

/// An output that an input takes its value from, or a part of it.
struct Tap {
    Port source;
    /// In the source's samples.
    Slot slot;
    double factor = 1;
    /// Feedthrough does not wait for it.
    bool delayed = false;
};

struct InputPlan {
    VariableId variable;
    Slot slot;
    std::vector<Feed> feeds{};
    std::optional<Rule> rule{};
    std::vector<Tap> taps{};
};

struct OutputPlan {
    VariableId variable;
    Slot slot;
    Modifiers modifiers{};
    /// A second copy, which feedthrough leaves as the step left it.
    bool delayed = false;
};

/// Inputs that are set together, with as few calls as may be.
struct InputGroup {
    std::vector<Feed> feeds;
    std::vector<Rule> rules;
    std::vector<Batch> batches;
};

struct OutputGroup {
    std::vector<Batch> batches;
    std::vector<const OutputPlan*> modified;
};

/// Cells of a sample.
struct CellList {
    std::vector<std::uint32_t> words;
    std::vector<std::uint32_t> texts;

    void add(Slot slot) {
        for (std::uint32_t i = 0; i < slot.count; ++i)
            (is_text(slot.type) ? texts : words).push_back(slot.first + i);
    }
};

struct Wiring {
    std::string name;
    std::shared_ptr<const Package> package;
    Shapes shapes;
    /// See Component.
    bool isolated = false;

    /// Start values, by when they are set.
    Values start_values{};
    std::vector<Batch> structural_starts{};
    std::vector<Batch> early_starts{};
    std::vector<Batch> input_starts{};

    /// In the order of their cells.
    std::vector<InputPlan> inputs{};
    std::vector<OutputPlan> outputs{};
    Values first_inputs{};
    Values blank_sample{};
    InputGroup all_inputs{};
    OutputGroup all_outputs{};
    Gauges gauges{};
    Trends trends{};
    Extrapolation extrapolation{};
    /// Where a discrete-event model's values for an input go.
    std::map<VariableId, Slot> from_model{};

    /// The cells of its outputs, in the order of the model description.
    CellList digested{};
    /// Those of its columns, from `first_column` on.
    CellList recorded{};
    /// Positions among its words, whose columns show a value converted.
    std::vector<std::pair<std::uint32_t, WordMap>> converted{};
    std::uint32_t columns = 0;
    std::uint32_t first_column = 0;
    /// Each instance that it feeds, with the index of that feed in its `all_inputs`.
    std::vector<std::pair<InstanceId, std::uint32_t>> successors{};

    [[nodiscard]] const Description& description() const { return package->description(); }
    [[nodiscard]] InputGroup group(std::span<const InputPlan* const> members) const;
    [[nodiscard]] OutputGroup group(std::span<const OutputPlan* const> members) const;
};

}  // namespace muwarp::cosim
