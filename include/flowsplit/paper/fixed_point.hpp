#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <tuple>

#include "flowsplit/paper/detail/semi_implicit.hpp"
#include "flowsplit/paper/multigrid.hpp"

namespace flowsplit {

/// The paper's own iteration. It reaches the same minimiser as Multigrid, in thousands of times the steps.
///
/// Its steps shrink long before it is near the minimum, so they cannot tell when it has converged. Unless
/// the tolerance is 0, Multigrid is therefore asked once for the minimum energy to compare with.
struct FixedPoint {
    static constexpr int default_max_iterations = 100'000;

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
        const std::optional<double> minimum = tolerance > 0 ? minimum_energy(problem) : std::nullopt;
        detail::SemiImplicit<Real, Nu> iterates(problem, start);
        detail::ProgressMeter meter(observer, max_iterations, tolerance);

        Decomposition<Real> result;
        std::tie(result.energy, result.residual) = iterates.evaluate();
        const double negligible = detail::negligible_energy<Real>(result.energy);
        double lowest = result.energy;
        bool rose = false;
        result.status = [&] {
            if (result.energy == 0) return Status::converged;
            while (result.iterations < max_iterations) {
                iterates.advance(length);
                std::tie(result.energy, result.residual) = iterates.evaluate();
                const double gap =
                    minimum ? result.energy - *minimum : std::numeric_limits<double>::infinity();
                const bool proceed = meter.report(++result.iterations, result.energy, gap);
                // A stable step never raises the energy.
                rose = rose || result.energy > 1.001 * lowest + negligible;
                lowest = std::min(lowest, result.energy);
                if (!std::isfinite(result.energy) || (rose && tolerance > 0)) return Status::diverged;
                if (!proceed) return Status::cancelled;
                if (minimum && (gap <= 0.9 * tolerance * *minimum || result.energy <= negligible))
                    return Status::converged;
                if (stop_on_small_change && iterates.changed_less_than(small_change))
                    return Status::small_change;
            }
            return Status::iteration_limit;
        }();
        if (rose) result.status = Status::diverged;
        iterates.finish(result);
        return result;
    }

private:
    /// The minimum to a hundredth of the tolerance, if the precision allows that.
    template <class Real, class Nu>
    static std::optional<double> minimum_energy(const Problem<Real, Nu>& problem) {
        const Decomposition<Real>* const no_start = nullptr;
        const auto best = detail::multigrid<detail::BestTarget>(
            problem, no_start, {}, {problem.options().tolerance / 100, Multigrid::default_max_iterations});
        return best.status == Status::converged ? std::optional(best.energy) : std::nullopt;
    }
};

}  // namespace flowsplit
