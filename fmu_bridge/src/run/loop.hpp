#pragma once

#include <optional>
#include <vector>

#include "run/exchange.hpp"
#include "run/newton.hpp"

namespace muwarp::cosim {

/// Outputs that depend on themselves, as far as the FMUs tell. Its unknowns are the reals among them. Other
/// values are held while those are solved for, and are then passed on, until they stay as they are.
class Loop final : Equations {
public:
    /// The visits must outlive it.
    Loop(const RunPlan& plan, std::vector<const Visit*> visits);

    /// Starts from the samples, and leaves the solution in them. Returns false if it finds none.
    bool solve(Exchange& exchange);

private:
    /// The unknown is in an input cell of a visit, which has this place among its `knowns`.
    struct Use {
        std::uint32_t place;
        double factor;
    };
    struct Unknown {
        InstanceId instance;
        std::uint32_t cell;
        /// In a snapshot.
        std::uint32_t place;
        double nominal;
        bool is_float32;
        /// By the index of the visit.
        std::map<std::size_t, std::vector<Use>> uses{};
    };
    /// Of a visit.
    struct Part {
        std::size_t first_unknown = 0;
        std::size_t end_unknown = 0;
        Batch unknowns{};
        Batch knowns{};
        bool is_differentiable = false;
    };

    void add_unknowns(const Wiring& wiring, const Visit& visit);
    void add_uses(const Wiring& wiring, std::size_t visit);

    /// Of all its outputs.
    void take_snapshot(Values& to);
    void put_back(const Values& snapshot);
    [[nodiscard]] std::vector<double> unknowns_in(const Values& snapshot) const;
    [[nodiscard]] double sampled(std::size_t unknown);
    /// Into the samples, with the other values as they are held.
    void put(std::span<const double> unknowns);

    bool settle_by_passing();
    bool settle_by_newton(const Values& start, double shift);
    bool settle_by_damping(const Values& start);
    /// Makes the visits, and holds the values that are not unknowns. Returns whether those are as before.
    bool pass(std::span<const double> unknowns, std::span<double> residuals_there);
    [[nodiscard]] bool are_small(std::span<const double> residuals, double tolerance) const;

    void residuals(std::span<const double> unknowns, std::span<double> result) override;
    void jacobian(std::span<const double> unknowns, std::span<double> result) override;
    bool differentiate(std::size_t visit, std::span<const Use> uses, std::span<double> column);

    std::vector<const Visit*> visits_;
    std::vector<Part> parts_;
    std::vector<Unknown> unknowns_;
    std::size_t outputs_ = 0;
    std::uint32_t words_ = 0;
    std::optional<Newton> newton_;
    /// Passing values on has once failed to settle it.
    bool is_true_loop_ = false;

    // While it is being solved.
    Exchange* exchange_ = nullptr;
    Values held_;
    std::vector<double> scales_;
    /// What the FMUs gave for the latest `residuals`.
    std::vector<double> results_;
    bool trusts_derivatives_ = true;
};

}  // namespace muwarp::cosim
