#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>
#include <optional>
#include <string>
#include <string_view>

#include "flowsplit/core/tensor.hpp"

namespace flowsplit {

/// What keeps a mode going.
enum class ModeKind {
    steady,  ///< A force of one frequency, as in a running machine.
    decay,   ///< Nothing: it rings down after a blow, or after the force has stopped.
    random   ///< A force of all frequencies, such as wind or traffic.
};

constexpr std::string_view to_string(ModeKind kind) {
    return kind == ModeKind::steady ? "steady" : kind == ModeKind::decay ? "decay" : "random";
}

/// One way in which the whole picture vibrates. It moves each point by Re(shape · exp(2πi t / period)) in
/// frame t. For a decay with a damping ζ, that holds at frame `start` and falls by exp(−2πζ / √(1 − ζ²)) in
/// each period. A random mode swells and fades: its shape is √2 times the RMS, and only differences of phase
/// have a meaning.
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

    /// As a ratio to critical damping, or NaN if the record cannot give it.
    double damping = std::numeric_limits<double>::quiet_NaN();

    /// The frame in which it sets in.
    std::size_t start = 0;

    /// If its frequency is a whole multiple of another mode's, that mode's place in the list.
    std::optional<std::size_t> harmonic_of{};

    /// In pixels, indexed (y, x, component). NaN where the motion is unknown.
    xt::xtensor<std::complex<Real>, 3> shape{};

    ModeKind kind = ModeKind::steady;

    /// One standard deviation of each, or NaN.
    double period_uncertainty = std::numeric_limits<double>::quiet_NaN();
    double damping_uncertainty = std::numeric_limits<double>::quiet_NaN();

    /// Why there is no damping, as a clause. It is empty if there is one.
    std::string damping_withheld{};
};

}  // namespace flowsplit
