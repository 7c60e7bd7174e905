#pragma once

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/deforming/mesh.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths::deforming {

/// Where and when the paths of a block may be beyond one template and a few smooth layers.
struct Symptoms {
    enum Kind : char { none, strained, unlike, lost };

    List<Raster<char>> frames;  ///< The kind at each cell.
    Raster<char> opened;   ///< The cells that part from their neighbours, if the picture tears or stretches.
    Raster<Index> layers;  ///< The one that each cell has been given to.

    /// All frames are lost until they are examined.
    Symptoms(Size frame, Index count)
        : frames(count, Raster<char>(cells_of(frame), lost)),
          opened(cells_of(frame)),
          layers(cells_of(frame)) {}

    /// Frame t of the block is the `solved`th of the scene.
    template <class Real>
    void examine(Index t, const Scene<Real>& scene, Index solved, const Residual<Real>& residual,
                 const Appearance<Real>& look) {
        const Real noise = Real(restless_frame) * look.noise();
        for_each_cell(opened.extent, [&](Index x, Index y) {
            const Layer<Real>& layer = scene.layers[scene.labels(x * spacing, y * spacing)];
            const auto shift = [&](Index i, Index j) {
                return layer.paths[solved][layer.box().nearest(x + i, y + j)];
            };
            const bool changed =
                residual.hidden.row(y)[x] > Real(hidden_share) ||
                residual.disturbance.row(y)[x] > Real(changed_looks) * look.cell_contrast.row(y)[x] + noise;
            const bool bent = squared(shift(1, 0) - shift(0, 0)) + squared(shift(0, 1) - shift(0, 0)) >
                              Real(square(large_gradient * spacing));
            frames[t](x, y) = changed ? unlike : bent ? strained : none;
        });
    }

    /// A thing that moves over a background closes as many gaps as it opens. A crack only opens.
    template <class Real>
    void seek_opening(const Scene<Real>& scene, Index solved, const Appearance<Real>& look) {
        const auto shift = [&](Index x, Index y) {
            const Layer<Real>& layer = scene.layers[scene.labels.nearest(x * spacing, y * spacing)];
            return layer.paths[solved][layer.box().nearest(x, y)];
        };
        List<Index> opening;
        Index closing = 0;
        for_each_cell(opened.extent, [&](Index x, Index y) {
            layers(x, y) = scene.labels.nearest(x * spacing, y * spacing);
            const Real gap = shift(x + 1, y).x + shift(x, y + 1).y - shift(x, y).x - shift(x, y).y;
            if (!(look.cell_contrast.row(y)[x] > Real(restless_frame) * look.noise())) return;
            // At the border, points that leave the view seem to stay behind.
            const bool inside =
                std::min({x, y, opened.extent.width - 2 - x, opened.extent.height - 2 - y}) > 0;
            closing += inside && gap < -Real(open_gap);
            if (gap > Real(open_gap)) opening.push_back(y * opened.extent.width + x);
        });
        if (opening.count() < fewest_opening_cells + openings_per_closing * closing) return;
        for (const Index cell : opening) opened[cell] = 1;
    }
};

}  // namespace flowsplit::detail::paths::deforming
