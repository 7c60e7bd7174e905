#pragma once

#include <cstddef>
#include <optional>

#include "flowsplit/coherent/options.hpp"

namespace flowsplit {

/// The options of `track`. None of them needs to be set.
struct Tracking {
    /// The frame whose pixels are followed, counted from 0.
    std::size_t reference = 0;

    Preset preset = Preset::balanced;

    /// Pixels to ignore in every frame are true. Empty for none. NaN samples are ignored as well.
    Mask mask{};

    /// The most bytes to work in, besides the result; about 4 GiB if not set. Up to 256 frames are solved
    /// together, and fewer if they do not fit, which makes faint motion harder to find.
    std::optional<std::size_t> memory{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption if a member is out of range.
    void validate() const { detail::require_threads(threads); }
};

}  // namespace flowsplit
