#pragma once

#include <cstddef>

#include "flowsplit/core/tensor.hpp"

namespace flowsplit {

/// How lengths and times are measured inside the energy. Results are always in pixels per frame.
enum class Units {
    pixel,      ///< Samples are 1 apart.
    unit_cube,  ///< The clip fills the unit cube, as in the paper.
};

/// How the derivatives of the clip are taken.
enum class Derivatives {
    midpoint,  ///< Between frames, with a fourth-order gradient: T − 1 fields.
    central,   ///< On the frames, by central differences, as in the paper: T fields.
    looped,    ///< As `central`, but time wraps round and the gradient is averaged over three frames.
};

/// How the gradient of a flow is taken.
enum class Stencil {
    compact,  ///< Differences of adjacent samples.
    central,  ///< Central differences, as in the paper. They cannot see a checkerboard.
};

/// What fixes the constant in the primitive w of the oscillating part.
enum class Anchor {
    start,     ///< w is 0 at the start, as in the paper.
    centered,  ///< w has mean 0, so no frame is special.
    closed,    ///< w is 0 at both ends: the oscillation returns to where it began.
};

/// The distance h between samples along each axis.
struct Spacing {
    double t = 1;
    double y = 1;
    double x = 1;

    /// The weight of one sample in an integral.
    [[nodiscard]] constexpr double cell_volume() const { return t * y * x; }
};

/// The spacing of a clip of this shape.
constexpr Spacing grid_spacing(const Shape& clip, Units units) {
    if (units == Units::pixel) return {};
    const auto h = [](std::size_t samples) { return samples > 1 ? 1 / static_cast<double>(samples - 1) : 1; };
    return {.t = h(clip[0]), .y = h(clip[1]), .x = h(clip[2])};
}

/// The number of flow fields that a clip of `frames` frames has.
constexpr std::size_t field_count(std::size_t frames, Derivatives derivatives) {
    return derivatives == Derivatives::midpoint ? frames - 1 : frames;
}

}  // namespace flowsplit
