#pragma once

#include "flowsplit/track/detail/motion.hpp"

// What a shape itself adds to the variance of the paths' derivatives, as a mean over the four of them.
namespace flowsplit::detail::paths {

/// Adds the squared slopes of the shape in row k, times the `variance` of its history.
template <class Real>
void add_squared_slopes(const Matrix<Real>& shapes, Index k, Real variance, Raster<Real>& sums) {
    const Box nodes{0, 0, sums.extent};
    const Real scale = variance / (4 * square(Real(2 * spacing)));
    for_each_cell(nodes.size, [&](Index x, Index y) {
        const auto at = [&](Index i, Index j) { return node_of(shapes, k, nodes.nearest(x + i, y + j)); };
        sums(x, y) += scale * (squared(at(1, 0) - at(-1, 0)) + squared(at(0, 1) - at(0, -1)));
    });
}

/// Paths are bilinear between nodes, so a pixel has the slope of a place that is half a square pixel away, in
/// the mean square. This adds that error for the shape in row k, whose history has the mean square `size`.
template <class Real>
void add_facet_variance(const Matrix<Real>& shapes, Index k, Real size, Raster<Real>& sums) {
    const auto [width, height] = sums.extent;
    const Real scale = size / (2 * 4 * square(Real(spacing * spacing)));
    const auto bend = [&](Index i, Index step) {
        return squared(node_of(shapes, k, i - step) + node_of(shapes, k, i + step) -
                       Real(2) * node_of(shapes, k, i));
    };
    for_each_cell(sums.extent, [&](Index x, Index y) {
        if (x > 0 && x + 1 < width) sums(x, y) += scale * bend(y * width + x, 1);
        if (y > 0 && y + 1 < height) sums(x, y) += scale * bend(y * width + x, width);
    });
}

}  // namespace flowsplit::detail::paths
