#pragma once

#include "flowsplit/track/detail/basis.hpp"
#include "flowsplit/track/detail/history.hpp"
#include "flowsplit/track/detail/shape_set.hpp"
#include "flowsplit/track/detail/slopes.hpp"
#include "flowsplit/track/detail/unmixing.hpp"

namespace flowsplit::detail::paths {

/// Estimates a layer's paths as D(x, t) = Σ a_k(x) φ_k(t).
///
/// W is the same in every frame, so in an orthonormal basis φ the problem falls apart: each shape a_k is a
/// two-frame problem, in which a motion that lasts T frames stands √T times higher above the noise.
template <class Real>
class LayerFit {
public:
    LayerFit(const Evidence<Real>& evidence, int threads)
        : evidence_(evidence),
          hierarchy_(evidence.stiffness()),
          threads_(threads),
          frames_(evidence.clarity.count()),
          nodes_(evidence.stiffness().lumped.count()),
          wobble_(Matrix<Real>::Zero(1, 2 * nodes_)) {
        BasisFinder<Real> basis(evidence, threads);
        histories_ = basis.find();
        fit_shapes(basis.strengths(histories_.rows()));
    }

    /// Fits the histories again with the shapes held, clears them of noise, and fits the shapes to those.
    void polish() {
        polished_ = true;
        if (histories_.rows() == 0) return;
        const List<double> strengths = separate();
        Matrix<Real> before = histories_;
        for (Index k = 0; k < before.rows(); ++k) before.row(k) *= static_cast<Real>(std::sqrt(strengths[k]));
        if (frames_ > 4) refit_histories(strengths);
        const Matrix<Real> parts = product(as_is(histories_), Matrix<Real>(before.transpose()));
        const FreePlate<Real> plate(hierarchy_);
        fit_shapes(product(as_is(parts), Matrix<Real>(parts.transpose())), {.ridges = true, .plate = &plate});
    }

    /// Sets the layer's motion, and what is known of its errors.
    void store(Layer<Real>& layer) {
        const auto frames = static_cast<double>(frames_);
        // No test can show that a layer is quite still. Its translation therefore keeps a part of what was
        // rejected, of the size of the largest steady vibration that could have been missed.
        const auto keep = static_cast<Real>(std::min(missed_vibration / std::sqrt(frames), 1.0));
        const double rank = static_cast<double>(histories_.rows()) / std::max(frames, shortest_turbulence);
        restrain(set_.shapes, hierarchy_, threads_);
        const Matrix<Real> translation = keep * rejected_translation();
        if (evidence_.mean) add_offset(*evidence_.mean);
        const Matrix<Real> histories = in_pixels(histories_),
                           sizes = histories.rowwise().squaredNorm().transpose();
        const Matrix<Real> variance =
            (wobble_ + product(as_is(sizes), set_.variances)) / static_cast<Real>(frames);
        layer.motion = motion_of(histories, set_.shapes, in_pixels(translation), layer.box());

        const Real moved = set_.shapes.squaredNorm() / static_cast<Real>(frames_ * nodes_);
        const Real bias = square(Real(interpolation_bias)) * std::min<Real>(10 * moved, 1);
        Vec2<Real> least{bias, bias};
        for (Index k = 0; k < hierarchy_.translation.rank(); ++k) {
            const Vec2<Real> deviation = keep * hierarchy_.translation.deviation(k).origin;
            least +=
                static_cast<Real>(evidence_.floor) * Vec2<Real>{square(deviation.x), square(deviation.y)};
        }
        layer.seen = evidence_.seen;
        layer.turbulence =
            static_cast<Real>(std::clamp((rank - low_rank) / (high_rank - low_rank), 0.0, 1.0));
        layer.blended = static_cast<Real>(evidence_.blended());
        layer.floor = static_cast<Real>(evidence_.floor);
        layer.information = evidence_.stiffness().lumped;
        layer.variance = Raster<Vec2<Real>>(evidence_.size());
        for (Index i = 0; i < nodes_; ++i) {
            layer.information[i] = (1 / layer.floor) * layer.information[i];
            layer.variance[i] = least + node_of(variance, 0, i);
        }
        layer.slope_variance = Raster<Real>(evidence_.size());
        if (polished_)
            add_slope_variance(Matrix<Real>(sizes / static_cast<Real>(frames)), layer.slope_variance);
    }

private:
    /// `sizes` has the mean square of each history.
    void add_slope_variance(const Matrix<Real>& sizes, Raster<Real>& variance) const {
        const Matrix<Real> fitted = product(as_is(sizes), set_.slope_variances);
        for (Index i = 0; i < nodes_; ++i)
            variance[i] = fitted(0, i) + slope_wobble_[i] / static_cast<Real>(frames_);
        for (Index k = 0; k < set_.shapes.rows(); ++k)
            add_facet_variance(set_.shapes, k, sizes(0, k), variance);
    }

