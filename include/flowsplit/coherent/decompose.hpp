#pragma once

#include "flowsplit/coherent/detail/solve.hpp"
#include "flowsplit/coherent/options.hpp"
#include "flowsplit/core/clip.hpp"
#include "flowsplit/core/result.hpp"

namespace flowsplit {

/// Splits a clip's motion by the coherent model. Field t sits on frame t and points to frame t + 1.
///
/// The samples may have any range, and NaN ones are ignored. An iteration is one field: the observer is
/// told the energy of the fields so far, and if it cancels, the rest only continue the steady part.
/// Throws InvalidInput for a bad clip or option.
template <Scalar Real = float, Clip C, class Options = Coherent>
    requires detail::AnyOptions<Options> && std::convertible_to<const Options&, const Coherent&>
[[nodiscard]] Decomposition<Real> decompose(const C& frames, const Options& options = {},
                                            const Observer& observer = {}) {
    const Coherent& model = options;
    model.validate();
    const detail::StandardFrames<Real> standard(frames, model.mask, model.threads);
    return detail::CoherentSolve<Real, detail::SolverTarget>(standard, model).run(observer);
}

}  // namespace flowsplit
