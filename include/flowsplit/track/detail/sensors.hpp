#pragma once

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/layer.hpp"
#include "flowsplit/track/detail/stiffness.hpp"

namespace flowsplit::detail::paths {

/// The template's gradient g over a layer's pixels, and the share of it that is clear of the rim.
struct LayerTexture {
    Sym2<double> all{};      ///< Σ w g gᵀ
    Sym2<double> trusted{};  ///< The same, times the trust.
    bool plain = false;      ///< Whether it could be the template's own noise.

    template <class Real>
    LayerTexture(const Layer<Real>& layer, const Appearance<Real>& look) {
        double noise = 0, clearest = 0;
        for (const Run& run : layer.runs) {
            for (Index x = run.begin; x < run.end; ++x) {
                const Vec2<double> g{look.gradient.x.row(run.y)[x], look.gradient.y.row(run.y)[x]};
                const double w = look.trusted_weight.row(run.y)[x];
                all = all + w * outer(g), trusted = trusted + (w * look.trust.row(run.y)[x]) * outer(g);
                noise += w * look.slope_noise.row(run.y)[x];
                clearest = std::max(clearest, squared(g) / look.own_noise.row(run.y)[x]);
            }
        }
        plain = clearest < clear_slope && trace(all) < plain_layer * noise;
    }

    [[nodiscard]] double trusted_share() const { return trace(all) > 0 ? trace(trusted) / trace(all) : 1; }
};

/// Turns a frame's residual into sums at a layer's nodes: the right side of the normal equations, whose
/// matrix is the `stiffness`, and two controls.
template <class Real>
class Sensors {
public:
    Sensors(const Layer<Real>& layer, const Appearance<Real>& look)
        : stiffness(layer.box().size),
          box_(layer.box()),
          slopes_(box_.pixels(look.mean.size())),
          mass_(slopes_.x.size()),
          patterns_(mass_.size()),
          control_scale_(box_.size),
          lift_scale_(box_.size) {
        const LayerTexture texture(layer, look);
        const Axes<double> axes(texture.all);
        const Sym2<Real> projection = sought(layer, texture);
        trusted_share = texture.trusted_share();
        blended = 1 - trusted_share;
        if (projection.xx + projection.yy > 1.5 && axes.weak > edge_roundness * axes.strong)
            blended = std::max(blended, 1 - dot(axes.across(), texture.trusted * axes.across()) / axes.weak);
        for (const Run& run : layer.runs) {
            for (Index x = run.begin; x < run.end; ++x) add_pixel(x, run.y, look, projection);
        }
        for (Real& scale : control_scale_) scale = scale > 0 ? 1 / std::sqrt(scale) : 0;
        for (Real& scale : lift_scale_) scale = std::sqrt(Real(lift_pixels / cell_area) * scale);
    }

    /// Sums −w g r, and w |g|² where r is known, over the pixels round each node. Returns the share of the
    /// texture in view that matches.
    Real gather(const Residual<Real>& residual, Raster<Vec2<Real>>& pull, Raster<Real>& mass,
                Real* control) const {
        const Size pixels = mass_.size();
        const Plane<Real> lines({box_.size.width * spacing, 8});
        double all_shown = 0;
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            Vec2<P> shown{};
            for (Index row = 0; row < box_.size.height; ++row) {
                const Index rows = std::clamp<Index>(pixels.height - row * spacing, 0, spacing);
                for (Index x = 0; x < pixels.width; x += P::lanes) {
                    P upper[4], lower[4]{};
                    FLOWSPLIT_UNROLL
                    for (int i = 0; i < 4; ++i) upper[i] = P::load(lines.row(4 + i) + x);
                    const Index column = box_.left * spacing + x, top = (box_.top + row) * spacing;
                    const P response = rows > 0 ? of_cell<P>(residual.response, column, top) : P(1);
                    const P heeded =
                        rows > 0 ? of_cell<P>(residual.inlier, column, top) * min(response, P(1) / response)
                                 : P(0);
                    // A blur may be of one direction or of one thing only, and a full step would then
                    // overshoot.
                    const P answer = max(response, sqrt(response));
                    for (Index k = 0; k < rows; ++k) {
                        const Index y = row * spacing + k, line = top + k;
                        const P raw = P::load(residual.values.row(line) + column);
                        const P r = heeded * known_or_zero(raw);
                        const Vec2<P> g = -r * slopes_.template at<P>(y * mass_.stride() + x);
                        const P values[]{g.x, g.y,
                                         heeded * answer * is_known(raw) * P::load(mass_.row(y) + x),
                                         r * P::load(patterns_.row(y) + x)};
                        shown += P::load(mass_.row(y) + x) * Vec2<P>{is_known(raw), is_mismatch(raw)};
                        const Real down = static_cast<Real>(k) / spacing;
                        FLOWSPLIT_UNROLL
                        for (int i = 0; i < 4; ++i)
                            upper[i] += (1 - down) * values[i], lower[i] += down * values[i];
                    }
                    FLOWSPLIT_UNROLL
                    for (int i = 0; i < 4; ++i)
                        upper[i].store(lines.row(i) + x), lower[i].store(lines.row(4 + i) + x);
                }
                for (Index x = 0; x < box_.size.width; ++x) {
                    pull(x, row) = {tent_sum(lines.row(0) + x * spacing),
                                    tent_sum(lines.row(1) + x * spacing)};
                    mass(x, row) = tent_sum(lines.row(2) + x * spacing);
                    *control++ = control_scale_(x, row) * tent_sum(lines.row(3) + x * spacing);
                }
            }
            all_shown = ratio<double>(total(shown.x), total(shown.x + shown.y));
        });
        return static_cast<Real>(all_shown);
    }

    /// From the four cells round each node: the share of its weight that it has lost, and its local change of
    /// brightness in deviations of noise. What is out of view has lost none, as nothing there misleads the
    /// fit.
    void gather_cells(const Residual<Real>& residual, Real usual_weight, Real* lacking, Real* lifts) const {
        const Size cells = residual.inlier.size();
        const Real quarter = 1 / (4 * usual_weight);
        for (Index y = 0; y < box_.size.height; ++y) {
            const auto column = [&](Index x) {
                const Index u = std::clamp<Index>(box_.left + x, 0, cells.width - 1);
                Vec2<Real> sum{};
                for (const Index v :
                     {std::max<Index>(box_.top + y - 1, 0), std::min(box_.top + y, cells.height - 1)}) {
                    sum += residual.inlier.row(v)[u] *
                           Vec2<Real>{square(std::min<Real>(residual.response.row(v)[u], 1)),
                                      residual.lift.row(v)[u]};
                }
                return quarter * sum;
            };
            Vec2<Real> left = column(-1);
            for (Index x = 0; x < box_.size.width; ++x) {
                const Vec2<Real> right = column(x), mean = left + right;
                *lacking++ = std::max<Real>(1 - mean.x, 0);
                *lifts++ = lift_scale_(x, y) * mean.y;
                left = right;
            }
        }
    }

    Stiffness<Real> stiffness;
    double trusted_share;  ///< The variance of white noise's pull, over W.
    double blended;        ///< As in `Layer`.

