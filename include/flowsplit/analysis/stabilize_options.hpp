#pragma once

#include <limits>
#include <optional>

namespace flowsplit {

/// What stabilising takes off.
enum class Motion {
    automatic,  ///< Whichever of the others suits the clip.
    camera,     ///< One `Transform` a frame.
    all,        ///< Each point's own.
};

/// What a steadied frame shows where the old one ends.
enum class Border {
    repeat,  ///< The nearest pixel.
    zoom,    ///< Nothing: the whole clip is enlarged just enough.
    black,   ///< Samples of 0.
};

/// How a clip is steadied.
struct Stabilize {
    Motion motion = Motion::automatic;
    Border border = Border::repeat;

    /// Camera motion with a period of so many frames is halved. The sway of a walk needs the
    /// `walking_cutoff`. If not set, the flow's oscillating part is taken off as it is.
    std::optional<double> camera_cutoff{};

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// `Border::zoom` throws InvalidOption if it needs more than this.
    double most_zoom = std::numeric_limits<double>::infinity();
};

}  // namespace flowsplit
