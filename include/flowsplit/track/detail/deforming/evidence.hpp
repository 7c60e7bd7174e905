#pragma once

#include "flowsplit/track/detail/deforming/residuals.hpp"

namespace flowsplit::detail::paths::deforming {

/// The normal equations of each cell, for steps δ_t of its material in the reference frame's axes:
///
///     pull_t = W Σ_s Q(t, s) δ_s + noise of covariance Q ⊗ W,      W = Σ_x w ∇c ∇cᵀ.
///
/// The templates are eliminated, which gives Q. It is small along the histories that a change of looks could
/// mimic, and along those the paths may drift.
template <class Real>
class Evidence {
public:
    using Four = Eigen::Array<Real, 4, 1>;

    struct Cell {
        Sym2<Real> information{};  ///< W.
        Real texture = 0;          ///< The share of its gradient energy that is no noise.
        Real misfit =
            0;  ///< The squared shift that would have made as much residual as it has beyond the usual.
        List<Real> shares{};  ///< Of W, for each template, times the number of rows.
    };

    /// Also sets the steadiness of the mesh's pixels.
    Evidence(const Registration<Real>& seen, const Residuals<Real>& residuals, const Looks<Real>& looks,
             const List<Index>& cells, Mesh<Real>& mesh, int threads)
        : seen_(seen),
          residuals_(residuals),
          mix_(looks.mix),
          steady_(mix_.colwise().sum()),
          frames_(mesh.frames),
          cells_(mesh.bodies.count()),
          pulls_(mesh.bodies.count() * frames_),
          sharpness_(pulls_.count()),
          slow_(mesh.owners.extent) {
        slow_.fill(unknown<Real>);
        for (Index i = 0; i < seen.points.count(); ++i)
            slow_.row(seen.points[i].y)[seen.points[i].x] = seen.slow_part(i);
        each_of(cells, threads, [&](Index cell) { gather(cell, mesh.steadiness); });
    }

    [[nodiscard]] const Cell& operator[](Index cell) const { return cells_[cell]; }
    Vec2<Real>* pulls(Index cell) { return &pulls_[cell * frames_]; }
    [[nodiscard]] const Vec2<Real>* pulls(Index cell) const { return &pulls_[cell * frames_]; }
    [[nodiscard]] Real weight(Index t, Index cell) const { return seen_.weight(seen_.anchors() + t, cell); }

    /// The energy of a cell's gradient in a frame, over its mean.
    [[nodiscard]] Real sharpness(Index t, Index cell) const { return sharpness_[cell * frames_ + t]; }

    /// What one frame tells of a cell, with the templates held.
    [[nodiscard]] Sym2<Real> information(Index t, Index cell) const {
        return weight(t, cell) * sharpness(t, cell) * cells_[cell].information;
    }

    /// Q z for one cell, and for four histories at once.
    void apply(Index cell, const Four* z, Four* out) const {
        const Index rank = mix_.cols();
        const Cell& own = cells_[cell];
        Four sums[most_looks][most_looks], solved[most_looks][most_looks];
        for_each_cell({rank, rank}, [&](Index s, Index r) { sums[r][s] = solved[r][s] = Four::Zero(); });
        const Real* const first = &mix_(seen_.anchors(), 0);
        for (Index t = 0; t < frames_; ++t) {
            const Real* const v = first + t * rank;
            out[t] = weight(t, cell) * z[t];
            for (Index r = 0; r < rank; ++r) {
                for (Index s = 0; s <= r; ++s) sums[r][s] += v[r] * v[s] * out[t];
            }
        }
        for_each_cell({rank, rank}, [&](Index s, Index r) {
            for (Index q = 0; q < rank; ++q)
                solved[std::max(r, s)][std::min(r, s)] += own.shares[r] *
                                                          residuals_.cells[cell].covariance(q, s) *
                                                          sums[std::max(r, q)][std::min(r, q)];
        });
        for (Index t = 0; t < frames_; ++t) {
            const Real* const v = first + t * rank;
            Four taken = Four::Zero();
            for (Index r = 0; r < rank; ++r) {
                for (Index s = 0; s <= r; ++s) taken += v[r] * v[s] * solved[r][s];
            }
            out[t] = sharpness(t, cell) * out[t] - weight(t, cell) * taken;
        }
    }

    /// Q of a cell that is always seen, with the mean shares of these.
    [[nodiscard]] Dense<Real> usual_coupling(const List<Index>& cells, const Looks<Real>& looks) const {
        const Index rank = mix_.cols(), first = seen_.anchors();
        List<double> shares(rank);
        double mass = 0;
        for (const Index cell : cells) {
            const double w = trace(cells_[cell].information) + 1e-20;
            for (Index r = 0; r < rank; ++r) shares[r] += w * cells_[cell].shares[r];
            mass += w;
        }
        Dense<Real> q(frames_, frames_);
        for_each_cell({frames_, frames_}, [&](Index s, Index t) {
            double alike = 0, kept = s == t ? 1 : 0;
            for (Index r = 0; r < rank; ++r) {
                const double both = double{mix_(first + s, r)} * mix_(first + t, r);
                alike += shares[r] / mass * both, kept -= both / (1 + looks.ridge[r]);
            }
            q(s, t) = alike * kept + (s == t ? 1e-5 : 0);
        });
        return q;
    }

private:
    /// To fourth order where there are samples enough, and 0 at a point on the rim.
    static Real slope(const Real* at, Index step) {
        const Real first = (at[step] - at[-step]) / 2, second = (at[2 * step] - at[-2 * step]) / 4;
        return std::isnan(first) ? 0 : std::isnan(second) ? first : (4 * first - second) / 3;
    }

