#pragma once

#include <array>

#include "flowsplit/track/detail/free_plate.hpp"
#include "flowsplit/track/detail/variance_map.hpp"

namespace flowsplit::detail::paths {

/// What only the last fit of a block pays for.
template <class Real>
struct Polish {
    bool ridges = false;
    const FreePlate<Real>* plate = nullptr;
};

/// Fits shapes a(x) to  pull = W a + noise of covariance W,  one in each lane.
///
/// A shape is a translation, an affine field, and splines on ever finer grids. Each is fitted to what the
/// coarser ones have left, by least squares with a Gaussian prior. The prior's variance is measured from that
/// same remainder, place by place and along two directions, and is 0 wherever the remainder could be noise.
/// So a rigid thing is pooled whole, and a ripple is resolved where there is one.
template <class Real>
class ShapeFit {
public:
    using Q = PortableTarget::PackOf<Real>;
    using Field = Raster<Vec2<Q>>;

    /// The noise is taken to be larger wherever the `unrest`, a sample of its square, is well above 1.
    ShapeFit(const Hierarchy<Real>& hierarchy, Field pull, const Raster<Q>& unrest, const Polish<Real>& with)
        : shape(pull.extent),
          variance(pull.extent),
          slope_variance(pull.extent),
          hierarchy_(hierarchy),
          left_(std::move(pull)),
          held_(left_.extent),
          line_(left_.extent.width + 12) {
        for (const auto& level : hierarchy.levels) work_.emplace_back(level.diagonal.extent);
        measure_noise(unrest);
        if (with.plate) fit_bending(*with.plate);
        fit_affine(hierarchy.translation);
        fit_affine(hierarchy.affine);
        const auto half_taken = [&](Index level) { return Raster<Q>(work_[level].extent, Q(Real(0.5))); };
        Raster<Q> taken = half_taken(hierarchy.squares - 1);
        for (Index level = hierarchy.squares - 1; level >= 0; --level) {
            for (const Index ridge : hierarchy.ridges[level]) {
                if (with.ridges) fit_level(ridge, half_taken(ridge));
            }
            taken = fit_level(level, taken);
            if (level > 0) taken = subdivided<Real>(taken, work_[level - 1].extent);
        }
    }

    Field shape;
    Field variance;            ///< Of the shape, in x and in y.
    Raster<Q> slope_variance;  ///< Of its derivatives per pixel, as a mean over the four.

private:
    static Sym2<Q> wide(const Sym2<Real>& m) { return {m.xx, m.xy, m.yy}; }

    /// A pair of directions in each lane.
    struct Frame {
        Vec2<Q> first;

        [[nodiscard]] Vec2<Q> second() const { return {-first.y, first.x}; }
        [[nodiscard]] Vec2<Q> into(const Vec2<Q>& v) const { return {dot(first, v), cross(first, v)}; }
        [[nodiscard]] Vec2<Q> out_of(const Vec2<Q>& v) const { return v.x * first + v.y * second(); }
        [[nodiscard]] Sym2<Q> into(const Sym2<Real>& m) const {
            const Vec2<Q> image = into(wide(m) * first);
            return {image.x, image.y, Q(trace(m)) - image.x};
        }
    };

    void measure_noise(const Raster<Q>& unrest) {
        const auto& levels = hierarchy_.levels;
        // Each sum has the weighted squares in x, and their weights in y.
        Field sums(unrest.extent);
        for (Index i = 0; i < sums.count(); ++i)
            sums[i] = Q(levels[0].presence[i]) * Vec2<Q>{unrest[i], Q(1)};
        const Field nearby = subdivided<Real>(collected<Real>(sums), sums.extent);
        for (Index i = 0; i < sums.count(); ++i) {
            const Q local = Real(local_noise) * nearby[i].x / (nearby[i].y + Real(0.2));
            sums[i] = Q(trace(levels[0].lumped[i]) + Real(1e-10)) * Vec2<Q>{max(local, Q(1)), Q(1)};
        }
        Vec2<Q> all{};
        for (const Vec2<Q>& sum : sums) all += sum;
        overall_noise_ = all.x / all.y;
        work_[0] = sums;
        for (Index level = 0; level < levels.count(); ++level) {
            if (level > 0)
                collect<Real>(work_[levels[level].finer], work_[level], line_, levels[level].along);
            Raster<Q>& noise = noise_.emplace_back(work_[level].extent);
            for (Index i = 0; i < noise.count(); ++i)
                noise[i] = max(work_[level][i].x / (work_[level][i].y + Real(1e-20)), Q(1));
        }
    }

