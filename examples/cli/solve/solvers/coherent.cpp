#if __has_include("flowsplit/coherent/decompose.hpp")
#include "flowsplit/coherent/decompose.hpp"
#define FLOWSPLIT_WITH_COHERENT
#endif
#include "solve/solvers.hpp"

namespace flowsplit::cli {

template <Scalar Real>
Decomposition<Real> run_solver(const Volume<Real>& frames, const Coherent& model,
                               const SolveSettings& /*settings*/, const Observer& observer) {
#ifdef FLOWSPLIT_WITH_COHERENT
    return decompose<Real>(frames, model, observer);
#else
    (void)frames, (void)model, (void)observer;
    throw InvalidOption("model", "coherent is not built yet; use paper");
#endif
}

template Decomposition<float> run_solver(const Volume<float>&, const Coherent&, const SolveSettings&,
                                         const Observer&);
template Decomposition<double> run_solver(const Volume<double>&, const Coherent&, const SolveSettings&,
                                          const Observer&);

}  // namespace flowsplit::cli
