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

    /// A thing that moves over a background closes as many gaps as it opens. A crack only opens. Frame t must
    /// have been examined.
    template <class Real>
    void seek_opening(Index t, const Scene<Real>& scene, Index solved, const Appearance<Real>& look) {
        List<Index> opening;
        Index closing = 0;
        for_each_cell(opened.extent, [&](Index x, Index y) {
            layers(x, y) = scene.labels.nearest(x * spacing, y * spacing);
            const auto [across, down] = gaps_at(scene, solved, x, y);
            if (!is_textured(look, x, y)) return;
            // At the border, points that leave the view seem to stay behind.
            const bool inside =
                std::min({x, y, opened.extent.width - 2 - x, opened.extent.height - 2 - y}) > 0;
            closing += inside && across + down < -Real(open_gap);
            if (across + down > Real(open_gap) && has_two_lips(frames[t], look, x, y, across > down) &&
                !keeps_shutting(scene, x, y, across + down))
                opening.push_back(y * opened.extent.width + x);
        });
        if (opening.count() < fewest_opening_cells + openings_per_closing * closing) return;
        for (const Index cell : opening) opened[cell] = 1;
    }

private:
    /// What a cell has gained in width and in height.
    template <class Real>
    static Vec2<Real> gaps_at(const Scene<Real>& scene, Index solved, Index x, Index y) {
        const auto shift = [&](Index i, Index j) {
            const Layer<Real>& layer = scene.layers[scene.labels.nearest(i * spacing, j * spacing)];
            return layer.paths[solved][layer.box().nearest(i, j)];
        };
        return {shift(x + 1, y).x - shift(x, y).x, shift(x, y + 1).y - shift(x, y).y};
    }

    /// Whether a gap of this size comes and goes, as between parts that vibrate.
    template <class Real>
    static bool keeps_shutting(const Scene<Real>& scene, Index x, Index y, Real size) {
        Index shuttings = 0;
        bool is_open = false;
        for (Index t = 0; t < scene.layers[0].paths.frames(); ++t) {
            const auto [across, down] = gaps_at(scene, t, x, y);
            const bool was_open =
                std::exchange(is_open, across + down > (is_open ? Real(0.5) : Real(0.75)) * size);
            shuttings += was_open && !is_open;
        }
        return shuttings > most_shuttings;
    }

    template <class Real>
    static bool is_textured(const Appearance<Real>& look, Index x, Index y) {
        return look.cell_contrast.row(y)[x] > Real(restless_frame) * look.noise();
    }

    /// Whether textured material runs up to a gap from both sides, and looks like itself. Paths also part
    /// between two things on a plain ground, and at the edge of something that passes in front.
    template <class Real>
    static bool has_two_lips(const Raster<char>& frame, const Appearance<Real>& look, Index x, Index y,
                             bool across) {
        for (Index k = -lip_cells; k <= lip_cells; ++k) {
            const Index i = across ? x + k : x, j = across ? y : y + k;
            if (!frame.contains(i, j) || !is_textured(look, i, j)) return false;
            if (std::abs(k) == lip_cells && frame(i, j) == unlike) return false;
        }
        return true;
    }
};

}  // namespace flowsplit::detail::paths::deforming
