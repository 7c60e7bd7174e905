#pragma once

#include "flowsplit/track/detail/affine.hpp"

namespace flowsplit::detail::paths {

/// (W + k I)⁻¹ pull
template <class Real>
Vec2<Real> against(const Sym2<Real>& weight, Real k, const Vec2<Real>& pull) {
    return inverse(shifted(weight, k + Real(1e-5) * trace(weight))) * pull;
}

/// Turns pull = W v into v, leaning on a grid of half the size wherever W is not well above `stiffness`.
template <class Real>
void push_and_pull(Raster<Vec2<Real>>& pull, const Raster<Sym2<Real>>& weights, Real stiffness) {
    const Size size = pull.extent;
    Raster<Vec2<Real>> coarse({(size.width + 1) / 2, (size.height + 1) / 2});
    if (pull.count() > 1) {
        Raster<Sym2<Real>> sums(coarse.extent);
        for_each_cell(size, [&](Index x, Index y) {
            coarse(x / 2, y / 2) += pull(x, y);
            sums(x / 2, y / 2) = sums(x / 2, y / 2) + weights(x, y);
        });
        push_and_pull(coarse, sums, stiffness);
    }
    for_each_cell(size, [&](Index x, Index y) {
        const auto line = [&](Index j) {
            return Real(0.75) * coarse.nearest(x / 2, j) +
                   Real(0.25) * coarse.nearest(x / 2 + x % 2 * 2 - 1, j);
        };
        const Vec2<Real> guess = Real(0.75) * line(y / 2) + Real(0.25) * line(y / 2 + y % 2 * 2 - 1);
        pull(x, y) = guess + against(weights(x, y), stiffness, pull(x, y) - weights(x, y) * guess);
    });
}

/// One frame's displacements, with what their inverse covariances leave open filled in: an affine motion,
/// and the departures from it nearby.
template <class Real>
Raster<Vec2<Real>> completed(const Vec2<Real>* shifts, const Raster<Sym2<Real>>& weights) {
    const Index width = weights.extent.width;
    const Affine<Real> whole =
        AffineFit<Real>(weights.extent, weights, 3,
                        square(0.7 * static_cast<double>(std::min(width, weights.extent.height))))
            .solve([&](Index x, Index y) { return weights(x, y) * shifts[y * width + x]; });
    Raster<Vec2<Real>> rest(weights.extent);
    for_each_cell(rest.extent, [&](Index x, Index y) {
        rest(x, y) = weights(x, y) * (shifts[y * width + x] - whole(x, y));
    });
    push_and_pull(rest, weights, Real(neighbour_stiffness));
    for_each_cell(rest.extent, [&](Index x, Index y) { rest(x, y) += whole(x, y); });
    return rest;
}

}  // namespace flowsplit::detail::paths
