#pragma once

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// A glint or a speck of dust stays with the camera while the surface moves on, and becomes a small layer
/// through which that surface still shows. The frames cannot tell which of the two a point there stands for.
/// This returns the variance of that choice for each cell, in pixels². `lasting` is the part of each cell's
/// residual that lasts.
template <class Real>
Plane<Real> overlay_variance(const Scene<Real>& scene, const Plane<Real>& lasting, Real noise) {
    Plane<Real> variance(lasting.size());
    const Layer<Real>& ground = scene.layers[0];
    for (Index k = 1; k < scene.layers.count(); ++k) {
        const Layer<Real>& layer = scene.layers[k];
        Bounds cells;
        double pixels = 0, left = 0;
        for (const Run& run : layer.runs) {
            cells.add(run.begin / spacing, run.y / spacing),
                cells.add((run.end - 1) / spacing, run.y / spacing);
            for (Index x = run.begin; x < run.end; ++x)
                ++pixels, left += lasting.row(run.y / spacing)[x / spacing];
        }
        if (pixels > largest_overlay || left < overlay_misfit * noise * pixels) continue;
        const Index x = (cells.left + cells.right + 1) / 2, y = (cells.top + cells.bottom + 1) / 2;
        double own = 0, behind = 0, gap = 0;
        for (Index t = 0; t < layer.paths.frames(); ++t) {
            const Vec2<Real> front = layer.paths[t][layer.box().nearest(x, y)],
                             back = ground.paths[t][ground.box().nearest(x, y)];
            own += squared(front), behind += squared(back), gap += squared(front - back);
        }
        if (own > square(overlay_motion) * behind) continue;
        const Box box = cells.box(1, {0, 0, variance.size()});
        for_each_cell(box.size, [&](Index i, Index j) {
            variance.row(box.top + j)[box.left + i] =
                static_cast<Real>(gap / static_cast<double>(2 * layer.paths.frames()));
        });
    }
    return variance;
}

}  // namespace flowsplit::detail::paths
