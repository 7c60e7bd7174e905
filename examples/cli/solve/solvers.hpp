#pragma once

#include "flowsplit/core/result.hpp"
#include "solve/settings.hpp"

namespace flowsplit::detail {
template <class Real>
struct SharedFields;
}

// The library's solvers, each compiled once, in a file of its own.
namespace flowsplit::cli {

template <Scalar Real>
Decomposition<Real> run_solver(const Volume<Real>& frames, const Coherent& model,
                               const SolveSettings& settings, const Observer& observer,
                               detail::SharedFields<Real>* shared = nullptr);

template <Scalar Real>
Decomposition<Real> run_solver(const Volume<Real>& frames, const Paper& model, const SolveSettings& settings,
                               const Observer& observer);

/// The limit on iterations when none is given.
int default_max_iterations(Scheme scheme);

}  // namespace flowsplit::cli
