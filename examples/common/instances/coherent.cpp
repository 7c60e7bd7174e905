#include "instances/solvers.hpp"

namespace flowsplit {

template class Windows<float, Coherent>;
template class Windows<double, Coherent>;
template Decomposition<float> decompose<float, Volume<float>, Coherent>(const Volume<float>&, const Coherent&,
                                                                        const Observer&);
template Decomposition<double> decompose<double, Volume<double>, Coherent>(const Volume<double>&,
                                                                           const Coherent&, const Observer&);

}  // namespace flowsplit