    /// Each eigenvector counts as far as it stands above the noise.
    void fit_affine(const AffineFit<Real>& fit) {
        std::array<Affine<Real>, Q::lanes> found;
        std::array<std::array<Real, Q::lanes>, 6> gains{};
        for (std::size_t lane = 0; lane < found.size(); ++lane) {
            const auto at = static_cast<int>(lane);
            found[lane] = fit.solve(
                [&](Index x, Index y) { return Vec2<Real>{left_(x, y).x[at], left_(x, y).y[at]}; },
                [&](Index k, double pull, double seen) {
                    const double gain = std::max(0.0, 1 - square(affine_threshold * overall_noise_[at] *
                                                                 seen / (pull * pull + 1e-100)));
                    gains.data()[k][lane] = static_cast<Real>(gain);
                    return gain;
                });
        }
        const auto lanes = [&](Vec2<Real> Affine<Real>::* part) {
            Real x[Q::lanes], y[Q::lanes];
            for (std::size_t lane = 0; lane < found.size(); ++lane)
                x[lane] = (found[lane].*part).x, y[lane] = (found[lane].*part).y;
            return Vec2<Q>{Q::load(x), Q::load(y)};
        };
        const Vec2<Q> origin = lanes(&Affine<Real>::origin), along_x = lanes(&Affine<Real>::along_x),
                      along_y = lanes(&Affine<Real>::along_y);
        for_each_cell(shape.extent, [&](Index x, Index y) {
            work_[0](x, y) = origin + static_cast<Real>(x) * along_x + static_cast<Real>(y) * along_y;
        });
        accept();
        for (Index k = 0; k < fit.rank(); ++k) {
            const Affine<Real> deviation = fit.deviation(k);
            const Q gain = overall_noise_ * Q::load(gains.data()[k].data());
            const Q tilt =
                gain * ((squared(deviation.along_x) + squared(deviation.along_y)) / (4 * spacing * spacing));
            for_each_cell(shape.extent, [&](Index x, Index y) {
                variance(x, y) += gain * Vec2<Q>{square(deviation(x, y).x), square(deviation(x, y).y)};
                slope_variance(x, y) += tilt;
            });
        }
    }

    void fit_bending(const FreePlate<Real>& plate) {
        const Q deviation = sqrt(overall_noise_);
        std::ranges::fill(work_[0], Vec2<Q>{});
        Raster<Vec2<Real>> pull(left_.extent);
        for (int lane = 0; lane < Q::lanes; ++lane) {
            for (Index i = 0; i < pull.count(); ++i)
                pull[i] = (1 / deviation[lane]) * Vec2<Real>{left_[i].x[lane], left_[i].y[lane]};
            const auto found = plate.fit(pull);
            if (!found) continue;
            Real only[Q::lanes]{};
            only[lane] = deviation[lane];
            const Q scale = Q::load(only);
            const Vec2<Q> unit{found->direction.x * scale, found->direction.y * scale};
            for (Index i = 0; i < pull.count(); ++i) {
                work_[0][i] += found->shape[i] * unit;
                variance[i] += found->variance[i] * Vec2<Q>{square(unit.x), square(unit.y)};
                slope_variance[i] += found->slope_variance[i] * square(scale);
            }
        }
        accept();
    }

    /// `taken` is the share of the noise that the coarser level took up. Returns this level's.
    Raster<Q> fit_level(Index level, Raster<Q> taken) {
        const auto& at = hierarchy_.levels[level];
        const Raster<Sym2<Real>>&diagonal = at.diagonal, &compliance = at.compliance, &spreads = at.spread;
        const Raster<Real>& presence = at.presence;
        work_[0] = left_;
        coarsen(level);
        const Field pull = work_[level];
        const Frame frame = directions(level, pull);

        Raster<Power<Q>> power[2]{Raster<Power<Q>>(pull.extent), Raster<Power<Q>>(pull.extent)};
        for (Index i = 0; i < pull.count(); ++i) {
            const Vec2<Q> u = (Q(1) / sqrt(noise_[level][i])) * frame.into(wide(compliance[i]) * pull[i]);
            const Sym2<Q> noise = frame.into(spreads[i]);
            const auto measured = [&](const Q& value, const Q& spread, const Q& gone) {
                const Q p = Q(1) / spread;
                return Q(presence[i]) *
                       Power<Q>{p * square(value) - (Q(1) - Real(taken_noise) * gone), p, Q(1)};
            };
            power[0][i] = measured(u.x, noise.xx, taken[i]);
            power[1][i] = measured(u.y, noise.yy, taken[i]);
        }
        const Raster<Q> prior[2]{variance_map(power[0]), variance_map(power[1])};

        Field firmness(pull.extent), doubt(pull.extent);
        Q any = 0;
        for (Index i = 0; i < pull.count(); ++i) {
            const Sym2<Q> h = frame.into(diagonal[i]);
            const Vec2<Q> tau{Real(prior_widening) * prior[0][i], Real(prior_widening) * prior[1][i]};
            const Q least = Real(1e-5) *
                                min(Q(trace(spreads[i])), Q(1) / (Q(trace(diagonal[i])) + Real(1e-10))) *
                                presence[i] +
                            Real(1e-15);
            firmness[i] = {Q(1) / (tau.x + least), Q(1) / (tau.y + least)};
            const Vec2<Q> posterior{tau.x / (Q(1) + tau.x * max(h.xx, Q(0))),
                                    tau.y / (Q(1) + tau.y * max(h.yy, Q(0)))};
            taken[i] = min(posterior.x * h.xx, posterior.y * h.yy);
            const Vec2<Q> shares{square(frame.first.x), square(frame.first.y)};
            doubt[i] = (Real(spline_variance) * noise_[level][i]) *
                       Vec2<Q>{dot(shares, posterior), shares.y * posterior.x + shares.x * posterior.y};
            any = max(any, tau.x + tau.y);
        }
        if (total(any) == 0) return taken;
        minimise(level, pull, frame, firmness);
        refine(level);
        accept();
        work_[level] = doubt;
        refine(level);
        const Real steepness = Real(spline_steepness) * (1 / square(at.pitch.x) + 1 / square(at.pitch.y)) / 4;
        for (Index i = 0; i < variance.count(); ++i)
            variance[i] += work_[0][i], slope_variance[i] += steepness * (work_[0][i].x + work_[0][i].y);
        return taken;
    }

