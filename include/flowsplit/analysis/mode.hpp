#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>
#include <optional>

#include "flowsplit/core/tensor.hpp"

namespace flowsplit {

/// One way in which the whole picture vibrates. It moves each point by Re(shape · exp(2πi t / period)) in
/// frame t. With a damping ζ, that holds at frame `start` and falls by exp(−2πζ / √(1 − ζ²)) in each period.
template <Scalar Real>
struct Mode {
    double period = 0;  ///< In frames.

    /// In pixels, at the pixel (x, y) where the shape is largest. On an ellipse it is half the long axis.
    double amplitude = 0;
    std::size_t x = 0;
    std::size_t y = 0;

    /// One standard deviation of the amplitude, from the other motion at that pixel and its stated
    /// uncertainty.
    double amplitude_uncertainty = 0;

    /// As a ratio to critical damping, or NaN if the mode does not decay freely.
    double damping = std::numeric_limits<double>::quiet_NaN();

    /// The frame in which it sets in.
    std::size_t start = 0;

    /// If its frequency is a whole multiple of another mode's, that mode's place in the list.
    std::optional<std::size_t> harmonic_of{};

    /// In pixels, indexed (y, x, component). NaN where the motion is unknown.
    xt::xtensor<std::complex<Real>, 3> shape{};
};

}  // namespace flowsplit
