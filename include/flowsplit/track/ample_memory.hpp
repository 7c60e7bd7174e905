#pragma once

#include <algorithm>
#include <cstddef>

#include "flowsplit/track/detail/plan.hpp"

namespace flowsplit {

/// The `Tracking::memory` beyond which more changes nothing, for a clip of (frames, height, width). It tells
/// how many clips can be tracked at once.
template <Scalar Real = float>
[[nodiscard]] std::size_t ample_memory(const Shape& clip) {
    using detail::Index;
    const auto [frames, height, width] = clip;
    return static_cast<std::size_t>(detail::paths::Plan::ample_memory(
        std::max<Index>(static_cast<Index>(frames), 1),
        {static_cast<Index>(width), static_cast<Index>(height)}, sizeof(Real)));
}

}  // namespace flowsplit
