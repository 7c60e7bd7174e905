#pragma once

#include <cmath>
#include <numbers>

#include "flowsplit/analysis/strain/detail/lattice.hpp"
#include "flowsplit/analysis/strain/measure.hpp"

namespace flowsplit::detail::straining {

/// atan2(y, x) to 1e-8, by Abramowitz and Stegun's series 4.4.49. The library's would take half of all the
/// time.
template <AnyPack P>
FLOWSPLIT_INLINE inline P angle_of(const Vec2<P>& v) {
    const P x = abs(v.x), y = abs(v.y), tangent = min(x, y) / max(x, y), square = tangent * tangent;
    P series = as<P>(0.0028662257);
    for (const double term : {-0.0161657367, 0.0429096138, -0.0752896400, 0.1065626393, -0.1420889944,
                              0.1999355085, -0.3333314528, 1.0})
        series = series * square + as<P>(term);
    const P octant = tangent * series;
    const P quadrant = if_less(x, y, as<P>(std::numbers::pi / 2) - octant, octant);
    const P half = if_less(v.x, P(0), as<P>(std::numbers::pi) - quadrant, quadrant);
    return if_less(v.y, P(0), -half, half);
}

/// The polar decomposition F = R U of the deformation gradient. It is NaN where det F ≤ 0, since no material
/// turns inside out.
template <AnyPack P>
struct Polar {
    Vec2<P> rotation;  ///< The cosine and the sine.
    Sym2<P> biot;      ///< U − I.

    /// From the derivatives of the displacement.
    FLOWSPLIT_INLINE Polar(const Vec2<P>& along_x, const Vec2<P>& along_y) {
        const Vec2<P> first{along_x.x + P(1), along_x.y}, second{along_y.x, along_y.y + P(1)};
        const Vec2<P> sum{first.x + second.y, first.y - second.x};
        const P scale =
            if_less(P(0), cross(first, second), P(1) / sqrt(squared(sum)), P(unknown<typename P::Real>));
        rotation = scale * sum;
        biot = {dot(rotation, first) - P(1), dot(rotation, second), cross(rotation, second) - P(1)};
    }

    [[nodiscard]] FLOWSPLIT_INLINE Sym2<P> strain(StrainMeasure measure) const {
        if (measure == StrainMeasure::engineering) return biot;
        if (measure == StrainMeasure::green) {
            const P shear = biot.xy * biot.xy;
            return biot + as<P>(0.5) * Sym2<P>{biot.xx * biot.xx + shear, biot.xy * trace(biot),
                                               biot.yy * biot.yy + shear};
        }
        const auto log_of = [](const P& e) FLOWSPLIT_INLINE {
            return each_lane(e, [](auto v) { return std::log1p(v); });
        };
        const P mean = as<P>(0.5) * trace(biot), radius = mohr_radius(biot) + as<P>(1e-12);
        const P least = log_of(mean - radius),
                half_gap = as<P>(0.5) * log_of(P(2) * radius / (P(1) + mean - radius));
        return shifted((half_gap / radius) * shifted(biot, -mean), least + half_gap);
    }

    /// Half the gap between the eigenvalues.
    FLOWSPLIT_INLINE static P mohr_radius(const Sym2<P>& m) {
        return sqrt(squared(Vec2<P>{as<P>(0.5) * (m.xx - m.yy), m.xy}));
    }
};

/// The strain of a line whose length has grown by this factor.
inline double strain_of(double stretch, StrainMeasure measure) {
    if (measure == StrainMeasure::engineering) return stretch - 1;
    return measure == StrainMeasure::green ? (stretch * stretch - 1) / 2 : std::log(stretch);
}

/// The derivative of that by the stretch.
inline double sensitivity(double stretch, StrainMeasure measure) {
    if (measure == StrainMeasure::engineering) return 1;
    return measure == StrainMeasure::green ? stretch : 1 / stretch;
}

/// The standard deviations of xx, yy and xy, from the variance of each slope and the stretches along x and y.
inline std::array<double, 3> strain_deviations(double variance, double along_x, double along_y,
                                               StrainMeasure measure) {
    const double xx = std::sqrt(variance) * sensitivity(along_x, measure),
                 yy = std::sqrt(variance) * sensitivity(along_y, measure);
    return {xx, yy, std::sqrt(xx * xx + yy * yy) / 2};
}

}  // namespace flowsplit::detail::straining
