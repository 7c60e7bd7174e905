#pragma once

#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "flowsplit/core/tensor.hpp"

namespace flowsplit::detail {

/// A clip at low resolution: the means over blocks of `factor` × `factor` pixels, leaving out NaN. A block
/// with nothing else is NaN. `read(t, y, row)` fills one row of the clip, so that it need never be held
/// whole.
template <Scalar Real, class Read>
Volume<Real> block_means(const Shape& shape, std::size_t factor, const Read& read) {
    const auto [frames, height, width] = shape;
    auto reduced =
        Volume<Real>::from_shape({frames, (height + factor - 1) / factor, (width + factor - 1) / factor});
    std::vector<Real> row(width);
    std::vector<double> sums(reduced.shape(2));
    std::vector<double> counts(reduced.shape(2));
    for (std::size_t t = 0; t < frames; ++t) {
        for (std::size_t y = 0; y < height; ++y) {
            read(t, y, std::span(row));
            for (std::size_t x = 0; x < width; ++x) {
                if (std::isnan(row[x])) continue;
                sums[x / factor] += row[x];
                ++counts[x / factor];
            }
            if ((y + 1) % factor != 0 && y + 1 != height) continue;
            for (std::size_t x = 0; x < sums.size(); ++x) {
                reduced(t, y / factor, x) = counts[x] > 0 ? static_cast<Real>(sums[x] / counts[x])
                                                          : std::numeric_limits<Real>::quiet_NaN();
                sums[x] = counts[x] = 0;
            }
        }
    }
    return reduced;
}

}  // namespace flowsplit::detail
