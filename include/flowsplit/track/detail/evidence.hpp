#pragma once

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/imputation.hpp"
#include "flowsplit/track/detail/layer.hpp"
#include "flowsplit/track/detail/stiffness.hpp"

namespace flowsplit::detail::paths {

/// All that the frames say of one layer's paths D, linearised at its present ones:
///
///     pulls(t) = W D(t) + noise,        with the noise's covariance about `floor` · W.
template <class Real>
struct Evidence {
    Stiffness<Real> stiffness;
    Matrix<Real> pulls;  ///< A row for each frame, of (x, y) for each node.
    /// For each frame and node, the residual's pull on the template's detail in place of its gradient, scaled
    /// so that white noise gives variance 1. No fit can take it up, so it shows what a codec, a blur or a
    /// change of looks adds to the true pulls.
    Matrix<Real> controls;
    Matrix<Real> lacking;  ///< For each frame and node, the share of the pull that is imputed because of a
                           ///< disturbance or a blur.
    List<Index> sampled_nodes;  ///< Up to a thousand well-textured nodes.
    List<Real> seen;  ///< For each frame, the share of the layer's texture in view that is not hidden.
    double floor = 1;
    double blended = 0;  ///< As in `Layer`.
    double mimicry = 0;  ///< The share by which that was raised for a codec, beyond what the controls show.

    /// If the template is `free`, the pulls have mean 0 in time.
    Evidence(const Layer<Real>& layer, const Appearance<Real>& look, const List<Residual<Real>>& residuals,
             bool free, int threads)
        : stiffness(layer.box().size),
          pulls(residuals.count(), 2 * layer.box().count()),
          seen(residuals.count()),
          box_(layer.box()),
          sensors_(box_.pixels(look.mean.size())),
          mass_(sensors_.x.size()),
          control_sensors_(mass_.size()),
          control_scale_(box_.size) {
        weigh(layer, look);
        sample_nodes();
        controls.resize(residuals.count(), box_.count());
        lacking.resizeLike(controls);
        parallel_for(threads, residuals.count(), [&](Index t, int) {
            [[maybe_unused]] const FlushSubnormals flush;
            take_frame(layer, residuals[t], t);
        });
        if (free)
            pulls.rowwise() -= pulls.template cast<double>().colwise().mean().template cast<Real>().eval();
        measure_floor(free);

        mimicry = codec_mimicry * look.coded() * (1 - layer.turbulence) *
                  std::min(square(codec_noise / look.noise()), 1.0);
        floor *= 1 + mimicry;
    }

    [[nodiscard]] Size size() const { return box_.size; }

private:
    /// The projection onto the directions in which the layer's motion is sought. A thin, straight thing is
    /// blended with what lies behind it, whose texture would make it seem to slide along itself. It is held
    /// still that way, unless it has been seen to go much further than such an error would take it.
    static Sym2<Real> sought(const Layer<Real>& layer, const Appearance<Real>& look) {
        Sym2<double> texture{}, motion{};
        double trusted = 0, noise = 0, clearest = 0;
        for (const Run& run : layer.runs) {
            for (Index x = run.begin; x < run.end; ++x) {
                const Vec2<double> g{look.gradient.x.row(run.y)[x], look.gradient.y.row(run.y)[x]};
                const double w = look.trusted_weight.row(run.y)[x];
                texture = texture + w * outer(g);
                noise += w * look.slope_noise.row(run.y)[x];
                clearest = std::max(clearest, squared(g) / look.own_noise.row(run.y)[x]);
                trusted += w * squared(g) * look.trust.row(run.y)[x];
            }
        }
        if (clearest < clear_slope && trace(texture) < plain_layer * noise) return {};
        const Axes<double> axes(texture);
        const double blended = 1 - trusted / (trace(texture) + 1e-30);
        if (axes.weak >= (unseen_share + thin_roundness * blended) * axes.strong) return {1, 0, 1};
        for (const Vec2<Real>& shift : layer.paths.values)
            motion = motion + outer(Vec2<double>{shift.x, shift.y});
        const double sliding = dot(axes.across(), motion * axes.across());
        if (axes.weak > unseen_share * axes.strong &&
            sliding >
                sliding_excess * (trace(motion) - sliding) + static_cast<double>(layer.paths.values.size()))
            return {1, 0, 1};
        return outer(Vec2<Real>{static_cast<Real>(axes.along.x), static_cast<Real>(axes.along.y)});
    }

