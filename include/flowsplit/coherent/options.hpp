#pragma once

#include "flowsplit/core/detail/require.hpp"
#include "flowsplit/core/result.hpp"

namespace flowsplit {

/// How much effort the coherent model spends.
enum class Preset { fast, balanced, accurate };

/// The coherent model: both parts are true vector fields, for motion of any size and changing light.
struct Coherent {
    /// The period, in frames, at which the two parts share a motion equally. Faster motion is oscillating.
    double cutoff = default_cutoff;

    Preset preset = Preset::balanced;

    /// Pixels to ignore in every frame are true. Empty for none. NaN samples are ignored as well.
    Mask mask{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        detail::require_cutoff(cutoff);
        detail::require_threads(threads);
    }
};

}  // namespace flowsplit