    /// The direction in which the remainder moves most.
    [[nodiscard]] Frame directions(Index level, const Field& pull) const {
        const auto& at = hierarchy_.levels[level];
        Sym2<Q> scatter{};
        for (Index i = 0; i < pull.count(); ++i) {
            const Sym2<Q> noise = wide(at.compliance[i]);
            const Real weight = at.presence[i] / trace(at.compliance[i]);
            scatter = scatter + Q(weight) * outer(noise * pull[i]) + Q(-weight) * wide(at.compliance[i]);
        }
        Real x[Q::lanes], y[Q::lanes];
        for (int lane = 0; lane < Q::lanes; ++lane) {
            const Vec2<Real> along = Axes<Real>({scatter.xx[lane], scatter.xy[lane], scatter.yy[lane]}).along;
            x[lane] = along.x, y[lane] = along.y;
        }
        return {{Q::load(x), Q::load(y)}};
    }

    /// Conjugate gradients on (Bᵀ W B + firmness) c = pull. Leaves c in this level's workspace.
    void minimise(Index level, const Field& pull, const Frame& frame, const Field& firmness) {
        const Index n = pull.count();
        Field c(pull.extent), r(pull.extent), p(pull.extent), z(pull.extent);
        List<Sym2<Q>> preconditioner(n);
        for (Index i = 0; i < n; ++i) {
            const Sym2<Real>& h = hierarchy_.levels[level].diagonal[i];
            const Sym2<Q> m = frame.into(Real(2) * shifted(h, Real(1e-4) * trace(h))) +
                              Sym2<Q>{firmness[i].x, Q(0), firmness[i].y};
            const Q scale = Q(1) / trace(m);
            preconditioner[i] = scale * inverse(scale * m);
            r[i] = frame.into(pull[i]);
        }
        Q last = 1;
        for (int iteration = 0; iteration < 8; ++iteration) {
            Q rz = 0;
            for (Index i = 0; i < n; ++i) z[i] = preconditioner[i] * r[i], rz += dot(r[i], z[i]);
            // Half of rz is about what the next step gains, in units of the noise.
            if (total(rz) < last_gain) break;
            const Q beta = rz / last;
            last = rz + Real(1e-20);
            for (Index i = 0; i < n; ++i) work_[level][i] = frame.out_of(p[i] = z[i] + beta * p[i]);
            refine(level);
            hold();
            std::swap(work_[0], held_);
            coarsen(level);
            Q curvature = Real(1e-20);
            for (Index i = 0; i < n; ++i) {
                z[i] = frame.into(work_[level][i]) + Vec2<Q>{firmness[i].x * p[i].x, firmness[i].y * p[i].y};
                curvature += dot(p[i], z[i]);
            }
            const Q alpha = if_less(Q(0), curvature, rz / curvature, Q(0));
            for (Index i = 0; i < n; ++i) c[i] += alpha * p[i], r[i] -= alpha * z[i];
        }
        for (Index i = 0; i < n; ++i) work_[level][i] = frame.out_of(c[i]);
    }

    void refine(Index level) {
        for (; level > 0; level = hierarchy_.levels[level].finer)
            subdivide<Real>(work_[level], work_[hierarchy_.levels[level].finer], line_,
                            hierarchy_.levels[level].along);
    }

    void coarsen(Index level) {
        if (level == 0) return;
        coarsen(hierarchy_.levels[level].finer);
        collect<Real>(work_[hierarchy_.levels[level].finer], work_[level], line_,
                      hierarchy_.levels[level].along);
    }

    void hold() { hierarchy_.stiffness.apply(work_[0].data(), held_.data()); }

    /// Adds the finest workspace to the shape.
    void accept() {
        hold();
        for (Index i = 0; i < shape.count(); ++i) shape[i] += work_[0][i], left_[i] -= held_[i];
    }

    const Hierarchy<Real>& hierarchy_;
    Field left_;  // pull − W shape
    Field held_;
    List<Field> work_;
    List<Raster<Q>> noise_;  // its variance on each level, over that which W gives
    Q overall_noise_ = 1;
    List<Vec2<Q>> line_;
};

}  // namespace flowsplit::detail::paths
