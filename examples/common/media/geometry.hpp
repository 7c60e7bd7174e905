#pragma once

#include <span>

#include "media/frame.hpp"

namespace flowsplit::common {

/// What turns a stored picture upright: first the transposition, then the flips.
struct Orientation {
    bool transpose = false;
    bool flip_x = false;
    bool flip_y = false;
};

/// From the orientation tag of TIFF and EXIF, 1 to 8.
Orientation orientation_of_tag(unsigned tag);

/// The width and height of what a pixel shows, in metres.
struct PixelSize {
    double width = 0;
    double height = 0;
};

Frame upright(Frame frame, Orientation orientation);

struct Crop {
    std::size_t x = 0;
    std::size_t y = 0;
    std::size_t width = 0;
    std::size_t height = 0;
};

Frame cropped(Frame frame, const Crop& crop);

/// Resamples a plane between the sizes of two formats: by the mean over each new pixel's area where it
/// shrinks, and linearly where it grows.
void resample(std::span<const double> plane, const FrameFormat& from, std::span<double> result,
              const FrameFormat& to);

}  // namespace flowsplit::common
