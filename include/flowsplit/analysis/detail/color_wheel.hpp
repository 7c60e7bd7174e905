#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit::detail {

using Rgb = std::array<std::uint8_t, 3>;

/// The 55 hues of Baker et al., "A Database and Evaluation Methodology for Optical Flow". From red round
/// to red, one channel at a time rises or falls, in more steps where the eye tells more hues apart.
inline constexpr auto wheel_hues = [] {
    struct Arc {
        int steps;
        std::size_t channel;
    };
    std::array<Rgb, 55> hues{};
    Rgb corner{255, 0, 0};
    std::size_t next = 0;
    for (const auto [steps, channel] :
         {Arc{15, 1}, Arc{6, 0}, Arc{4, 2}, Arc{11, 1}, Arc{13, 0}, Arc{6, 2}}) {
        const bool rises = corner[channel] == 0;
        for (int step = 0; step < steps; ++step, ++next) {
            const int change = 255 * step / steps;
            hues[next] = corner;
            hues[next][channel] = static_cast<std::uint8_t>(rises ? change : 255 - change);
        }
        corner[channel] = rises ? 255 : 0;
    }
    return hues;
}();

/// The hue is the direction. The colour is white at length 0, pure at length 1, and darkened beyond.
template <Scalar Real>
Rgb wheel_color(std::complex<Real> v) {
    constexpr std::size_t last = wheel_hues.size() - 1;
    const Real turn = (std::atan2(-v.imag(), -v.real()) * std::numbers::inv_pi_v<Real> + 1) / 2;
    const Real place = std::clamp<Real>(turn, 0, 1) * last;
    const std::size_t before = std::min(static_cast<std::size_t>(place), last - 1);
    const Real fraction = place - static_cast<Real>(before), length = vector_length(v);
    Rgb color{};
    for (std::size_t c = 0; c < 3; ++c) {
        const Real hue = (1 - fraction) * wheel_hues[before][c] + fraction * wheel_hues[before + 1][c];
        // The slack keeps the longest vector pure when the scale is its own, rounded, length.
        const Real level = length <= Real(1.0001) ? 255 - length * (255 - hue) : Real(0.75) * hue;
        color[c] = static_cast<std::uint8_t>(std::clamp<Real>(level + Real(1e-3), 0, 255));
    }
    return color;
}

}  // namespace flowsplit::detail
