#pragma once

#include <algorithm>
#include <optional>

#include "flowsplit/analysis/strain/detail/field.hpp"
#include "flowsplit/analysis/strain/result.hpp"

namespace flowsplit::detail::straining {

/// The point whose extreme is greatest once the doubt is taken off. Only points that do not exceed the median
/// of their 3 × 3 are taken, with unknown points counted as no strain, so a speck makes no peak.
template <class Real>
std::optional<StrainPeak> peak_of(const Extremes<Real>& extremes, const xt::xtensor<float, 3>& uncertainty,
                                  double sign) {
    std::optional<StrainPeak> peak;
    double best = 0;
    const Plane<Real>& strain = extremes.strain;
    for_each_pixel(strain, [&](const Pixel& p) {
        const float* errors = &uncertainty(p.y, p.x, 0);
        const double error = std::max<double>({errors[0], errors[1], cell(extremes.doubt, p.i)}),
                     own = cell(strain, p.i);
        if (!(own - peak_significance * error > best)) return;
        std::array<Real, 9> around{};
        for (Index k = 0; k < 9; ++k) around.data()[k] = strain.row(p.y + k / 3 - 1)[p.x + k % 3 - 1];
        std::nth_element(around.begin(), around.begin() + 4, around.end());
        if (own > around[4]) return;
        best = own - peak_significance * error;
        peak = {sign * own, error, static_cast<std::size_t>(p.x), static_cast<std::size_t>(p.y),
                static_cast<std::size_t>(cell(extremes.frame, p.i))};
    });
    return peak;
}

}  // namespace flowsplit::detail::straining
