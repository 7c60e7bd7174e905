#pragma once

#include <algorithm>
#include <optional>
#include <vector>

#include "flowsplit/analysis/strain/detail/field.hpp"
#include "flowsplit/analysis/strain/result.hpp"
#include "flowsplit/detail/quantile.hpp"

namespace flowsplit::detail::straining {

/// A peak is the greatest of many values, so chance alone takes it to several standard deviations.
inline constexpr double peak_significance = 5;

/// A glitch of the paths is about this many pixels wide on either side, and may be smooth at its middle.
inline constexpr Index glitch_reach = 4;

/// A point that is uncertain by more than this share of the specimen's strain is a fault of the paths,
/// however large its own strain is.
inline constexpr double greatest_peak_doubt = 0.2;

/// The strain that a tenth of the strained points exceed at some time, in tension or compression.
template <class Real>
double extreme_level(const StrainField<Real>& field, const xt::xtensor<float, 3>& uncertainty) {
    std::vector<Real> strains;
    for_each_pixel(field.count, [&](const Pixel& p) {
        const Real own = std::max(cell(field.tension.strain, p.i), cell(field.compression.strain, p.i));
        if (own > peak_significance * uncertainty(p.y, p.x, 0)) strains.push_back(own);
    });
    return quantile(strains, 0.9);
}

/// The greatest value within `reach` of a pixel.
template <class Real>
Real greatest_around(const Plane<Real>& plane, const Pixel& p, Index reach) {
    Real greatest = 0;
    for (Index y = p.y - reach; y <= p.y + reach; ++y)
        greatest =
            std::max(greatest, *std::max_element(plane.row(y) + p.x - reach, plane.row(y) + p.x + reach + 1));
    return greatest;
}

/// The point whose extreme is greatest once the doubt is taken off. An RMS over the frames would hide a
/// glitch in one of them, so the doubt is at least the worst grain nearby. Only points that do not exceed the
/// median of their 3 × 3 are taken, with unknown points counted as no strain, so a speck makes no peak.
template <class Real>
std::optional<StrainPeak> peak_of(const Extremes<Real>& extremes, const Plane<Real>& worst_grain,
                                  const xt::xtensor<float, 3>& uncertainty, double level, double sign) {
    std::optional<StrainPeak> peak;
    double best = 0;
    const Plane<Real>& strain = extremes.strain;
    for_each_pixel(strain, [&](const Pixel& p) {
        const float* errors = &uncertainty(p.y, p.x, 0);
        const double own = cell(strain, p.i);
        double error = std::max(errors[0], errors[1]);
        if (!(own - peak_significance * error > best)) return;
        std::array<Real, 9> around{};
        for (Index k = 0; k < 9; ++k) around.data()[k] = strain.row(p.y + k / 3 - 1)[p.x + k % 3 - 1];
        std::nth_element(around.begin(), around.begin() + 4, around.end());
        if (own > around[4]) return;
        const double grain = std::sqrt(greatest_around(worst_grain, p, glitch_reach));
        error = std::max(error, grain);
        if (!(own - peak_significance * error > best) || error > greatest_peak_doubt * level) return;
        best = own - peak_significance * error;
        // The grain is an RMS over four derivatives, and at a peak one of them may have it all.
        peak = {sign * own, std::max(error, 2 * grain), static_cast<std::size_t>(p.x),
                static_cast<std::size_t>(p.y), static_cast<std::size_t>(cell(extremes.frame, p.i))};
    });
    return peak;
}

}  // namespace flowsplit::detail::straining
