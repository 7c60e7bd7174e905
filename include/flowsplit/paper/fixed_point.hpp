#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>

#include "flowsplit/paper/detail/energy_gap.hpp"
#include "flowsplit/paper/detail/progress_meter.hpp"
#include "flowsplit/paper/detail/semi_implicit.hpp"
#include "flowsplit/paper/solver.hpp"

namespace flowsplit {

/// The paper's own iteration, written plainly from the public operators, in double and on one thread. It
/// reaches the same minimiser as Multigrid, in thousands of times the steps.
struct FixedPoint {
    static constexpr int default_max_iterations = 100'000;

    /// The memory that windows allow it for each sample.
    static constexpr std::size_t bytes_per_sample = 240;

    /// Δτ, above 0. If not set, one that is stable for any ν′ that does not rise with s.
    std::optional<double> step{};

    /// Also stop by the paper's rule, with Status::small_change: once one component of u1 and one of u2
    /// change by less than `small_change` of their size in a step.
    bool stop_on_small_change = false;

    /// The limit of that rule, above 0.
    double small_change = 0.05;

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        if (step) detail::require_positive("step", *step);
        detail::require_positive("small_change", small_change);
    }

    template <Scalar Real, Diffusivity Nu>
    [[nodiscard]] Decomposition<Real> minimise(const Problem<Real, Nu>& problem,
                                               const Decomposition<Real>* start,
                                               const Observer& observer) const {
        validate();
        const double tolerance = problem.options().tolerance;
        const int max_iterations = problem.options().max_iterations.value_or(default_max_iterations);
        const double length = step.value_or(detail::stable_step(problem));
        detail::SemiImplicit<Real, Nu> iterates(problem, start);
        detail::ProgressMeter meter(observer, max_iterations, tolerance);
        detail::SlowDescent descent(iterates.energy(), detail::steps_to_settle(problem, length));

        Decomposition<Real> result;
        const double negligible = detail::negligible_energy<double>(iterates.zero_flow_energy());
        double lowest = iterates.energy();
        bool rose = false;
        result.status = [&] {
            if (iterates.energy() == 0) return result.gap = 0, Status::converged;
            while (result.iterations < max_iterations) {
                iterates.advance(length);
                const double energy = iterates.energy();
                const double gap = energy <= negligible ? 0 : descent.gap_after(energy);
                result.gap = detail::relative_gap(gap, energy);
                const bool proceed = meter.report(++result.iterations, energy, gap);
                // A stable step never raises the energy.
                rose = rose || energy > 1.001 * lowest + negligible;
                lowest = std::min(lowest, energy);
                if (!std::isfinite(energy) || (rose && tolerance > 0)) return Status::diverged;
                if (!proceed) return Status::cancelled;
                if (tolerance > 0 && gap <= tolerance * energy) return Status::converged;
                if (stop_on_small_change && iterates.changed_less_than(small_change))
                    return Status::small_change;
            }
            return Status::iteration_limit;
        }();
        if (rose) result.status = Status::diverged;
        if (result.status == Status::diverged) result.gap.reset();
        iterates.finish(result);
        return result;
    }
};

}  // namespace flowsplit
