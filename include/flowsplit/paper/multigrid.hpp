#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "flowsplit/paper/detail/conjugate_gradients.hpp"
#include "flowsplit/paper/detail/energy_gap.hpp"
#include "flowsplit/paper/detail/progress_meter.hpp"
#include "flowsplit/paper/detail/reduced_energy.hpp"

namespace flowsplit {
namespace detail {

struct Stopping {
    double tolerance;
    int max_iterations;
};

/// What the data term gains when the clip and the flows are rounded to Real, which no descent takes back. The
/// flows explain f_t, so their errors are a few roundings of it. The sum is taken on about 64 rows a frame.
template <class Real, class Nu>
double energy_of_rounding(const Problem<Real, Nu>& problem) {
    const auto [frames, height, width] = problem.grey().shape();
    double sum = 0;
    std::size_t rows = 0;
    for (std::size_t y = 0; y < height; y += height / 64 + 1, ++rows) {
        for (std::size_t t = 0; t + 1 < frames; ++t) {
            const Real* const now = &problem.grey()(t, y, 0);
            for (std::size_t x = 0; x < width; ++x)
                sum += 16 * std::pow(double{now[x + height * width]} - now[x], 2) + 0.1 * now[x] * now[x];
        }
    }
    return std::pow(std::numeric_limits<Real>::epsilon() / problem.spacing().t, 2) * sum *
           static_cast<double>(height) / static_cast<double>(rows);
}

template <class Target, class Real, class Nu>
Decomposition<Real> multigrid(const Problem<Real, Nu>& problem, const Decomposition<Real>* start,
                              const Observer& observer, Stopping stop) {
    const double volume = problem.spacing().cell_volume();
    // The cycle treats some flows too stiffly under these options, and they surface late in the descent.
    const double caution =
        problem.options().stencil == Stencil::central || problem.options().surrogate ? 3 : 1;
    ReducedEnergy<Real, Nu, Target> objective(problem);
    const double at_zero = objective.evaluate_at_zero();
    double first = start != nullptr ? objective.move_to(start->steady) : at_zero;
    // A start that is worse than none may be too far off for any step to mend in this precision.
    if (!(first <= at_zero)) first = objective.move_to_zero();
    ConjugateGradients descent(objective, first);
    const double understatement = objective.understatement();
    const double rounding = energy_of_rounding(problem);
    ProgressMeter meter(observer, stop.max_iterations, stop.tolerance);
    std::vector<double> energies{descent.energy()};

    Decomposition<Real> result;
    result.status = [&] {
        if (!std::isfinite(descent.energy())) return Status::diverged;
        if (descent.energy() == 0) return result.gap = 0, Status::converged;
        while (result.iterations < stop.max_iterations) {
            const bool fell = descent.iterate();
            const double energy = descent.energy();
            if (!std::isfinite(descent.promise())) return Status::diverged;
            energies.push_back(energy);
            const double promise = understatement * descent.promise();
            const double left = caution * (fell ? energy_gap(energies, promise) : 10 * promise);
            const double gap = energy <= negligible_energy<Real>(at_zero) ? 0 : std::max(left, rounding);
            result.gap = relative_gap(gap, energy);
            if (!meter.report(++result.iterations, volume * energy, volume * gap)) return Status::cancelled;
            if (stop.tolerance == 0) continue;
            if (gap <= stop.tolerance * energy) return Status::converged;
            if (!fell || left <= rounding) return Status::stalled;
        }
        return Status::iteration_limit;
    }();
    result.energy = volume * descent.energy();
    objective.finish(result);
    return result;
}

}  // namespace detail

/// The fast scheme. It eliminates u2 exactly, and minimises over u1 by conjugate gradients, each step
/// preconditioned by one multigrid cycle with ν′ lagged. A warm start's oscillating part is not needed, and
/// one whose energy is above that of no steady flow is set aside.
struct Multigrid {
    static constexpr int default_max_iterations = 2000;

    template <Scalar Real, Diffusivity Nu>
    [[nodiscard]] Decomposition<Real> minimise(const Problem<Real, Nu>& problem,
                                               const Decomposition<Real>* start,
                                               const Observer& observer) const {
        const Paper& options = problem.options();
        return detail::multigrid<detail::SolverTarget>(
            problem, start, observer,
            {options.tolerance, options.max_iterations.value_or(default_max_iterations)});
    }
};

}  // namespace flowsplit
