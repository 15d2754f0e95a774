#pragma once

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace muwarp::cosim {

enum class OperationKind : std::uint8_t { input, output, state };

std::string_view kind_name(OperationKind kind);

struct Arc {
    std::uint32_t from, to;

    friend bool operator==(const Arc&, const Arc&) = default;
};

/// One communication step of every FMU. Each FMU has exactly one state operation. `arcs` are the
/// connections (output -> input of any FMU, itself included) and any order that must hold within an
/// FMU; arcs from inputs and outputs to the state are implied. Acyclic.
struct StepGraph {
    struct Fmu {
        std::string name;
        std::int64_t step;
    };
    struct Node {
        std::uint32_t fmu;
        OperationKind kind;
        std::string label;
        double cost;  ///< In seconds; may be 0.
    };
    std::vector<Fmu> fmus;
    std::vector<Node> nodes;
    std::vector<Arc> arcs;
};

struct Operation {
    std::uint32_t node, fmu, occurrence;
    double cost;
};

struct OperationGraph {
    std::int64_t hyper_step;
    std::vector<Operation> operations;
    std::vector<Arc> arcs;
};

inline constexpr std::size_t most_operations = 200'000;

/// Repeats each node over the hyper-step. Operations are numbered by node, then by occurrence. An
/// input comes after its source's latest occurrence at or before its own time, though perhaps only
/// by way of its FMU's earlier occurrences. Throws an InputError beyond most_operations.
OperationGraph expand(const StepGraph& graph);

}  // namespace muwarp::cosim
