#include "flowsplit/stream/detail/window_solver.hpp"
#include "solve/solvers.hpp"

namespace flowsplit::cli {

template <Scalar Real>
Decomposition<Real> run_solver(const Volume<Real>& frames, const Coherent& model,
                               const SolveSettings& /*settings*/, const Observer& observer,
                               detail::SharedFields<Real>* shared) {
    return detail::decompose_sharing(frames, model, observer, shared);
}

template Decomposition<float> run_solver(const Volume<float>&, const Coherent&, const SolveSettings&,
                                         const Observer&, detail::SharedFields<float>*);
template Decomposition<double> run_solver(const Volume<double>&, const Coherent&, const SolveSettings&,
                                          const Observer&, detail::SharedFields<double>*);

}  // namespace flowsplit::cli
