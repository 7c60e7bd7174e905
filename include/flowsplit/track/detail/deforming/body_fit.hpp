#pragma once

#include "flowsplit/track/detail/deforming/evidence.hpp"
#include "flowsplit/track/detail/deforming/histories.hpp"
#include "flowsplit/track/detail/deforming/smoother.hpp"

namespace flowsplit::detail::paths::deforming {

/// The mean over the frames of the variances of a cell's path.
template <class Real>
struct CellVariance {
    Vec2<Real> shift{};
    Real slope = 0;     ///< Of one entry of the deformation gradient.
    Real leftover = 0;  ///< The part of shift.x + shift.y that the frames still show as motion.
};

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
            Evidence<Real>& evidence, const Looks<Real>& looks, int threads)
        : mesh_(mesh),
          cells_(cells),
          windows_(windows),
          evidence_(evidence),
          frames_(mesh.frames),
          threads_(threads),
          all_(list_of(cells.count(), [](Index k) { return k; })),
          coupling_(evidence.usual_coupling(cells, looks)),
          modes_(coupling_),
          trust_(cells.count()),
          wholes_(frames_),
          whole_covariances_(frames_) {
        weigh_cells();
    }

    /// Moves the mesh, and returns the typical step.
    Real run(bool with_variances) {
        parallel_for(threads_, frames_, [&](Index t, int) { fit_whole(t); });
        noise_ = noise_in(list_of(std::min<Index>(frames_, 8), [&](Index k) {
            return frame_readings(k * frames_ / std::min<Index>(frames_, 8));
        }));
        const Matrix<Exact> found = HistoryFinder<Real>(blocks(), noise_, threads_).find(coupling_, modes_);
        histories_ = found.template cast<Real>();
        project(product(as_is(found), coupling_));
        for (Index k = 0; k < histories_.rows(); ++k) fit_shape(k, with_variances);
        if (with_variances) variances_ = list_of(cells_.count(), [&](Index i) { return variance_of(i); });
        List<Real> steps(cells_.count());
        evidence_.each(all_, [&](Index i) { steps[i] = move(i); });
        return quantile<Real>(steps, 0.75);
    }

    [[nodiscard]] const List<CellVariance<Real>>& variances() const { return variances_; }

