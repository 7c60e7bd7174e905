#pragma once

#include "flowsplit/track/detail/basis.hpp"
#include "flowsplit/track/detail/history.hpp"
#include "flowsplit/track/detail/shapes.hpp"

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
          hierarchy_(evidence.stiffness),
          threads_(threads),
          frames_(evidence.pulls.rows()),
          histories_(BasisFinder<Real>(evidence, threads).find()),
          wobble_(evidence.size()) {
        fit_shapes(false);
    }

    /// Fits the histories again with the shapes held, clears them of noise, and fits the shapes to those.
    void polish() {
        if (histories_.rows() == 0) return;
        separate();
        if (frames_ > 4) refit_histories();
        fit_shapes(true);
    }

    /// Sets the layer's paths, information and variance.
    void store(Layer<Real>& layer) {
        restrain();
        // No test can show that a layer is quite still. Its translation therefore keeps a part of what was
        // rejected, of the size of the largest steady vibration that could have been missed.
        const auto keep =
            static_cast<Real>(std::min(missed_vibration / std::sqrt(static_cast<double>(frames_)), 1.0));
        const Matrix<Real> paths = product(transposed(histories_), shapes_, threads_);
        const Size size = evidence_.size();
        const Raster<Sym2<Real>>& lumped = evidence_.stiffness.lumped;
        parallel_for(threads_, frames_, [&](Index t, int) {
            const auto at = [&](const Matrix<Real>& m, Index i) {
                return Vec2<Real>{m(t, 2 * i), m(t, 2 * i + 1)};
            };
            const Affine<Real> rest = hierarchy_.translation.solve(
                [&](Index x, Index y) {
                    const Index i = y * size.width + x;
                    return at(evidence_.pulls, i) - lumped[i] * at(paths, i);
                },
                [&](Index, double, double) { return keep; });
            for (Index i = 0; i < lumped.count(); ++i) layer.paths[t][i] = at(paths, i) + rest.origin;
        });

        const Real moved = shapes_.squaredNorm() / static_cast<Real>(frames_ * lumped.count());
        const Real bias = square(Real(interpolation_bias)) * std::min<Real>(10 * moved, 1);
        Vec2<Real> least{bias, bias};
        for (Index k = 0; k < hierarchy_.translation.rank(); ++k) {
            const Vec2<Real> deviation = keep * hierarchy_.translation.deviation(k).origin;
            least +=
                static_cast<Real>(evidence_.floor) * Vec2<Real>{square(deviation.x), square(deviation.y)};
        }
        layer.shapes = {std::min(shapes_.rows(), most_shapes), layer.box()};
        const auto rms = static_cast<Real>(coefficient_range / std::sqrt(static_cast<double>(frames_)));
        for_each_cell({lumped.count(), layer.shapes.frames()}, [&](Index i, Index k) {
            layer.shapes[k][i] = rms * Vec2<Real>{shapes_(k, 2 * i), shapes_(k, 2 * i + 1)};
        });
        layer.seen = evidence_.seen;
        const double rank = static_cast<double>(histories_.rows()) /
                            std::max(static_cast<double>(frames_), shortest_turbulence);
        layer.turbulence =
            static_cast<Real>(std::clamp((rank - low_rank) / (high_rank - low_rank), 0.0, 1.0));
        layer.blended = static_cast<Real>(evidence_.blended);
        layer.floor = static_cast<Real>(evidence_.floor);
        layer.information = lumped;
        layer.variance = wobble_;
        for (Index i = 0; i < lumped.count(); ++i) {
            layer.information[i] = static_cast<Real>(1 / evidence_.floor) * lumped[i];
            layer.variance[i] = least + (1 / static_cast<Real>(frames_)) * (wobble_[i] + blur_[i]);
        }
    }

