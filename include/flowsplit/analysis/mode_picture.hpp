#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "flowsplit/analysis/mode.hpp"
#include "flowsplit/analysis/picture.hpp"
#include "flowsplit/detail/sampling.hpp"

namespace flowsplit {

/// The picture as the mode bends it at `phase`, in radians, with its largest motion `reach` pixels long. What
/// moves is tinted and drawn in front, and what it uncovers is darkened.
template <Scalar Real>
[[nodiscard]] Picture draw_mode(const Picture& still, const Mode<Real>& mode, double phase, double reach) {
    const std::size_t height = mode.shape.shape(0), width = mode.shape.shape(1);
    if (still.shape() != Shape{height, width, 3}) {
        throw InvalidInput("the picture is " + detail::shape_text(still.shape()) +
                           ", but the mode's shape is " + detail::shape_text(mode.shape.shape()));
    }
    detail::require_not_negative("reach", reach);
    struct Mover {
        std::complex<double> shift;
        double share = -1;  ///< Its amplitude over the mode's, and so its place from back to front.
    };
    std::vector<Mover> shown(height * width);
    const std::complex<double> turn = std::polar(1.0, phase);
    for (std::size_t i = 0; i < shown.size(); ++i) {
        const std::complex<double> across(mode.shape.data()[2 * i]), down(mode.shape.data()[2 * i + 1]);
        const double length = std::sqrt(std::norm(across) + std::norm(down));
        Mover mover{0, 0};
        if (length > 0 && std::isfinite(length * phase * reach)) {
            mover.share = std::min(length / mode.amplitude, 1.0);
            mover.shift = reach / std::max(length, mode.amplitude) *
                          std::complex((across * turn).real(), (down * turn).real());
        }
        const std::size_t row = i / width;
        const std::complex<double> to =
            std::complex(static_cast<double>(i % width), static_cast<double>(row)) + mover.shift;
        for (const double y : {std::floor(to.imag()), std::ceil(to.imag())}) {
            for (const double x : {std::floor(to.real()), std::ceil(to.real())}) {
                if (x < 0 || y < 0 || x >= static_cast<double>(width) || y >= static_cast<double>(height))
                    continue;
                Mover& there = shown[static_cast<std::size_t>(y) * width + static_cast<std::size_t>(x)];
                if (mover.share > there.share) there = mover;
            }
        }
    }
    Picture picture = still;
    constexpr std::array<double, 3> tint{255, 120, 20};
    for (std::size_t i = 0; i < shown.size(); ++i) {
        const auto [shift, share] = shown[i];
        const std::size_t row = i / width;
        std::uint8_t* const colour = picture.data() + 3 * i;
        detail::bicubic_pixel(still.data(), still.shape(),
                              std::complex(static_cast<double>(i % width), static_cast<double>(row)) - shift,
                              colour);
        for (std::size_t c = 0; c < 3; ++c)
            colour[c] = static_cast<std::uint8_t>(share < 0 ? 0.4 * colour[c]
                                                            : std::lerp(colour[c], tint[c], 0.45 * share));
    }
    return picture;
}

}  // namespace flowsplit
