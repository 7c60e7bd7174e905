#include "flowsplit/paper/decompose.hpp"
#include "flowsplit/paper/fixed_point.hpp"
#include "solve/solvers.hpp"

namespace flowsplit::cli {

template <Scalar Real>
Decomposition<Real> run_solver(const Volume<Real>& frames, const Paper& model, const SolveSettings& settings,
                               const Observer& observer) {
    if (settings.scheme == Scheme::multigrid) return decompose<Real>(frames, model, observer);
    return Solver<Real, Charbonnier, FixedPoint>(model, {.step = settings.step}).solve(frames, observer);
}

template Decomposition<float> run_solver(const Volume<float>&, const Paper&, const SolveSettings&,
                                         const Observer&);
template Decomposition<double> run_solver(const Volume<double>&, const Paper&, const SolveSettings&,
                                          const Observer&);

int default_max_iterations(Scheme scheme) {
    return scheme == Scheme::multigrid ? Multigrid::default_max_iterations
                                       : FixedPoint::default_max_iterations;
}

}  // namespace flowsplit::cli
