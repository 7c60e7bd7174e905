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

template <class Target, class Real, class Nu>
Decomposition<Real> multigrid(const Problem<Real, Nu>& problem, const Decomposition<Real>* start,
                              const Observer& observer, Stopping stop) {
    const double volume = problem.spacing().cell_volume();
    // The cycle treats some flows too stiffly under these options, and they surface late in the descent.
    const double caution =
        problem.options().stencil == Stencil::central || problem.options().surrogate ? 3 : 1;
    ReducedEnergy<Real, Nu, Target> objective(problem, start);
    ConjugateGradients descent(objective);
    ProgressMeter meter(observer, stop.max_iterations, stop.tolerance);
    std::vector<double> energies{descent.energy()};

    Decomposition<Real> result;
    result.status = [&] {
        if (!std::isfinite(descent.energy())) return Status::diverged;
        if (descent.energy() == 0) return Status::converged;
        while (result.iterations < stop.max_iterations) {
            const bool fell = descent.iterate();
            const double energy = descent.energy();
            if (!std::isfinite(descent.promise())) return Status::diverged;
            energies.push_back(energy);
            const double gap =
                caution * (fell ? energy_gap(energies, descent.promise()) : 10 * descent.promise());
            if (!meter.report(++result.iterations, volume * energy, volume * gap)) return Status::cancelled;
            if (stop.tolerance == 0) continue;
            if (gap <= stop.tolerance * energy || energy <= negligible_energy<Real>(energies[0]))
                return Status::converged;
            if (fell) continue;
            // Rounding may also end the descent of an exact fit a little above `negligible_energy`.
            const double zero =
                std::min<double>(stop.tolerance * stop.tolerance, std::numeric_limits<Real>::epsilon());
            return energy <= zero * energies[0] ? Status::converged : Status::stalled;
        }
        return Status::iteration_limit;
    }();
    result.energy = volume * descent.energy();
    objective.finish(result);
    return result;
}

}  // namespace detail

/// The fast scheme. It eliminates u2 exactly, and minimises over u1 by conjugate gradients, each step
/// preconditioned by one multigrid cycle with ν′ lagged. A warm start's oscillating part is not needed.
struct Multigrid {
    static constexpr int default_max_iterations = 2000;

    template <Scalar Real, Diffusivity Nu>
    [[nodiscard]] Decomposition<Real> minimise(const Problem<Real, Nu>& problem,
                                               const Decomposition<Real>* start,
                                               const Observer& observer) const {
        const Paper& options = problem.options();
        return detail::multigrid<detail::BestTarget>(
            problem, start, observer,
            {options.tolerance, options.max_iterations.value_or(default_max_iterations)});
    }
};

}  // namespace flowsplit