private:
    using Exact = decltype(Real{} * 1.0);
    using Four = typename Evidence<Real>::Four;

    /// Paths that are seldom seen are mostly guesses, and must not shape the rest.
    void weigh_cells() {
        for (const Index i : all_) {
            for (Index t = 0; t < frames_; ++t) trust_[i] += evidence_.weight(t, cells_[i]);
        }
        const Real most = std::max(quantile<Real>(trust_, 0.95), Real(1e-3));
        Real mass = 0;
        for (const Index i : all_) {
            trust_[i] = square(square(std::min(trust_[i] / most, Real{1})));
            const Real w = trust_[i] * trace(information(i)) + Real(1e-6);
            mass += w, middle_ += w / mass * (windows_.places[i] - middle_);
        }
    }

    [[nodiscard]] const Sym2<Real>& information(Index i) const { return evidence_[cells_[i]].information; }
    [[nodiscard]] Vec2<Real> offset(Index i) const { return windows_.places[i] - middle_; }

    /// Mᵀ W M.
    static Sym2<Real> seen_through(const Sym2<Real>& w, const Mat2<Real>& m) {
        return {dot(m.x, w * m.x), dot(m.x, w * m.y), dot(m.y, w * m.y)};
    }

    /// The normal equations of an affine field, as the three vectors that multiply 1, x and y.
    struct AffineSums {
        Dense<Real> normal = Dense<Real>::Zero(6, 6), side = Dense<Real>::Zero(6, 1);

        void add(Vec2<Real> offset, const Sym2<Real>& w, Vec2<Real> pull) {
            const double terms[]{1, offset.x, offset.y};
            for (Index j = 0; j < 3; ++j) {
                for (Index k = 0; k <= j; ++k) {
                    const double both = terms[j] * terms[k];
                    normal(2 * j, 2 * k) += both * w.xx, normal(2 * j + 1, 2 * k + 1) += both * w.yy;
                    normal(2 * j + 1, 2 * k) += both * w.xy, normal(2 * j, 2 * k + 1) += both * w.xy;
                }
                side(2 * j, 0) += terms[j] * pull.x, side(2 * j + 1, 0) += terms[j] * pull.y;
            }
        }

        /// With nothing seen, a shift is taken to be within a pixel and a slope within a tenth.
        [[nodiscard]] Dense<Real> covariance() const {
            Dense<Real> damped = normal;
            for (Index k = 0; k < 6; ++k) damped(k, k) += k < 2 ? 1 : 100;
            return damped.llt().solve(Dense<Real>::Identity(6, 6));
        }

        [[nodiscard]] LocalMap<Real> solve() const {
            const Dense<Real> c = covariance();
            const auto part = [&](Index j) {
                return Vec2<Real>{static_cast<Real>(c.col(2 * j).dot(side.col(0))),
                                  static_cast<Real>(c.col(2 * j + 1).dot(side.col(0)))};
            };
            return {part(0), {part(1), part(2)}};
        }
    };

    /// A_t is the plane through the present paths, with the affine step that the frame asks for.
    void fit_whole(Index t) {
        AffineSums present, step;
        const Index anchor = windows_.levels[0].windows[0].centre;
        const LocalMap<Real> guess = mesh_.path(cells_[anchor])[t].about(middle_ - windows_.places[anchor]);
        for (const Index i : all_) {
            const Index cell = cells_[i];
            const LocalMap<Real>& map = mesh_.path(cell)[t];
            const Sym2<Real> w = shifted(Sym2<Real>{}, Real(1e3) * trust_[i] * trace(information(i)));
            present.add(offset(i), w, w * (map.shift - guess.about(offset(i)).shift));
            const Mat2<Real> back = inverse(map.gradient);
            step.add(
                offset(i),
                evidence_.weight(t, cell) * evidence_.sharpness(t, cell) * seen_through(information(i), back),
                transpose(back) * evidence_.pulls(cell)[t]);
        }
        const LocalMap<Real> more = present.solve(), asked = step.solve();
        Whole& whole = wholes_[t];
        whole.before = {guess.shift + more.shift, guess.gradient + more.gradient};
        if (!whole.before.is_sound()) whole.before = guess;
        whole.after = {whole.before.shift + asked.shift, whole.before.gradient + asked.gradient};
        whole.back = inverse(whole.before.gradient), whole.step = asked;
        whole_covariances_[t] = step.covariance();
    }

    /// A cell's present path, less what the body does as a whole.
    [[nodiscard]] Jet<Real> own_part(Index i, Index t) const {
        const Whole& whole = wholes_[t];
        const LocalMap<Real>& map = mesh_.path(cells_[i])[t];
        return {whole.back * (map.shift - whole.before.about(offset(i)).shift),
                whole.back * map.gradient - Mat2<Real>{}};
    }

    /// What one frame asks of a cell beyond the affine step, with the templates held.
    [[nodiscard]] Reading<Real> frame_reading(Index i, Index t) const {
        const Index cell = cells_[i];
        const Sym2<Real> w = evidence_.weight(t, cell) * evidence_.sharpness(t, cell) * information(i);
        return {{},
                w,
                evidence_.pulls(cell)[t] -
                    w * (inverse(mesh_.path(cell)[t].gradient) * wholes_[t].step(offset(i)))};
    }

    [[nodiscard]] List<Reading<Real>> frame_readings(Index t) const {
        return list_of(cells_.count(), [&](Index i) { return frame_reading(i, t); });
    }

    /// pullᵀ W⁻¹ pull.
    static double chi_square(const Sym2<Real>& w, Vec2<Real> pull) {
        const Sym2<double> wide{w.xx, w.xy, w.yy};
        const Vec2<double> p{pull.x, pull.y};
        return dot(p, inverse(shifted(wide, 1e-4 * trace(wide) + 1e-20)) * p);
    }

    /// The variance of pulls over their information, by the median χ². Errors of the looks are as large as a
    /// speckle, so it is also measured on each cell with its neighbours.
    [[nodiscard]] double noise_in(const List<List<Reading<Real>>>& sets) const {
        constexpr double median_of_two = 1.386, least = 0.3;
        std::vector<Real> single, pooled;
        for (const List<Reading<Real>>& readings : sets) {
            const Real seen =
                Real(0.2) *
                quantile<Real>(list_of(readings.count(),
                                       [&](Index i) { return Axes<Real>(readings[i].information).weak; }),
                               0.9);
            const auto note = [&](std::vector<Real>& list, const Sym2<Real>& w, Vec2<Real> pull) {
                if (Axes<Real>(w).weak > seen) list.push_back(static_cast<Real>(chi_square(w, pull)));
            };
            for (const Reading<Real>& reading : readings) note(single, reading.information, reading.pull);
            for (const auto& window : windows_.levels.back().windows) {
                Reading<Real> sum;
                for (const Index i : window.members) {
                    const Vec2<Real> apart = windows_.places[i] - windows_.places[window.centre];
                    if (std::max(std::abs(apart.x), std::abs(apart.y)) <= Mesh<Real>::side)
                        sum.information = sum.information + readings[i].information,
                        sum.pull += readings[i].pull;
                }
                note(pooled, sum.information, sum.pull);
            }
        }
        const double own = quantile(std::move(single), 0.5), shared = quantile(std::move(pooled), 0.5);
        return std::max(std::clamp(shared, own, pooled_noise * own) / median_of_two, least);
    }

    [[nodiscard]] List<typename HistoryFinder<Real>::Block> blocks() const {
        List<typename HistoryFinder<Real>::Block> made(cells_.count());
        evidence_.each(all_, [&](Index i) {
            const Sym2<Real> w = trust_[i] * information(i);
            made[i] = {cells_[i] % mesh_.extent().width,
                       cells_[i] / mesh_.extent().width,
                       {w.xx, w.xy, w.yy},
                       list_of(frames_, [&](Index t) {
                           const Vec2<Real> pull =
                               w * own_part(i, t).value +
                               trust_[i] / std::max(evidence_.sharpness(t, cells_[i]), Real(0.5)) *
                                   frame_reading(i, t).pull;
                           return Vec2<Exact>{pull.x, pull.y};
                       })};
        });
        return made;
    }

    [[nodiscard]] LocalMap<Real> modelled(Index i, Index t) const {
        Jet<Real> own;
        for (Index k = 0; k < histories_.rows(); ++k)
            own.value += histories_(k, t) * shapes_[k][i].value,
                own.slope = own.slope + histories_(k, t) * shapes_[k][i].slope;
        return wholes_[t].after.about(offset(i)) * LocalMap<Real>{own.value, Mat2<Real>{} + own.slope};
    }

    /// Starts the shapes from the present paths, and gives the pulls what that changes.
    void project(const Matrix<Exact>& duals) {
        shapes_ = list_of(duals.rows(), [&](Index) { return List<Jet<Real>>(cells_.count()); });
        evidence_.each(all_, [&](Index i) {
            const List<Jet<Real>> parts = list_of(frames_, [&](Index t) { return own_part(i, t); });
            for (Index k = 0; k < duals.rows(); ++k) {
                Jet<Real>& shape = shapes_[k][i];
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
        evidence_.each(all_, [&](Index i) {
            const Index cell = cells_[i];
            Reading<Real>& reading = readings[i];
            reading.present = shapes_[k][i].value;
            if (trace(information(i)) == 0) return;
            const List<Four> z = list_of(frames_, [&](Index t) {
                const Mat2<Real> m =
                    histories_(k, t) * (inverse(mesh_.path(cell)[t].gradient) * wholes_[t].after.gradient);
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
        const double noise = noises_.emplace_back(noise_in(List<List<Reading<Real>>>(1, readings)));
        double strength = 0;
        for (Reading<Real>& reading : readings) {
            strength += dot(reading.present, reading.information * reading.present);
            const auto w = static_cast<Real>(
                1 / std::max(noise, chi_square(reading.information, reading.pull) / outlying_pull));
            reading.information = w * reading.information, reading.pull = w * reading.pull;
        }
        strengths_.push_back(strength);
        shapes_[k] = Smoother<Real>(windows_, readings, with_variances, threads_).field;
        evidence_.each(all_, [&](Index i) {
            if (trace(information(i)) == 0) return;
            const Vec2<Real> change = shapes_[k][i].value - readings[i].present;
            for (Index t = 0; t < frames_; ++t)
                evidence_.pulls(cells_[i])[t] -=
                    information(i) * (matrix_of(held_[i * frames_ + t]) * change);
        });
    }

    /// Returns the RMS step where the cell is seen.
    Real move(Index i) {
        Real squares = 0, mass = 0;
        for (Index t = 0; t < frames_; ++t) {
            const LocalMap<Real> next = modelled(i, t);
            LocalMap<Real>& map = mesh_.path(cells_[i])[t];
            if (!next.is_sound()) continue;
            const Real w = evidence_.weight(t, cells_[i]) * evidence_[cells_[i]].texture;
            squares += w * squared(next.shift - map.shift), mass += w;
            map = next;
        }
        return std::sqrt(ratio(squares, mass));
    }

    /// The errors of the shapes, of the histories and of the affine maps, in the frames that show the cell.
    [[nodiscard]] CellVariance<Real> variance_of(Index i) const {
        CellVariance<Real> sum;
        Real mass = 0;
        const double terms[]{1, offset(i).x, offset(i).y};
        for (Index t = 0; t < frames_; ++t) {
            Jet<Real> own;
            for (Index k = 0; k < histories_.rows(); ++k) {
                const Jet<Real>& shape = shapes_[k][i];
                const Real size = square(histories_(k, t));
                const auto wobble =
                    static_cast<Real>(noise_ / (strengths_[k] + noise_ * static_cast<double>(frames_)));
                own.variance +=
                    size * shape.variance + wobble * Vec2<Real>{square(shape.value.x), square(shape.value.y)};
                own.slope_variance += size * shape.slope_variance + wobble * squared(shape.slope) / 4;
            }
            const Dense<Real>& c = whole_covariances_[t];
            Vec2<double> affine{};
            for_each_cell({3, 3}, [&](Index j, Index k) {
                affine +=
                    noise_ * terms[j] * terms[k] * Vec2<double>{c(2 * j, 2 * k), c(2 * j + 1, 2 * k + 1)};
            });
            const Mat2<Real>& a = wholes_[t].after.gradient;
            const Real w = evidence_.weight(t, cells_[i]) + Real(1e-6);
            sum.shift += w * (Mat2<Real>{{square(a.x.x), square(a.x.y)}, {square(a.y.x), square(a.y.y)}} *
                                  own.variance +
                              Vec2<Real>{static_cast<Real>(affine.x), static_cast<Real>(affine.y)});
            sum.slope += w * (squared(a) / 2 * own.slope_variance +
                              static_cast<Real>(noise_ * c.diagonal().tail(4).mean()));
            mass += w;
        }
        const Real leftover = leftover_of(i), floor = Real(square(sampling_bias));
        return {Real(unresolved_shift) / mass * sum.shift +
                    Vec2<Real>{floor + leftover / 2, floor + leftover / 2},
                Real(unresolved_slope) / mass * sum.slope +
                    (floor + leftover / 2) / Real(square(leftover_length)),
                leftover};
    }

    /// The squared motion that the pulls round a cell still show, and that its residual may hide.
    [[nodiscard]] Real leftover_of(Index i) const {
        List<Index> around(1, cells_[i]);
        mesh_.each_link(cells_[i], [&](Index cell) { around.push_back(cell); });
        double excess = 0, size = 0, misfit = 0;
        for (Index t = 0; t < frames_; ++t) {
            Reading<Real> sum;
            for (const Index cell : around) {
                sum.information = sum.information + evidence_.weight(t, cell) * evidence_.sharpness(t, cell) *
                                                        evidence_[cell].information;
                sum.pull += evidence_.pulls(cell)[t];
            }
            if (trace(sum.information) > 0)
                excess += chi_square(sum.information, sum.pull) - 2 * leftover_edge * noise_,
                    size += trace(sum.information) / 2;
        }
        excess -= 2 * leftover_edge * noise_ * std::sqrt(static_cast<double>(frames_));
        for (const Index cell : around)
            misfit += evidence_[cell].misfit / static_cast<double>(around.count());
        return static_cast<Real>(ratio(std::max(excess, 0.0), size) +
                                 square(misfit) / (misfit + square(gross_shift)));
    }

    struct Whole {
        LocalMap<Real> before, after, step;  ///< About the body's middle.
        Mat2<Real> back;
    };

    Mesh<Real>& mesh_;
    const List<Index>& cells_;
    const Windows<Real>& windows_;
    Evidence<Real>& evidence_;
    Index frames_;
    int threads_;
    List<Index> all_;
    Matrix<Exact> coupling_;
    Eigenpairs<Exact> modes_;
    List<Real> trust_;
    Vec2<Real> middle_{};
    List<Whole> wholes_;
    List<Dense<Real>> whole_covariances_;
    double noise_ = 1;
    Matrix<Real> histories_;
    List<List<Jet<Real>>> shapes_;
    List<double> noises_, strengths_;
    List<Four> held_;  // Q Z for the shape in hand
    List<CellVariance<Real>> variances_;
};

}  // namespace flowsplit::detail::paths::deforming
