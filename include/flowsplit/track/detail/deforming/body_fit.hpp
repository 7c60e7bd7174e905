#pragma once

#include "flowsplit/track/detail/deforming/histories.hpp"
#include "flowsplit/track/detail/deforming/path_errors.hpp"

namespace flowsplit::detail::paths::deforming {

/// One Gauss-Newton step for the paths of a body, which are
///
///     x + D(x, t) = A_t( x + Σ_k ψ_k(t) a_k(x) ).
///
/// The affine map A_t takes the turn and the even stretch. What is left has few histories ψ_k, and each of
/// its shapes a_k is smoothed as far as all the frames together allow.
template <class Real>
class BodyFit {
public:
    BodyFit(Mesh<Real>& mesh, const List<Index>& cells, const Windows<Real>& windows,
            Evidence<Real>& evidence, int threads)
        : mesh_(mesh),
          cells_(cells),
          windows_(windows),
          evidence_(evidence),
          frames_(mesh.frames),
          threads_(threads),
          all_(list_of(cells.count(), [](Index k) { return k; })),
          whole_(mesh, cells, windows, evidence, threads) {}

    /// Moves the mesh, and sets the cells' `variances` unless that is null. Returns the typical step, over
    /// the error of one cell in one frame.
    Real run(const Looks<Real>& looks, Raster<CellVariance<Real>>* variances) {
        Matrix<Exact> coupling = evidence_.usual_coupling(cells_, looks);
        // No history reaches into a blind frame, and the body stays there as it was.
        for (Index t = 0; t < frames_; ++t) {
            if (whole_.frames[t].blind)
                coupling.row(t).setZero(), coupling.col(t).setZero(), coupling(t, t) = 1;
        }
        const Matrix<Exact> found = HistoryFinder<Real>(blocks(), whole_.noise, threads_).find(coupling);
        histories_ = found.template cast<Real>();
        project(product(as_is(found), coupling));
        for (Index k = 0; k < histories_.rows(); ++k) fit_shape(k, variances != nullptr);
        List<Real> steps(cells_.count());
        each_of(all_, threads_, [&](Index i) {
            const Step step = move(i);
            steps[i] = std::sqrt(step.shift * trace(information(i)) / static_cast<Real>(4 * whole_.noise));
            if (variances) (*variances)[cells_[i]] = variance_of(i, step);
        });
        return quantile<Real>(steps, 0.75);
    }

private:
    using Exact = decltype(Real{} * 1.0);
    using Four = typename Evidence<Real>::Four;

    /// Mean squares over the frames in which a cell is seen.
    struct Step {
        Real shift = 0;
        Real slope = 0;  ///< Of one entry of the deformation gradient.
    };

    [[nodiscard]] const Sym2<Real>& information(Index i) const { return whole_.information(i); }

    [[nodiscard]] List<typename HistoryFinder<Real>::Block> blocks() const {
        List<typename HistoryFinder<Real>::Block> made(cells_.count());
        each_of(all_, threads_, [&](Index i) {
            const Sym2<Real> w = whole_.trust[i] * information(i);
            made[i] = {cells_[i] % mesh_.extent().width,
                       cells_[i] / mesh_.extent().width,
                       {w.xx, w.xy, w.yy},
                       list_of(frames_, [&](Index t) {
                           const Vec2<Real> pull =
                               w * whole_.own_part(i, t).value +
                               whole_.trust[i] / std::max(evidence_.sharpness(t, cells_[i]), Real(0.5)) *
                                   whole_.frame_reading(i, t).pull;
                           return whole_.frames[t].blind ? Vec2<Exact>{} : Vec2<Exact>{pull.x, pull.y};
                       })};
        });
        return made;
    }

    [[nodiscard]] LocalMap<Real> modelled(Index i, Index t) const {
        if (whole_.frames[t].blind) return mesh_.path(cells_[i])[t];
        Jet<Real> own;
        for (Index k = 0; k < histories_.rows(); ++k)
            own.value += histories_(k, t) * shapes_[k].jets[i].value,
                own.slope = own.slope + histories_(k, t) * shapes_[k].jets[i].slope;
        return whole_.frames[t].after.about(whole_.offset(i)) *
               LocalMap<Real>{own.value, Mat2<Real>{} + own.slope};
    }

