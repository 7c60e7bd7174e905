#pragma once

#include "flowsplit/paper/solver.hpp"

namespace flowsplit {

/// Splits a clip's motion by the paper's model. Throws InvalidInput for a bad clip or option.
template <Scalar Real = float, Clip C, class Options = Paper>
    requires detail::AnyOptions<Options>
[[nodiscard]] Decomposition<Real> decompose(const C& frames, const Options& options,
                                            const Observer& observer = {}) {
    return Solver<Real>(options).solve(frames, observer);
}

}  // namespace flowsplit