    static Vec2<Real> gradient_at(const Plane<Real>& plane, const typename Registration<Real>::Point& point) {
        const Real* const at = plane.row(point.y) + point.x;
        return {slope(at, 1), slope(at, plane.stride())};
    }

    /// A shift of smooth shading is taken for light, and so tells nothing. But taking the slow part off also
    /// leaves a halo beside an edge, which does not move. Returns the share to put back so that neither
    /// counts.
    [[nodiscard]] Real halo_share(Index cell) const {
        Real along = 0, size = 0;
        for (Index i = seen_.first(cell); i < seen_.first(cell + 1); ++i) {
            const Vec2<Real> slow = gradient_at(slow_, seen_.points[i]);
            for (Index r = 0; r < mix_.cols(); ++r) {
                along += steady_(0, r) * dot(gradient_at(residuals_.templates[r], seen_.points[i]), slow);
                size += square(steady_(0, r)) * squared(slow);
            }
        }
        return std::clamp(ratio(-along, size), Real{0}, Real{1});
    }

    void gather(Index cell, Raster<Real>& steadiness) {
        // The variance of a slope of the noise that is left in a picture, over that of the noise.
        constexpr Real slope_gain = Real(0.7);
        const Index first = seen_.first(cell), count = seen_.count(cell), rank = mix_.cols();
        const auto rows = static_cast<Real>(mix_.rows());
        Cell& own = cells_[cell];
        own.shares = List<Real>(rank);
        if (count == 0) return;
        Matrix<Real> slopes(count, 2 * rank);
        Sym2<Real> all{};
        const Real halo = halo_share(cell);
        Real mass = 0, unsure = 0, detail = 0;
        for (Index i = 0; i < count; ++i) {
            const auto& point = seen_.points[first + i];
            Vec2<Real> gradients[most_looks];
            Real texture = 0;
            for (Index r = 0; r < rank; ++r) {
                gradients[r] = gradient_at(residuals_.templates[r], point) +
                               halo * steady_(0, r) * gradient_at(slow_, point);
                texture += squared(gradients[r]) / rows;
            }
            // What no small shift could explain is no white noise either, and so counts twice.
            const Real variance = residuals_.variance.row(point.y)[point.x],
                       usual = Real(restless_pixel) * residuals_.noise;
            const Real likely =
                std::min(ratio(usual + Real(square(tolerated_shift)) * texture, variance), Real{1});
            const Real w =
                (steadiness(point.x, point.y) = likely * std::min(ratio(usual, variance), Real{1})) /
                residuals_.noise;
            mass += likely, detail += texture;
            for (Index r = 0; r < rank; ++r) {
                const Vec2<Real> g = gradients[r];
                slopes(i, 2 * r) = w * g.x, slopes(i, 2 * r + 1) = w * g.y;
                all = all + w / rows * outer(g), own.shares[r] += w * squared(g);
            }
        }
        for (Index r = 0; r < rank; ++r) own.shares[r] = ratio(own.shares[r], trace(all));
        unsure = Real(noise_slopes) * slope_gain * mass * residuals_.cells[cell].covariance.trace() / rows;
        const Axes<Real> axes(all);
        const Real strong = std::max(1 - ratio(unsure, axes.strong), Real{0}),
                   weak = std::max(1 - ratio(unsure, axes.weak), Real{0});
        own.information = axes.with(square(strong) * axes.strong, square(weak) * axes.weak);
        own.texture = strong;
        own.misfit = ratio(
            std::max(residuals_.cells[cell].variance - Real(restless_pixel) * residuals_.noise, Real{0}),
            detail / static_cast<Real>(count) + residuals_.noise);
        const Factor<Real> left{&seen_.values(seen_.anchors(), first), frames_, seen_.values.cols(), 1};
        const Matrix<Real> sums = product(left, slopes);
        for (Index t = 0; t < frames_; ++t) {
            Vec2<Real> sum{};
            for (Index r = 0; r < rank; ++r)
                sum += mix_(seen_.anchors() + t, r) * Vec2<Real>{sums(t, 2 * r), sums(t, 2 * r + 1)};
            for (Index r = 0; r < rank; ++r)
                sharpness_[cell * frames_ + t] += own.shares[r] * square(mix_(seen_.anchors() + t, r));
            pulls(cell)[t] = -weight(t, cell) * (axes.with(strong, weak) * sum);
        }
    }

    const Registration<Real>& seen_;
    const Residuals<Real>& residuals_;
    const Matrix<Real>& mix_;
    Matrix<Real> steady_;  // the part of each template in a picture that never changes
    Index frames_;
    List<Cell> cells_;
    List<Vec2<Real>> pulls_;
    List<Real> sharpness_;
    Plane<Real> slow_;
};

}  // namespace flowsplit::detail::paths::deforming