private:
    using Fit = ShapeFit<Real>;
    using Q = typename Fit::Q;
    static constexpr Index most_with_ridges = 16;  // the weaker components have little to gain

    void refit_histories() {
        const Index count = shapes_.rows();
        const Matrix<Real> columns = shapes_.transpose();
        const Matrix<Real> measured = product(as_is(evidence_.pulls), columns, threads_).transpose();
        const Matrix<Real> waves = cosines<Real>(frames_);
        Matrix<Real> raw(count, frames_);
        for (Index k = 0; k < count; ++k) {
            // Within the span of the histories, a refit would only undo the shapes' shrinkage.
            raw.row(k) = measured.row(k) * static_cast<Real>(1 / strengths_[k]);
            project_out(histories_, histories_.rows(), &raw(k, 0));
            raw.row(k) += histories_.row(k);
            raw.row(k) *= static_cast<Real>(std::sqrt(strengths_[k] / evidence_.floor));
        }
        Matrix<Real> ringing = Matrix<Real>::Zero(count, frames_);
        List<Index> rings(count);
        parallel_for(threads_, std::min<Index>(count, 8),
                     [&](Index k, int) { rings[k] = take_waves(&raw(k, 0), frames_, &ringing(k, 0)); });
        raw -= ringing;
        Matrix<Real> spectra = product(as_is(raw), Matrix<Real>(waves.transpose()));
        for (Index k = 0; k < count; ++k) {
            const double kept = 3 * static_cast<double>(rings[k]) + shrink_spectrum(&spectra(k, 0), frames_);
            const auto variance = static_cast<Real>(kept * evidence_.floor / strengths_[k]);
            for (Index i = 0; i < wobble_.count(); ++i)
                wobble_[i] += variance * Vec2<Real>{square(shapes_(k, 2 * i)), square(shapes_(k, 2 * i + 1))};
        }
        histories_ = product(as_is(spectra), waves);
        histories_ += ringing;
        orthonormalise(histories_);
    }

    /// Far from any texture a spline runs wild, so the shapes there only carry on their neighbours' values.
    void restrain() {
        const Raster<Sym2<Real>>& lumped = evidence_.stiffness.lumped;
        const Raster<Real>& presence = hierarchy_.levels[0].presence;
        Raster<Real> kept(lumped.extent);
        Raster<Sym2<Real>> weights(lumped.extent);
        for_each_cell(kept.extent, [&](Index x, Index y) {
            Real nearby = 0;
            presence.around(x, y, 2, [&](Index i, Index j) { nearby += presence(i, j); });
            kept(x, y) = std::min<Real>(10 * nearby, 1);
            weights(x, y) = shifted(Sym2<Real>{}, 1000 * presence(x, y));
        });
        if (std::ranges::min(kept) == 1) return;
        parallel_for(threads_, shapes_.rows(), [&](Index k, int) {
            const List<Vec2<Real>> shape = list_of(
                kept.count(), [&](Index i) { return Vec2<Real>{shapes_(k, 2 * i), shapes_(k, 2 * i + 1)}; });
            const Raster<Vec2<Real>> calm = completed(shape.data(), weights);
            for (Index i = 0; i < kept.count(); ++i) {
                const Vec2<Real> blend = calm[i] + kept[i] * (shape[i] - calm[i]);
                shapes_(k, 2 * i) = blend.x, shapes_(k, 2 * i + 1) = blend.y;
            }
        });
    }

    /// The noise along each history, which for a codec or a flickering lamp is far from the average.
    [[nodiscard]] List<double> floors(const Matrix<Real>& controls) const {
        return list_of(histories_.rows(), [&](Index k) {
            std::vector<Real> squares;
            for (const Index node : evidence_.sampled_nodes) squares.push_back(square(controls(k, node)));
            const double chance = 1 + 4 / std::sqrt(static_cast<double>(squares.size()) + 1);
            const double measured = quantile(std::move(squares), 0.5) / (0.455 * chance);
            return std::max(evidence_.floor,
                            measured + std::min(evidence_.mimicry * measured, codec_range * evidence_.floor));
        });
    }

    /// A history may live in the very frames in which a node is disturbed, as one that a passing shadow has
    /// made does. Its shape there rests on what was imputed, and would only confirm itself. `usual` is the
    /// share that is `lacking` over all frames.
    static Real imputed_noise(Real lacking, Real usual) {
        return Real(imputed_distrust) *
               square(std::max<Real>(lacking - std::max(usual, Real(usual_lacking)), 0) /
                      std::max(1 - lacking, Real(least_support)));
    }

    void fit_shapes(bool with_ridges) {
        shapes_ = product(as_is(histories_), evidence_.pulls, threads_);
        const Matrix<Real> controls = product(as_is(histories_), evidence_.controls, threads_);
        const List<double> noise = floors(controls);
        const Matrix<Real> lacking =
            product(as_is(Matrix<Real>(histories_.cwiseAbs2())), evidence_.lacking, threads_);
        const Matrix<Real> usual = evidence_.lacking.colwise().mean();
        const Index count = shapes_.rows();
        const Size size = evidence_.size();
        Matrix<Real> doubts((count + Q::lanes - 1) / Q::lanes, shapes_.cols());
        parallel_for(threads_, doubts.rows(), [&](Index group, int) {
            [[maybe_unused]] const FlushSubnormals flush;
            const Index first = group * Q::lanes;
            const auto lanes = static_cast<int>(std::min<Index>(Q::lanes, count - first));
            const auto across = [&](const auto& value) {
                Real values[Q::lanes]{};
                for (int lane = 0; lane < lanes; ++lane)
                    values[lane] = static_cast<Real>(value(first + lane));
                return Q::load(values);
            };
            const Q scale = across([&](Index k) { return std::sqrt(noise[k]); });
            const Q whiten = across([&](Index k) { return 1 / std::sqrt(noise[k]); });
            typename Fit::Field pull(size);
            for (Index i = 0; i < pull.count(); ++i) {
                pull[i] = whiten * Vec2<Q>{across([&](Index k) { return shapes_(k, 2 * i); }),
                                           across([&](Index k) { return shapes_(k, 2 * i + 1); })};
            }
            Raster<Q> unrest(size);
            for (Index i = 0; i < unrest.count(); ++i) {
                unrest[i] = square(whiten * across([&](Index k) { return controls(k, i); })) +
                            across([&](Index k) { return imputed_noise(lacking(k, i), usual(0, i)); });
            }
            const Fit fit(hierarchy_, std::move(pull), unrest, with_ridges && first < most_with_ridges);
            for (Index i = 0; i < fit.shape.count(); ++i) {
                const Vec2<Q> shape = scale * fit.shape[i];
                for (int lane = 0; lane < lanes; ++lane)
                    shapes_(first + lane, 2 * i) = shape.x[lane],
                                              shapes_(first + lane, 2 * i + 1) = shape.y[lane];
                doubts(group, 2 * i) = static_cast<Real>(total(square(scale) * fit.variance[i].x));
                doubts(group, 2 * i + 1) = static_cast<Real>(total(square(scale) * fit.variance[i].y));
            }
        });
        blur_ = Raster<Vec2<Real>>(size);
        for_each_cell({blur_.count(), doubts.rows()}, [&](Index i, Index group) {
            blur_[i] += {doubts(group, 2 * i), doubts(group, 2 * i + 1)};
        });
    }

    /// Turns the components so that the shapes are orthogonal under W, strongest first, which sets modes
    /// apart.
    void separate() {
        Matrix<Real> held(shapes_.cols(), shapes_.rows());
        parallel_for(threads_, shapes_.rows(), [&](Index k, int) {
            Raster<Vec2<Real>> shape(evidence_.size()), out(evidence_.size());
            for (Index i = 0; i < shape.count(); ++i) shape[i] = {shapes_(k, 2 * i), shapes_(k, 2 * i + 1)};
            evidence_.stiffness.apply(shape.data(), out.data());
            for (Index i = 0; i < shape.count(); ++i)
                held(2 * i, k) = out[i].x, held(2 * i + 1, k) = out[i].y;
        });
        const Eigenpairs<Real> pairs(product(as_is(shapes_), held, threads_));
        shapes_ = product(as_is(pairs.vectors), shapes_, threads_);
        histories_ = product(as_is(pairs.vectors), histories_);
        const Matrix<Real> turned = product(as_is(pairs.vectors), Matrix<Real>(held.transpose()), threads_);
        // Measured again, as the small eigenvalues are lost in the rounding of the large.
        strengths_ = list_of(shapes_.rows(), [&](Index k) {
            return std::max(dot_product(&shapes_(k, 0), &turned(k, 0), shapes_.cols()), evidence_.floor);
        });
    }

    const Evidence<Real>& evidence_;
    Hierarchy<Real> hierarchy_;
    int threads_;
    Index frames_;
    Matrix<Real> histories_;     // φ_k in the rows
    Matrix<Real> shapes_;        // a_k in the rows
    List<double> strengths_;     // a_kᵀ W a_k
    Raster<Vec2<Real>> wobble_;  // the variance that the histories' errors give, summed over the frames
    Raster<Vec2<Real>> blur_;    // and that of the shapes'
};

}  // namespace flowsplit::detail::paths
