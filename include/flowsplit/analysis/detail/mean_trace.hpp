#pragma once

#include <algorithm>
#include <array>
#include <complex>
#include <vector>

#include "flowsplit/analysis/displacement.hpp"
#include "flowsplit/analysis/region.hpp"

namespace flowsplit::detail {

/// The mean of a region's known vectors in each field, as a flow of one pixel. It is NaN where there are
/// none.
template <Scalar To, Scalar Real>
Flow<To> region_mean(const FlowReader<Real>& flow, const Region& region) {
    const auto [fields, height, width] = flow.shape;
    const std::vector<std::size_t> pixels = region.pixels(height, width);
    std::vector<std::complex<double>> sums(fields);
    std::vector<double> counts(fields);
    const auto add = [&](std::size_t t, std::size_t first_pixel, auto band) {
        const auto end = std::ranges::lower_bound(pixels, first_pixel + band.size() / 2);
        for (auto pixel = std::ranges::lower_bound(pixels, first_pixel); pixel != end; ++pixel) {
            const std::size_t i = 2 * (*pixel - first_pixel);
            if (const std::complex<double> vector(band[i], band[i + 1]); is_known(vector))
                sums[t] += vector, counts[t] += 1;
        }
    };
    scan_rows(flow, pixels.front() / width, pixels.back() / width + 1, add, [](double) {});
    auto mean = Flow<To>::from_shape({fields, 1, 1, 2});
    for (std::size_t t = 0; t < fields; ++t) {
        mean(t, 0, 0, 0) = static_cast<To>(sums[t].real() / counts[t]);
        mean(t, 0, 0, 1) = static_cast<To>(sums[t].imag() / counts[t]);
    }
    return mean;
}

/// A region's mean displacement about its mean over time.
template <Scalar Real>
Trace mean_trace(const FlowReader<Real>& displacement, const Region& region) {
    const Flow<double> mean = region_mean<double>(displacement, region);
    std::array<double, 2> centre{};
    for (std::size_t i = 0; i < mean.size(); ++i)
        centre[i % 2] += mean.data()[i] / static_cast<double>(mean.shape(0));
    auto trace = Trace::from_shape({mean.shape(0), 2});
    for (std::size_t i = 0; i < mean.size(); ++i) trace.data()[i] = mean.data()[i] - centre[i % 2];
    return trace;
}

}  // namespace flowsplit::detail