    /// `signal` is the covariance of the motion along the histories.
    void fit_shapes(const Matrix<Real>& signal, const Polish<Real>& with = {}) {
        const Unmixing<Real> mix(histories_, signal, evidence_, threads_);
        set_ = {evidence_.frames.along(product(as_is(mix.forward), histories_), threads_), evidence_,
                hierarchy_, with, threads_};
        set_.shapes = product(as_is(mix.back), set_.shapes, threads_);
        set_.variances = product(as_is(Matrix<Real>(mix.back.cwiseAbs2())), set_.variances, threads_);
        if (polished_)
            set_.slope_variances =
                product(as_is(Matrix<Real>(mix.back.cwiseAbs2())), set_.slope_variances, threads_);
    }

    /// Histories without the factor that makes each frame's noise alike.
    [[nodiscard]] Matrix<Real> in_pixels(Matrix<Real> histories) const {
        for_each_cell({frames_, histories.rows()},
                      [&](Index t, Index k) { histories(k, t) /= evidence_.clarity[t]; });
        return histories;
    }

    /// W a_k in the rows, for the first so many shapes.
    [[nodiscard]] Matrix<Real> held(Index count) const {
        Matrix<Real> rows(count, 2 * nodes_);
        parallel_for(threads_, count, [&](Index k, int) {
            const List<Vec2<Real>> shape =
                list_of(nodes_, [&](Index i) { return node_of(set_.shapes, k, i); });
            List<Vec2<Real>> out(nodes_);
            evidence_.stiffness().apply(shape.data(), out.data());
            for (Index i = 0; i < nodes_; ++i) rows(k, 2 * i) = out[i].x, rows(k, 2 * i + 1) = out[i].y;
        });
        return rows;
    }

    /// Turns the components so that the shapes are orthogonal under W, strongest first, which sets modes
    /// apart. Returns each a_kᵀ W a_k.
    List<double> separate() {
        Matrix<Real>& shapes = set_.shapes;
        const Matrix<Real> pulls = held(shapes.rows());
        const Eigenpairs<Real> pairs(product(as_is(shapes), Matrix<Real>(pulls.transpose()), threads_));
        shapes = product(as_is(pairs.vectors), shapes, threads_);
        histories_ = product(as_is(pairs.vectors), histories_);
        const Matrix<Real> turned = product(as_is(pairs.vectors), pulls, threads_);
        // Measured again, as the small eigenvalues are lost in the rounding of the large.
        return list_of(shapes.rows(), [&](Index k) {
            return std::max(dot_product(&shapes(k, 0), &turned(k, 0), shapes.cols()), evidence_.floor);
        });
    }

    void refit_histories(const List<double>& strengths) {
        const Index count = histories_.rows();
        Matrix<Real> raw =
            product(as_is(evidence_.frames.pulls), Matrix<Real>(set_.shapes.transpose()), threads_)
                .transpose();
        for (Index k = 0; k < count; ++k) {
            // Within the span of the histories, a refit would only undo the shapes' shrinkage.
            raw.row(k) *= static_cast<Real>(1 / strengths[k]);
            project_out(histories_, count, &raw(k, 0));
        }
        raw = in_pixels(raw + histories_);
        double usual = 0;
        for (const Real clarity : evidence_.clarity) usual += evidence_.floor / square(double{clarity});
        const List<NoiseRange> noises = list_of(count, [&](Index k) {
            const double least = usual / (static_cast<double>(frames_) * strengths[k]);
            return NoiseRange{least, least * (sensor_excess + evidence_.coded * nodes_in(k))};
        });
        const Matrix<Real> variances = clear_of_noise(raw, noises, threads_);
        wobble_ = product(as_is(variances), Matrix<Real>(set_.shapes.cwiseAbs2()));
        for (Index k = 0; k < count; ++k) add_squared_slopes(set_.shapes, k, variances(0, k), slope_wobble_);
        for (Index t = 0; t < frames_; ++t) raw.col(t) *= evidence_.clarity[t];
        histories_ = std::move(raw);
        orthonormalise(histories_);
    }

