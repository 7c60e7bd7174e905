#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "flowsplit/detail/plane.hpp"

namespace flowsplit::detail {

/// The standard deviation of the white noise in the `change` that a flow leaves between two frames, from the
/// median size of its Laplacian at some 2,000 trusted pixels. Fine texture cancels in the change, motion that
/// is still to be found mostly does in the Laplacian, and occlusions do not move the median.
template <class Real>
double noise_in(const Plane<Real>& change, const Plane<Real>& trust) {
    const Size size = change.size();
    const Index step =
        1 + static_cast<Index>(std::sqrt(static_cast<double>(size.width * size.height) / 2000));
    std::vector<Real> magnitudes;
    for (Index y = step / 2; y < size.height; y += step) {
        for (Index x = step / 2; x < size.width; x += step) {
            if (trust.row(y)[x] < Real(0.6)) continue;
            const Real* const at = change.row(y) + x;
            magnitudes.push_back(
                std::abs(at[-1] + at[1] + at[-change.stride()] + at[change.stride()] - 4 * *at));
        }
    }
    if (magnitudes.empty()) return 0;
    const auto median = magnitudes.begin() + std::ssize(magnitudes) / 2;
    std::nth_element(magnitudes.begin(), median, magnitudes.end());
    constexpr double median_of_unit_normal = 0.6745;
    return *median / (median_of_unit_normal * std::sqrt(20.0));
}

}  // namespace flowsplit::detail
