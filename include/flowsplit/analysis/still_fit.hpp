#pragma once

#include <cstddef>
#include <limits>
#include <string_view>

namespace flowsplit {

/// How `relative_to` has held a region still.
struct StillFit {
    /// The motions of the picture that it chooses among, the simplest first.
    enum class Kind {
        shift,
        rigid,       ///< A shift and a turn.
        similarity,  ///< Those and a change of scale.
        affine,      ///< Those and a stretch in any direction.
        homography   ///< Those and a change of perspective, as when the camera pans or tilts.
    };

    Kind kind = Kind::shift;

    /// The RMS motion that is left in the region, in pixels. Something that crosses it does not count.
    double residual = 0;

    /// The RMS error of the fit where that is largest in the picture, in pixels. It is NaN for a flow.
    double extrapolation = std::numeric_limits<double>::quiet_NaN();
};

constexpr std::string_view to_string(StillFit::Kind kind) {
    constexpr std::string_view names[]{"shift", "rigid", "similarity", "affine", "homography"};
    return names[static_cast<std::size_t>(kind)];
}

}  // namespace flowsplit
