#pragma once

#include "flowsplit/analysis/slow_motion.hpp"
#include "flowsplit/coherent/decompose.hpp"

namespace flowsplit {

/// The options, with a cutoff that is raised if a quick split leaves a periodic motion in the steady part:
///
///     auto flow = decompose(frames, with_auto_cutoff(frames));
template <Scalar Real = float, Clip C>
Coherent with_auto_cutoff(const C& frames, Coherent options = {}) {
    Coherent quick = options;
    quick.preset = Preset::fast;
    options.cutoff = cutoff_clear_of(slow_motion(decompose<Real>(frames, quick)), options.cutoff);
    return options;
}

}  // namespace flowsplit