    /// The number of nodes on which shape k rests. A codec's errors may be alike on all of them.
    [[nodiscard]] double nodes_in(Index k) const {
        double once = 0, twice = 0;
        for (Index i = 0; i < nodes_; ++i) {
            const Vec2<Real> shift = node_of(set_.shapes, k, i);
            const double strength = dot(shift, evidence_.stiffness().lumped[i] * shift);
            once += strength, twice += square(strength);
        }
        return ratio(square(once), twice);
    }

    /// The histories of the translation, in x and in y, that the shapes leave in the pulls.
    [[nodiscard]] Matrix<Real> rejected_translation() const {
        const Raster<Sym2<Real>>& lumped = evidence_.stiffness().lumped;
        const auto solved = [&](Index rows, const auto& pull) {
            Matrix<Real> shifts(2, rows);
            parallel_for(threads_, rows, [&](Index k, int) {
                const Vec2<Real> shift =
                    hierarchy_.translation
                        .solve([&](Index x, Index y) { return pull(k, y * lumped.extent.width + x); })
                        .origin;
                shifts(0, k) = shift.x, shifts(1, k) = shift.y;
            });
            return shifts;
        };
        const Matrix<Real> fitted = solved(
            histories_.rows(), [&](Index k, Index i) { return lumped[i] * node_of(set_.shapes, k, i); });
        return solved(frames_, [&](Index t, Index i) { return node_of(evidence_.frames.pulls, t, i); }) -
               product(as_is(fitted), histories_);
    }

    /// The mean displacement is read with all the template's errors in it. A thing mostly rests in the shapes
    /// in which it moves, so those are fitted first, and only what they leave needs a shape of its own.
    void add_offset(Readings<Real> mean) {
        const Index rank = histories_.rows(), count = std::min(rank, most_shapes);
        if (count > 0) {
            const Matrix<Real> pulls = held(count);
            const double ridge = ShapeSet<Real>::floor_along(mean, 0, evidence_) / square(offset_range);
            Dense<Real> normal(count, count), side(count, 1);
            for_each_cell({count, count}, [&](Index j, Index k) {
                normal(k, j) =
                    dot_product(&pulls(k, 0), &set_.shapes(j, 0), 2 * nodes_) + (j == k ? ridge : 0);
            });
            for (Index k = 0; k < count; ++k)
                side(k, 0) = dot_product(mean.pulls.data(), &set_.shapes(k, 0), 2 * nodes_);
            const Dense<Real> parts = normal.llt().solve(side);
            for (Index k = 0; k < count; ++k) {
                histories_.row(k) += static_cast<Real>(parts(k, 0)) * evidence_.constant;
                mean.pulls -= static_cast<Real>(parts(k, 0)) * pulls.row(k);
            }
        }
        ShapeSet<Real> rest(mean, evidence_, hierarchy_, {.ridges = polished_}, 1);
        restrain(rest.shapes, hierarchy_, 1);
        histories_ = stacked(evidence_.constant, histories_);
        set_.shapes = stacked(rest.shapes, set_.shapes),
        set_.variances = stacked(rest.variances, set_.variances);
        set_.slope_variances = stacked(rest.slope_variances, set_.slope_variances);
    }

    const Evidence<Real>& evidence_;
    Hierarchy<Real> hierarchy_;
    int threads_;
    Index frames_, nodes_;
    bool polished_ = false;
    Matrix<Real> histories_;  // φ_k times the clarity, in the rows
    ShapeSet<Real> set_;
    Matrix<Real> wobble_;  // the variance that the histories' errors give, summed over the frames
    Raster<Real> slope_wobble_{evidence_.size()};  // the same for a derivative
};

}  // namespace flowsplit::detail::paths
