#include "flowsplit/coherent/decompose.hpp"
#include "solve/solvers.hpp"

template class flowsplit::Windows<float, flowsplit::Coherent>;
template class flowsplit::Windows<double, flowsplit::Coherent>;

namespace flowsplit::cli {

template <Scalar Real>
Decomposition<Real> decompose_coherent(const Volume<Real>& frames, const Coherent& model) {
    return decompose<Real>(frames, model);
}

template Decomposition<float> decompose_coherent(const Volume<float>&, const Coherent&);
template Decomposition<double> decompose_coherent(const Volume<double>&, const Coherent&);

}  // namespace flowsplit::cli
