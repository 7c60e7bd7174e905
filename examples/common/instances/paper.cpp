#include "flowsplit/paper/fixed_point.hpp"
#include "flowsplit/paper/multigrid.hpp"
#include "instances/solvers.hpp"

namespace flowsplit::common {

ChosenScheme::ChosenScheme(const SolveSettings& settings)
    : scheme(settings.scheme),
      step(settings.step),
      bytes_per_sample(scheme == Scheme::fixed_point ? FixedPoint::bytes_per_sample : 0),
      default_max_iterations(scheme == Scheme::fixed_point ? FixedPoint::default_max_iterations
                                                           : Multigrid::default_max_iterations) {}

template <Scalar Real>
Decomposition<Real> ChosenScheme::minimise(const Problem<Real>& problem, const Decomposition<Real>* start,
                                           const Observer& observer) const {
    if (scheme == Scheme::multigrid) return Multigrid{}.minimise(problem, start, observer);
    return FixedPoint{.step = step}.minimise(problem, start, observer);
}

template Decomposition<float> ChosenScheme::minimise(const Problem<float>&, const Decomposition<float>*,
                                                     const Observer&) const;
template Decomposition<double> ChosenScheme::minimise(const Problem<double>&, const Decomposition<double>*,
                                                      const Observer&) const;

}  // namespace flowsplit::common
