#pragma once

#include "flowsplit/track/detail/deforming/looks.hpp"

namespace flowsplit::detail::paths::deforming {

/// Fits the templates to a registration, and leaves in it what they do not explain.
template <class Real>
class Residuals {
public:
    using Point = typename Registration<Real>::Point;

    struct Cell {
        Matrix<Real> covariance{};  ///< Of its templates, over the noise.
        Real contrast = 0;          ///< The variance that they make,
        Real variance = 0;          ///< and that they leave.
    };

    Residuals(Registration<Real>& seen, const Looks<Real>& looks, const List<Index>& members,
              const Mesh<Real>& mesh, int threads)
        : cells(mesh.bodies.count()),
          variance(mesh.owners.extent),
          seen_(seen),
          members_(members),
          threads_(threads),
          energies_({mesh.frames, mesh.bodies.count()}) {
        for (Index r = 0; r < looks.rank(); ++r)
            templates.emplace_back(mesh.owners.extent).fill(unknown<Real>);
        each_of(members, threads, [&](Index cell) { fit_templates(looks, cell); });
        take_off_blur();
        // Among many templates, a free gain would take up the very change that tells the drift.
        if (looks.rank() <= most_lit_looks)
            parallel_for(threads, seen.values.rows(), [&](Index row, int) { take_off_gain(looks, row); });
        each_of(members, threads, [&](Index cell) { measure(cell, looks.rank()); });
        variance = blurred(variance, mesh.frames < 8 ? 1.0 : 0.6);
        // Plain cells may be clipped, and then have no noise.
        const Real least = quantile<Real>(
            list_of(members.count(), [&](Index k) { return cells[members[k]].contrast; }), 0.5);
        std::vector<Real> variances;
        for (const Index cell : members) {
            if (cells[cell].contrast >= least) variances.push_back(cells[cell].variance);
        }
        noise = std::max(quantile(std::move(variances), 0.5), Real(1e-2 * faintest));
    }

    List<Plane<Real>> templates;  ///< NaN off the mesh.
    List<Cell> cells;
    Plane<Real> variance;  ///< Of the residual round each pixel,
    Real noise = 0;        ///< and of a typical one.

    /// Weighs each frame's view of each cell by the residual there and at the cells that it is linked to.
    void reweigh(Mesh<Real>& mesh, const Looks<Real>& looks) const {
        each_of(members_, threads_, [&](Index cell) {
            List<Real> energies(mesh.frames), masses(mesh.frames);
            Real contrast = 0, count = 0;
            const auto add = [&](Index other) {
                for (Index t = 0; t < mesh.frames; ++t) {
                    if (seen_.in_view(seen_.anchors() + t, other) != 0)
                        energies[t] += energies_(t, other), ++masses[t];
                }
                contrast += cells[other].contrast, ++count;
            };
            add(cell), mesh.each_link(cell, add);
            std::vector<Real> usual;
            for (Index t = 0; t < mesh.frames; ++t) {
                energies[t] = ratio(energies[t], masses[t]);
                if (masses[t] > 0) usual.push_back(energies[t]);
            }
            const Real restless = Real(restless_frame) * std::max(quantile(std::move(usual), 0.4), noise);
            for (Index t = 0; t < mesh.frames; ++t) {
                Real& weight = mesh.weights(cell)[t];
                const Real hidden = Real(weight > Real(guessed_weight) || looks.rank() > 1 ? hidden_residual
                                                                                           : found_residual) *
                                        contrast / count +
                                    Real(restless_frame) * noise;
                weight = masses[t] == 0 || energies[t] > hidden || looks.is_dark(seen_.anchors() + t)
                             ? 0
                             : std::min(ratio(restless, energies[t]), Real{1});
            }
        });
        parallel_for(threads_, mesh.frames, [&](Index t, int) {
            List<Index> covered;
            for (const Index cell : members_) {
                if (mesh.weights(cell)[t] > 0) continue;
                mesh.each_link(cell, [&](Index other) {
                    if (mesh.weights(other)[t] < Real(covered_weight)) covered.push_back(other);
                });
            }
            for (const Index cell : covered) mesh.weights(cell)[t] = 0;
        });
    }

private:
    void fit_templates(const Looks<Real>& looks, Index cell) {
        const Index first = seen_.first(cell), count = seen_.count(cell);
        auto fit = looks.fit(seen_, cell);
        cells[cell].covariance = std::move(fit.covariance);
        if (count == 0) return;
        seen_.values.middleCols(first, count) -= fit.shown;
        cells[cell].contrast = fit.templates.squaredNorm() / static_cast<Real>(fit.shown.size());
        for_each_cell({count, looks.rank()}, [&](Index i, Index r) {
            const Point& point = seen_.points[first + i];
            templates[r].row(point.y)[point.x] = fit.templates(r, i);
        });
    }

