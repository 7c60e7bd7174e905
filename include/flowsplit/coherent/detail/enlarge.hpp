#pragma once

#include <utility>
#include <vector>

#include "flowsplit/detail/filters.hpp"
#include "flowsplit/detail/tensors.hpp"

namespace flowsplit::detail {

/// A flow found on smaller frames, interpolated onto frames of this size and measured in their pixels.
template <Scalar Real>
Flow<Real> enlarged(const Flow<Real>& small, Size size, int threads) {
    const auto width = static_cast<Index>(small.shape(2));
    const auto height = static_cast<Index>(small.shape(1));
    auto flow = uninitialised<Flow<Real>>(
        {small.shape(0), static_cast<std::size_t>(size.height), static_cast<std::size_t>(size.width), 2});
    const Stretch<Real> across(width, size.width);
    const Stretch<Real> down(height, size.height);
    const Vec2<Real> gain{static_cast<Real>(size.width) / static_cast<Real>(width),
                          static_cast<Real>(size.height) / static_cast<Real>(height)};
    parallel_for(threads, static_cast<Index>(small.shape(0)), [&](Index t, int) {
        std::vector<Vec2<Real>> line(small.shape(2) + 1);
        Real* out = flow.data() + 2 * t * size.height * size.width;
        for (std::size_t y = 0; y < down.before.size(); ++y) {
            const Real* upper = small.data() + 2 * (t * height + down.before[y]) * width;
            const Real* lower = down.before[y] + 1 < height ? upper + 2 * width : upper;
            const Real share = down.share[y];
            for (std::size_t x = 0; x < small.shape(2); ++x, upper += 2, lower += 2) {
                line[x] = {gain.x * (upper[0] + share * (lower[0] - upper[0])),
                           gain.y * (upper[1] + share * (lower[1] - upper[1]))};
            }
            for (std::size_t x = 0; x < across.before.size(); ++x, out += 2) {
                const Vec2<Real>* const pair = line.data() + across.before[x];
                const Vec2<Real> value = pair[0] + across.share[x] * (pair[1] - pair[0]);
                out[0] = value.x;
                out[1] = value.y;
            }
        }
    });
    return flow;
}

}  // namespace flowsplit::detail