    void weigh(const Layer<Real>& layer, const Appearance<Real>& look) {
        const Sym2<Real> projection = sought(layer, look);
        Sym2<double> once{}, twice{};
        for (const Run& run : layer.runs) {
            for (Index x = run.begin; x < run.end; ++x) {
                const Vec2<Real> g =
                    projection * Vec2<Real>{look.gradient.x.row(run.y)[x], look.gradient.y.row(run.y)[x]};
                const Real w = look.trusted_weight.row(run.y)[x];
                const Index at = (run.y - box_.top * spacing) * mass_.stride() + x - box_.left * spacing;
                sensors_.x.row(0)[at] = w * g.x, sensors_.y.row(0)[at] = w * g.y,
                mass_.row(0)[at] = w * squared(g);
                const Real pattern = look.detail.row(run.y)[x];
                control_sensors_.row(0)[at] = w * pattern;
                for_each_cell({2, 2}, [&](Index i, Index j) {
                    const auto tent = [](Index offset) {
                        return 1 - static_cast<Real>(std::abs(offset)) / spacing;
                    };
                    control_scale_(x / spacing - box_.left + i, run.y / spacing - box_.top + j) +=
                        w * square(pattern * tent(x % spacing - i * spacing) *
                                   tent(run.y % spacing - j * spacing));
                });
                const Sym2<double> told = double{w} * outer(Vec2<double>{g.x, g.y});
                once = once + told, twice = twice + double{look.trust.row(run.y)[x]} * told;
                stiffness.add(x / spacing - box_.left, run.y / spacing - box_.top,
                              static_cast<Real>(x % spacing) / spacing,
                              static_cast<Real>(run.y % spacing) / spacing, w * outer(g));
            }
        }
        for (Real& scale : control_scale_) scale = scale > 0 ? 1 / std::sqrt(scale) : 0;
        floor = trace(once) > 0 ? trace(twice) / trace(once) : 1;
        const Axes<double> axes(once);
        blended = 1 - floor;
        if (axes.weak > edge_roundness * axes.strong)
            blended = std::max(blended, 1 - dot(axes.across(), twice * axes.across()) / axes.weak);
    }

    void sample_nodes() {
        std::vector<Real> masses;
        for (const auto& node : stiffness.nodes) {
            if (trace(node.own) > 0) masses.push_back(trace(node.own));
        }
        const Real least = Real(sampled_share) * quantile(masses, 0.95);
        const auto step = static_cast<Index>(1 + masses.size() / 1000);
        for (Index i = 0, passed = 0; i < stiffness.nodes.count(); ++i) {
            if (trace(stiffness.nodes[i].own) > least && passed++ % step == 0) sampled_nodes.push_back(i);
        }
    }

