#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numbers>

#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/vec2.hpp"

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

/// The same as whole packs, with one more after the last.
inline constexpr auto padded_hues = [] {
    std::array<std::array<float, 4>, wheel_hues.size() + 1> padded{};
    for (std::size_t k = 0; k < wheel_hues.size(); ++k) std::ranges::copy(wheel_hues[k], padded[k].begin());
    return padded;
}();

/// The direction of a vector as a share of a turn from 0 to 1. The sign of a zero y counts.
template <AnyPack P>
FLOWSPLIT_INLINE inline P turn_of(const Vec2<P>& v) {
    const P across = abs(v.x), down = abs(v.y);
    const P ratio = min(across, down) / max(max(across, down), P(1e-30F)), s = ratio * ratio;
    // The arctangent's polynomial 4.4.49 of Abramowitz and Stegun, which is exact to a float's digits.
    P series = 0.0028662257F;
    FLOWSPLIT_UNROLL
    for (const float term : {-0.0161657367F, 0.0429096138F, -0.0752896400F, 0.1065626393F, -0.1420889944F,
                             0.1999355085F, -0.3333314528F, 1.F})
        series = series * s + term;
    P turn = as<P>(std::numbers::inv_pi / 2) * ratio * series;
    turn = if_less(across, down, 0.25F - turn, turn);
    turn = if_less(v.x, P(0), 0.5F - turn, turn);
    return if_less(P(1) / v.y, P(0), 1 - turn, turn);
}

/// Colours a row of vectors, which is padded to whole packs and is used up. The hue is the direction. The
/// colour is white at length 0, pure at length 1, and darkened beyond.
template <AnyPack P>
FLOWSPLIT_INLINE inline void wheel_colors(float* x, float* y, std::size_t count, std::uint8_t* rgb) {
    float *const places = x, *const lengths = y;
    for (std::size_t i = 0; i < count; i += P::lanes) {
        const Vec2<P> v{P::load(x + i), P::load(y + i)};
        (static_cast<float>(wheel_hues.size() - 1) * turn_of(v)).store(places + i);
        sqrt(squared(v)).store(lengths + i);
    }
    using Q = PortableTarget::PackOf<float>;  // a pixel's channels
    for (std::size_t i = 0; i < count; ++i, rgb += 3) {
        const int before = static_cast<int>(places[i]);
        const Q fraction = Q(places[i]) - static_cast<float>(before), length = lengths[i];
        const auto* const pair = padded_hues.data() + before;
        FLOWSPLIT_UNROLL
        for (int c = 0; c < 3; c += Q::lanes) {
            const Q first = Q::load(pair[0].data() + c),
                    hue = first + fraction * (Q::load(pair[1].data() + c) - first);
            // The slack keeps the longest vector pure when the scale is its own, rounded, length.
            const Q level = if_less(length, Q(1.0001F), 255 - length * (255 - hue), 0.75F * hue) + 1e-3F;
            FLOWSPLIT_UNROLL
            for (int lane = 0; lane < (Q::lanes > 1 ? 3 : 1); ++lane)
                rgb[c + lane] = static_cast<std::uint8_t>(static_cast<int>(level[lane]));
        }
    }
}

}  // namespace flowsplit::detail