    /// Starts the shapes from the present paths, and gives the pulls what that changes.
    void project(const Matrix<Exact>& duals) {
        shapes_ = list_of(duals.rows(), [&](Index) { return Shape<Real>{List<Jet<Real>>(cells_.count())}; });
        each_of(all_, threads_, [&](Index i) {
            const List<Jet<Real>> parts = list_of(frames_, [&](Index t) { return whole_.own_part(i, t); });
            for (Index k = 0; k < duals.rows(); ++k) {
                Jet<Real>& shape = shapes_[k].jets[i];
                for (Index t = 0; t < frames_; ++t) {
                    const auto w = static_cast<Real>(duals(k, t));
                    shape.value += w * parts[t].value, shape.slope = shape.slope + w * parts[t].slope;
                }
            }
            const List<Four> steps = list_of(frames_, [&](Index t) {
                const LocalMap<Real>& map = mesh_.path(cells_[i])[t];
                const Vec2<Real> step = inverse(map.gradient) * (modelled(i, t).shift - map.shift);
                return Four{step.x, step.y, 0, 0};
            });
            List<Four> held(frames_);
            evidence_.apply(cells_[i], steps.data(), held.data());
            for (Index t = 0; t < frames_; ++t)
                evidence_.pulls(cells_[i])[t] -= information(i) * Vec2<Real>{held[t][0], held[t][1]};
        });
    }

    static Mat2<Real> matrix_of(const Four& entries) {
        return {{entries[0], entries[1]}, {entries[2], entries[3]}};
    }

    /// One shape with the others held. A change da of it moves the material by Z_t da.
    void fit_shape(Index k, bool with_variances) {
        List<Reading<Real>> readings(cells_.count());
        held_.resize(static_cast<std::size_t>(cells_.count() * frames_));
        each_of(all_, threads_, [&](Index i) {
            const Index cell = cells_[i];
            Reading<Real>& reading = readings[i];
            reading.present = shapes_[k].jets[i].value;
            if (trace(information(i)) == 0) return;
            const List<Four> z = list_of(frames_, [&](Index t) {
                const Mat2<Real> m = histories_(k, t) * (inverse(mesh_.path(cell)[t].gradient) *
                                                         whole_.frames[t].after.gradient);
                return Four{m.x.x, m.x.y, m.y.x, m.y.y};
            });
            evidence_.apply(cell, z.data(), &held_[i * frames_]);
            for (Index t = 0; t < frames_; ++t) {
                const Mat2<Real> m = matrix_of(z[t]), q = matrix_of(held_[i * frames_ + t]);
                const Vec2<Real> first = information(i) * q.x, second = information(i) * q.y;
                reading.information =
                    reading.information +
                    Sym2<Real>{dot(m.x, first), (dot(m.x, second) + dot(m.y, first)) / 2, dot(m.y, second)};
                reading.pull += transpose(m) * evidence_.pulls(cell)[t];
            }
            const Axes<Real> axes(reading.information);
            reading.information = axes.with(std::max(axes.strong, Real{0}), axes.weak);
        });
        for (const Reading<Real>& reading : readings)
            shapes_[k].strength += dot(reading.present, reading.information * reading.present);
        standardise(readings, windows_);
        shapes_[k].jets = Smoother<Real>(windows_, readings, with_variances, threads_).field;
        each_of(all_, threads_, [&](Index i) {
            if (trace(information(i)) == 0) return;
            const Vec2<Real> change = shapes_[k].jets[i].value - readings[i].present;
            for (Index t = 0; t < frames_; ++t)
                evidence_.pulls(cells_[i])[t] -=
                    information(i) * (matrix_of(held_[i * frames_ + t]) * change);
        });
    }

    Step move(Index i) {
        Real squares = 0, slopes = 0, mass = 0;
        for (Index t = 0; t < frames_; ++t) {
            const LocalMap<Real> next = modelled(i, t);
            LocalMap<Real>& map = mesh_.path(cells_[i])[t];
            if (!next.is_sound()) continue;
            const Real w = evidence_.weight(t, cells_[i]);
            squares += w * squared(next.shift - map.shift), mass += w;
            slopes += w * squared(next.gradient - map.gradient) / 4;
            map = next;
        }
        return {ratio(squares, mass), ratio(slopes, mass)};
    }

    /// What is left to go may be as much as the last step.
    [[nodiscard]] CellVariance<Real> variance_of(Index i, const Step& step) const {
        const CellVariance<Real> posterior =
            posterior_variance(i, mesh_.weights(cells_[i]), whole_, histories_, shapes_);
        const Real leftover = leftover_variance(cells_[i], mesh_, evidence_, whole_.noise);
        const Real more = (leftover + step.shift) / 2 + Real(square(sampling_bias));
        return {posterior.shift + Vec2<Real>{more, more},
                posterior.slope + step.slope + leftover / Real(2 * square(leftover_length)),
                leftover + step.shift};
    }

    Mesh<Real>& mesh_;
    const List<Index>& cells_;
    const Windows<Real>& windows_;
    Evidence<Real>& evidence_;
    Index frames_;
    int threads_;
    List<Index> all_;
    WholeMotion<Real> whole_;
    Matrix<Real> histories_;
    List<Shape<Real>> shapes_;
    List<Four> held_;  // Q Z for the shape in hand
};

}  // namespace flowsplit::detail::paths::deforming