private:
    /// The projection onto the directions in which the layer's motion is sought. A thin, straight thing is
    /// blended with what lies behind it, whose texture would make it seem to slide along itself. It is held
    /// still that way, unless it has been seen to go much further than such an error would take it.
    static Sym2<Real> sought(const Layer<Real>& layer, const LayerTexture& texture) {
        if (texture.plain) return {};
        const Axes<double> axes(texture.all);
        if (axes.weak >= (unseen_share + thin_roundness * (1 - texture.trusted_share())) * axes.strong)
            return {1, 0, 1};
        Sym2<double> motion{};
        Series<Vec2<Real>> own = layer.paths;
        for (Index t = 0; t < own.frames(); ++t) layer.carry(t, -1, own[t]);
        for (const Vec2<Real>& shift : own.values) motion = motion + outer(Vec2<double>{shift.x, shift.y});
        const double sliding = dot(axes.across(), motion * axes.across());
        if (axes.weak > unseen_share * axes.strong &&
            sliding >
                sliding_excess * (trace(motion) - sliding) + static_cast<double>(layer.paths.values.size()))
            return {1, 0, 1};
        return outer(Vec2<Real>{static_cast<Real>(axes.along.x), static_cast<Real>(axes.along.y)});
    }

    void add_pixel(Index x, Index y, const Appearance<Real>& look, const Sym2<Real>& projection) {
        const Vec2<Real> g = projection * Vec2<Real>{look.gradient.x.row(y)[x], look.gradient.y.row(y)[x]};
        const Real w = look.trusted_weight.row(y)[x], pattern = look.detail.row(y)[x];
        const Index at = (y - box_.top * spacing) * mass_.stride() + x - box_.left * spacing;
        slopes_.x.row(0)[at] = w * g.x, slopes_.y.row(0)[at] = w * g.y;
        mass_.row(0)[at] = w * squared(g);
        patterns_.row(0)[at] = w * pattern;
        const Index column = x / spacing - box_.left, row = y / spacing - box_.top;
        const Real right = static_cast<Real>(x % spacing) / spacing,
                   down = static_cast<Real>(y % spacing) / spacing;
        stiffness.add(column, row, right, down, w * outer(g));
        for_each_cell({2, 2}, [&](Index i, Index j) {
            const Real tent = (i == 0 ? 1 - right : right) * (j == 0 ? 1 - down : down);
            control_scale_(column + i, row + j) += w * square(tent * pattern);
            lift_scale_(column + i, row + j) += w * tent;
        });
    }

    Box box_;
    VectorPlane<Real> slopes_;  // w g on the layer's pixels, and 0 on the rest of its box
    Plane<Real> mass_;          // w |g|²
    Plane<Real> patterns_;      // w times the template's detail
    Raster<Real> control_scale_, lift_scale_;
};

}  // namespace flowsplit::detail::paths