    /// A lens blurs the picture and not the material, so a frame is sharper along a stretch. That, and a
    /// change of focus, add second derivatives of the template, which would push the two sides of an edge
    /// apart. The gain is fitted again with them.
    void take_off_blur() {
        using Four = Eigen::Matrix<Real, 4, 1>;
        const Index down = templates[0].stride();
        List<Four> bends(seen_.points.count(), Four::Zero());
        List<Eigen::Matrix<Real, 4, 4>> normals(cells.count(), Eigen::Matrix<Real, 4, 4>::Zero());
        each_of(members_, threads_, [&](Index cell) {
            for (Index i = seen_.first(cell); i < seen_.first(cell + 1); ++i) {
                const Real* const at = templates[0].row(seen_.points[i].y) + seen_.points[i].x;
                const Four bend{*at, at[-1] - 2 * *at + at[1], at[-down] - 2 * *at + at[down],
                                at[down + 1] + at[-down - 1] - at[down - 1] - at[1 - down]};
                if (!std::isnan(bend.sum())) bends[i] = bend;
                normals[cell] +=
                    seen_.steadiness(cell)[i - seen_.first(cell)] * bends[i] * bends[i].transpose();
            }
        });
        parallel_for(threads_, seen_.values.rows(), [&](Index row, int) {
            Dense<Real> normal = 1e-3 * Dense<Real>::Identity(4, 4), side = Dense<Real>::Zero(4, 1);
            Real* const left = &seen_.values(row, 0);
            for (const Index cell : members_) {
                const Real w = seen_.weight(row, cell);
                Four sum = Four::Zero();
                for (Index i = 0, first = seen_.first(cell); i < seen_.count(cell); ++i)
                    sum += seen_.steadiness(cell)[i] * left[first + i] * bends[first + i];
                for_each_cell({4, 4}, [&](Index k, Index j) { normal(k, j) += w * normals[cell](k, j); });
                for (Index k = 0; k < 4; ++k) side(k, 0) += w * sum[k];
            }
            const Four amounts = Dense<Real>(normal.llt().solve(side)).template cast<Real>();
            for (Index i = 0; i < bends.count(); ++i) left[i] -= amounts.dot(bends[i]);
        });
    }

    /// A shadow, or paint that thins, changes the contrast from place to place.
    void take_off_gain(const Looks<Real>& looks, Index row) {
        Real* const left = &seen_.values(row, 0);
        List<Real> shown(seen_.points.count());
        List<Vec2<Real>> sums(cells.count());
        for (Index r = 0; r < looks.rank(); ++r) {
            for (Index i = 0; i < shown.count(); ++i)
                shown[i] += looks.mix(row, r) * templates[r].row(seen_.points[i].y)[seen_.points[i].x];
        }
        for (const Index cell : members_) {
            for (Index i = 0, first = seen_.first(cell); i < seen_.count(cell); ++i)
                sums[cell] += seen_.steadiness(cell)[i] * shown[first + i] *
                              Vec2<Real>{left[first + i], shown[first + i]};
        }
        List<Real> gains = seen_.smoothed(row, [&](Index cell) { return sums[cell].x; });
        const List<Real> contrasts = seen_.smoothed(row, [&](Index cell) { return sums[cell].y; });
        for (const Index cell : members_)
            gains[cell] = std::clamp(gains[cell] / (contrasts[cell] + Real(least_gain_contrast)),
                                     Real(least_gain - 1), Real(1 / least_gain - 1));
        for (Index i = 0; i < shown.count(); ++i) {
            const Real gain = seen_.at_point(gains, i);
            left[i] = (left[i] - gain * shown[i]) / (1 + gain);
        }
    }

    void measure(Index cell, Index rank) {
        const Index first = seen_.first(cell), count = seen_.count(cell);
        if (count == 0) return;
        Real mass = 0;
        List<Real> sums(count);
        for (Index row = 0; row < seen_.values.rows(); ++row) {
            const Real w = seen_.weight(row, cell), *const left = &seen_.values(row, first);
            Real energy = 0;
            for (Index i = 0; i < count; ++i) sums[i] += w * square(left[i]), energy += square(left[i]);
            if (row >= seen_.anchors())
                energies_(row - seen_.anchors(), cell) = energy / static_cast<Real>(count);
            mass += w;
        }
        const Real freedom = std::max(mass - static_cast<Real>(rank), mass / 4) + Real(1e-6);
        for (Index i = 0; i < count; ++i) {
            const Point& point = seen_.points[first + i];
            variance.row(point.y)[point.x] = sums[i] / freedom;
            cells[cell].variance += sums[i] / freedom / static_cast<Real>(count);
        }
    }

    Registration<Real>& seen_;
    const List<Index>& members_;
    int threads_;
    Raster<Real> energies_;  // of the residual, by (frame, cell)
};

}  // namespace flowsplit::detail::paths::deforming
