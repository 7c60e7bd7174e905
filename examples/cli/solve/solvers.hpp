#pragma once

#include "flags/settings.hpp"
#include "flowsplit/stream/windows.hpp"

// The library's solvers, each compiled once, in a file of its own.
namespace flowsplit::cli {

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

/// `flowsplit::decompose`.
template <Scalar Real>
Decomposition<Real> decompose_coherent(const Volume<Real>& frames, const Coherent& model);

}  // namespace flowsplit::cli

extern template class flowsplit::Windows<float, flowsplit::Coherent>;
extern template class flowsplit::Windows<double, flowsplit::Coherent>;
