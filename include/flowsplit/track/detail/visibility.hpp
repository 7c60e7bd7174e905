#pragma once

#include "flowsplit/track/detail/comparison.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// Decides which points of one frame are hidden, lost or out of view.
///
/// A point that does not look like itself is left out of the fit, but that alone does not make its path
/// unknown: a cell that lights up is still carried by its neighbours. It is unknown if the mismatch is wide,
/// or lasts, or another layer has moved over it.
template <class Real>
class Visibility {
public:
    Visibility(const Scene<Real>& scene, Index t, const Appearance<Real>& look, const Picture<Real>& frame,
               const VectorPlane<Real>& shifts, const Residual<Real>& residual)
        : scene_(scene),
          t_(t),
          look_(look),
          frame_(frame),
          shifts_(shifts),
          residual_(residual.values),
          size_(residual_.size()),
          overall_(residual.all_hidden),
          share_(residual.hidden),
          disturbance_(residual.disturbance) {
        if (overall_ > 0 && scene.layers.count() > 1) find_cover();
    }

    /// Writes (x, y) for each pixel, NaN where unknown. Returns the share of the points in view that are
    /// known.
    double write(Real* out) const {
        Index in_view = 0, known = 0;
        const auto right = static_cast<Real>(size_.width), bottom = static_cast<Real>(size_.height);
        for (Index y = 0; y < size_.height; ++y) {
            const Real *across = shifts_.x.row(y), *down = shifts_.y.row(y), *residual = residual_.row(y);
            const Real *present = look_.present.row(y), *nearby = share_.row(y / spacing);
            for (Index x = 0; x < size_.width; ++x, out += 2) {
                out[0] = out[1] = unknown<Real>;
                const Real to_x = static_cast<Real>(x) + across[x] + Real(0.5),
                           to_y = static_cast<Real>(y) + down[x] + Real(0.5);
                if (present[x] == 0 || !(to_x >= 0 && to_y >= 0 && to_x < right && to_y < bottom)) continue;
                const auto i = static_cast<Index>(to_x), j = static_cast<Index>(to_y);
                if (std::isnan(residual[x]) && std::isnan(frame_.spline.row(j)[i])) continue;
                ++in_view;
                if (overall_ > Real(hidden_share) || nearby[x / spacing] > Real(hidden_share)) continue;
                if (const Label own = scene_.labels(x, y); own > 0 &&
                                                           scene_.layers[own].seen[t_] < Real(least_seen) &&
                                                           nearby[x / spacing] > Real(clear_share))
                    continue;
                if (std::isinf(residual[x]) && is_lost(x, y, i, j)) continue;
                if (scene_.labels(x, y) > 0 && is_taken(x, y, i, j)) continue;
                ++known;
                out[0] = across[x], out[1] = down[x];
            }
        }
        return in_view > 0 ? static_cast<double>(known) / static_cast<double>(in_view) : 0;
    }

private:
    /// Marks where in the frame the points of the later layers have gone, and the pixels beside them.
    void find_cover() {
        cover_ = Raster<Label>(size_);
        for (Index k = 1; k < scene_.layers.count(); ++k) {
            for (const Run& run : scene_.layers[k].runs) {
                for (Index x = run.begin; x < run.end; ++x) {
                    const Real across = shifts_.x.row(run.y)[x], down = shifts_.y.row(run.y)[x];
                    if (!std::isfinite(residual_.row(run.y)[x])) continue;
                    cover_.around(x + std::lround(across), run.y + std::lround(down), 1,
                                  [&](Index i, Index j) { cover_(i, j) = static_cast<Label>(k); });
                }
            }
        }
    }

    /// Whether the first layer shows undisturbed at (i, j), where a later one has put its point (x, y). That
    /// layer has then taken along a part of what it hides, which matches only by chance.
    [[nodiscard]] bool is_taken(Index x, Index y, Index i, Index j) const {
        const Layer<Real>& ground = scene_.layers[0];
        const Vec2<Real> back = ground.paths[t_][ground.box().nearest(i / spacing, j / spacing)];
        const Index u = i - std::lround(back.x), v = j - std::lround(back.y);
        if (!scene_.labels.contains(u, v) || scene_.labels(u, v) != 0 ||
            square(u - x) + square(v - y) < square(2 * spacing))
            return false;
        const auto in_cell = [](const Plane<Real>& cells, Index a, Index b) {
            return cells.row(b / spacing)[a / spacing];
        };
        return std::isfinite(residual_.row(v)[u]) && in_cell(share_, u, v) < Real(clear_share) &&
               in_cell(disturbance_, u, v) < Real(tolerated_disturbance) * in_cell(disturbance_, x, y);
    }

    /// For a point at (x, y) that does not match at (i, j).
    [[nodiscard]] bool is_lost(Index x, Index y, Index i, Index j) const {
        const Label own = scene_.labels(x, y);
        if (!cover_.empty() && cover_(i, j) != 0 && cover_(i, j) != own) return true;
        if (own > 0 && scene_.layers[own].seen[t_] < Real(1 - lost_share)) return true;
        return share_.row(y / spacing)[x / spacing] > Real(lost_share) ||
               look_.missed.row(y)[x] > Real(lost_share);
    }

    const Scene<Real>& scene_;
    Index t_;
    const Appearance<Real>& look_;
    const Picture<Real>& frame_;
    const VectorPlane<Real>& shifts_;
    const Plane<Real>& residual_;
    Size size_;
    Real overall_;
    const Plane<Real>& share_;
    const Plane<Real>& disturbance_;
    Raster<Label> cover_;
};

}  // namespace flowsplit::detail::paths