    /// Sums −w g r, and w |g|² where r is known, over the pixels round each node. Returns the share of the
    /// texture in view that matches.
    Real gather(const Residual<Real>& residual, Raster<Vec2<Real>>& pull, Raster<Real>& mass,
                Real* control) const {
        const Size pixels = mass_.size();
        const Plane<Real> lines({size().width * spacing, 8});
        double all_shown = 0;
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            Vec2<P> shown{};
            for (Index row = 0; row < size().height; ++row) {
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
                    for (Index k = 0; k < rows; ++k) {
                        const Index y = row * spacing + k, line = top + k;
                        const P raw = P::load(residual.values.row(line) + column);
                        const P r = heeded * known_or_zero(raw);
                        const Vec2<P> g = -r * sensors_.template at<P>(y * mass_.stride() + x);
                        const P values[]{g.x, g.y,
                                         heeded * response * is_known(raw) * P::load(mass_.row(y) + x),
                                         r * P::load(control_sensors_.row(y) + x)};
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
                for (Index x = 0; x < size().width; ++x) {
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

    void take_frame(const Layer<Real>& layer, const Residual<Real>& residual, Index t) {
        Raster<Vec2<Real>> paths(size()), pull(size());
        Raster<Real> shares(size());
        const Real matching = gather(residual, pull, shares, &controls(t, 0));
        std::copy_n(layer.paths[t], paths.count(), paths.data());
        double all = 1e-30, shown = 0;
        for (Index i = 0; i < shares.count(); ++i) {
            const Real mass = trace(stiffness.lumped[i]);
            all += mass, shown += shares[i];
            shares[i] = std::min<Real>(shares[i] / (mass + Real(1e-20)), 1);
        }
        seen[t] = matching;
        note_lacking(residual, &lacking(t, 0));
        turn(paths, pull);
        if (shown < whole_share * all) {
            const Real least = Real(least_share) * residual.weight;
            layer.shapes.frames() > 0
                ? impute_from_shapes(layer.shapes, stiffness.lumped, shares, least, paths, pull)
                : impute_from_neighbours(stiffness.lumped, shares, least, paths, pull);
        }
        Raster<Vec2<Real>> held(size());
        BestTarget::run<Real>([&]<class P>()
                                  FLOWSPLIT_INLINE { stiffness.apply(paths.data(), held.data()); });
        for (Index i = 0; i < held.count(); ++i) {
            pulls(t, 2 * i) = held[i].x + pull[i].x;
            pulls(t, 2 * i + 1) = held[i].y + pull[i].y;
        }
    }

    /// What is out of view does not count, as nothing there misleads the fit.
    void note_lacking(const Residual<Real>& residual, Real* out) const {
        const Size cells = residual.inlier.size();
        for_each_cell(size(), [&](Index x, Index y) {
            Real heeded = 0;
            for_each_cell({2, 2}, [&](Index i, Index j) {
                const Index u = std::clamp<Index>(box_.left + x - i, 0, cells.width - 1),
                            v = std::clamp<Index>(box_.top + y - j, 0, cells.height - 1);
                heeded += residual.inlier.row(v)[u] * square(std::min<Real>(residual.response.row(v)[u], 1));
            });
            *out++ = 1 - heeded / 4;
        });
    }

    /// A residual tells a step in the reference frame, which must be turned and stretched as the material is.
    void turn(const Raster<Vec2<Real>>& paths, Raster<Vec2<Real>>& pull) const {
        const Size nodes = size();
        for_each_cell(nodes, [&](Index x, Index y) FLOWSPLIT_INLINE {
            const Index i = x + 1 < nodes.width ? x : x - 1, j = y + 1 < nodes.height ? y : y - 1;
            const Vec2<Real> along_x = Real(1.0 / spacing) * (paths(i + 1, y) - paths(i, y));
            const Vec2<Real> along_y = Real(1.0 / spacing) * (paths(x, j + 1) - paths(x, j));
            const Real strain = squared(along_x) + squared(along_y);
            const Sym2<Real>& w = stiffness.lumped(x, y);
            if (strain < Real(least_turn) || strain > widest_turn || !(trace(w) > Real(1e-6))) return;
            const Vec2<Real> step = against(w, Real(check_ridge) * trace(w), pull(x, y));
            pull(x, y) += w * (step.x * along_x + step.y * along_y);
        });
    }

    /// Codecs correlate the noise, so its effect on a node is measured and not assumed.
    void measure_floor(bool free) {
        const auto frames = static_cast<double>(controls.rows() - (free ? 1 : 0));
        std::vector<double> variances;
        for (const Index node : sampled_nodes) variances.push_back(controls.col(node).squaredNorm() / frames);
        const double median_of_chi_squared = std::pow(1 - 2 / (9 * frames), 3);
        floor = std::max(floor, quantile(std::move(variances), 0.5) / median_of_chi_squared);
    }

    Box box_;
    VectorPlane<Real> sensors_;    // w g on the layer's pixels, and 0 on the rest of its box
    Plane<Real> mass_;             // w |g|²
    Plane<Real> control_sensors_;  // w times the template's detail
    Raster<Real> control_scale_;
};

}  // namespace flowsplit::detail::paths
