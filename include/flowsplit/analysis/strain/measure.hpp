#pragma once

#include <cmath>

namespace flowsplit {

/// How strain is made from the stretch tensor U of the polar decomposition F = R U. All three are in the axes
/// of the reference frame, so a rigid turn gives none, and they agree where strain is slight.
enum class StrainMeasure {
    green,        ///< Green-Lagrange: (U² − I) / 2.
    engineering,  ///< Biot: U − I, which is the change of length over the length.
    log,          ///< Hencky: ln U, also called true strain.
};

/// The eigenvalues of a strain, in its own measure.
struct PrincipalStrains {
    double largest = 0;
    double least = 0;
    double direction = 0;  ///< Of the largest, in radians from x towards y, within ±π/2.
};

/// `xy` is the tensor's component, which is half the engineering shear.
[[nodiscard]] inline PrincipalStrains principal_strains(double xx, double yy, double xy) {
    const double mean = (xx + yy) / 2, half = (xx - yy) / 2, radius = std::sqrt(half * half + xy * xy);
    return {mean + radius, mean - radius, std::atan2(xy, half) / 2};
}

/// The change of area over the area in the reference frame: det F − 1.
[[nodiscard]] inline double area_change(double xx, double yy, double xy, StrainMeasure measure) {
    const double trace = xx + yy, determinant = xx * yy - xy * xy;
    if (measure == StrainMeasure::log) return std::expm1(trace);
    if (measure == StrainMeasure::engineering) return trace + determinant;
    return std::sqrt(1 + 2 * trace + 4 * determinant) - 1;
}

}  // namespace flowsplit
