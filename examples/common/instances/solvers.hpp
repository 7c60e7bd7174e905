#pragma once

#include "flowsplit/coherent/decompose.hpp"
#include "flowsplit/stream/windows.hpp"
#include "options/settings.hpp"

// The library's solvers, each compiled once, in a file of its own.
namespace flowsplit::common {

/// The scheme that --scheme and --step choose.
struct ChosenScheme {
    explicit ChosenScheme(const SolveSettings& settings);

    template <Scalar Real>
    Decomposition<Real> minimise(const Problem<Real>& problem, const Decomposition<Real>* start,
                                 const Observer& observer) const;

    Scheme scheme;
    std::optional<double> step;
    std::size_t bytes_per_sample;
    int default_max_iterations;
};

template <Scalar Real>
using PaperSolver = Solver<Real, Charbonnier, ChosenScheme>;

}  // namespace flowsplit::common

extern template class flowsplit::Windows<float, flowsplit::Coherent>;
extern template class flowsplit::Windows<double, flowsplit::Coherent>;
extern template flowsplit::Decomposition<float>
flowsplit::decompose<float, flowsplit::Volume<float>, flowsplit::Coherent>(const Volume<float>&,
                                                                           const Coherent&, const Observer&);
extern template flowsplit::Decomposition<double>
flowsplit::decompose<double, flowsplit::Volume<double>, flowsplit::Coherent>(const Volume<double>&,
                                                                             const Coherent&,
                                                                             const Observer&);
