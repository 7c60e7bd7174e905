#pragma once

#include <optional>

#include "flowsplit/track/detail/imputation.hpp"
#include "flowsplit/track/detail/sensors.hpp"

namespace flowsplit::detail::paths {

/// What a layer's nodes read, with a row for each frame or for each history.
///
/// No motion makes the two controls, and white noise gives them variance 1. So they show what a codec, a blur
/// or a change of looks adds to the pulls.
template <class Real>
struct Readings {
    Matrix<Real> pulls;     ///< W D + noise, as (x, y) for each node.
    Matrix<Real> controls;  ///< The residual's pull on the template's detail, in place of its gradient.
    Matrix<Real> lifts;     ///< The local change of brightness, which a flash or a shadow's edge makes.
    Matrix<Real> lacking;   ///< The share of the pull that is imputed because of a disturbance or a blur.

    /// Their parts along orthonormal `histories`.
    [[nodiscard]] Readings along(const Matrix<Real>& histories, int threads) const {
        const auto part = [&](const Matrix<Real>& all) { return product(as_is(histories), all, threads); };
        return {part(pulls), part(controls), part(lifts),
                product(as_is(Matrix<Real>(histories.cwiseAbs2())), lacking, threads)};
    }
};

/// All that the frames say of one layer's paths D, linearised at its present ones:
///
///     pulls(t) = clarity(t) · W (D(t) − mean) + noise,        with the noise's covariance about `floor` · W.
///
/// The `clarity` makes that noise alike in every frame, however dark or blurred it is. The mean over time is
/// kept apart, since all that is wrong with the template goes into it.
template <class Real>
class Evidence {
public:
    /// A template that is `free` has just been made from these frames, and so says nothing of their mean.
    Evidence(const Layer<Real>& layer, const Appearance<Real>& look, const List<Residual<Real>>& residuals,
             bool free, int threads)
        : clarity(residuals.count()),
          seen(residuals.count()),
          sensors_(layer, look),
          least_weight_(look.flickers ? 1 : Real(least_frame_weight)) {
        sample_nodes();
        frames.pulls.resize(residuals.count(), 2 * layer.box().count());
        for (Matrix<Real>* rows : {&frames.controls, &frames.lifts, &frames.lacking})
            rows->resize(residuals.count(), layer.box().count());
        parallel_for(threads, residuals.count(), [&](Index t, int) {
            [[maybe_unused]] const FlushSubnormals flush;
            take_frame(layer, residuals[t], t);
        });
        measure_clarity();
        whiten_and_centre(threads);
        if (free) mean.reset();
        coded = look.coded() * look.evenness() * (1 - layer.turbulence);
        mimicry = codec_mimicry * coded;
        floor = (1 + mimicry) * std::max(sensors_.trusted_share, measured_floor());
    }

    [[nodiscard]] const Stiffness<Real>& stiffness() const { return sensors_.stiffness; }
    [[nodiscard]] Size size() const { return stiffness().lumped.extent; }
    [[nodiscard]] double blended() const { return sensors_.blended; }

    Readings<Real> frames;
    std::optional<Readings<Real>> mean;  ///< Along `constant`.
    Matrix<Real> constant;               ///< The history of an offset: the clarities, as a unit row.
    Matrix<Real> usual_lacking;          ///< The mean over the frames, as a row.
    List<Real> clarity;                  ///< For each frame, the usual deviation of noise over its own.
    List<Index> sampled_nodes;           ///< Up to a thousand well-textured nodes.
    List<Real> seen;  ///< For each frame, the share of the layer's texture in view that is not hidden.
    double floor = 1;
    double coded = 0;  ///< How sure it is that the noise is a codec's, from 0 to 1.
    double mimicry =
        0;  ///< The share by which the floor was raised for a codec, beyond what the controls show.

private:
    void sample_nodes() {
        std::vector<Real> masses;
        for (const auto& node : stiffness().nodes) {
            if (trace(node.own) > 0) masses.push_back(trace(node.own));
        }
        const Real least = Real(sampled_share) * quantile(masses, 0.95);
        const auto step = static_cast<Index>(1 + masses.size() / 1000);
        for (Index i = 0, passed = 0; i < stiffness().nodes.count(); ++i) {
            if (trace(stiffness().nodes[i].own) > least && passed++ % step == 0) sampled_nodes.push_back(i);
        }
    }

    /// Leaves the weight of the frame's typical node in its `clarity`. The step is divided by that, so that a
    /// frame which is blurred or dark as a whole converges as fast as the others.
    void take_frame(const Layer<Real>& layer, const Residual<Real>& residual, Index t) {
        const Raster<Sym2<Real>>& lumped = stiffness().lumped;
        Raster<Vec2<Real>> paths(size()), pull(size());
        Raster<Real> shares(size());
        seen[t] = sensors_.gather(residual, pull, shares, &frames.controls(t, 0));
        for (Index i = 0; i < shares.count(); ++i) shares[i] /= trace(lumped[i]) + Real(1e-20);
        const Index few = std::min(sampled_nodes.count(), typical_nodes);
        const auto some =
            list_of(few, [&](Index k) { return shares[sampled_nodes[k * sampled_nodes.count() / few]]; });
        const Real usual = clarity[t] =
            std::clamp<Real>(quantile<Real>(some, typical_share), least_weight_, 1);
        frames.controls.row(t) /= usual;
        sensors_.gather_cells(residual, usual, &frames.lacking(t, 0), &frames.lifts(t, 0));
        Real all = 0, shown = 0;
        for (Index i = 0; i < shares.count(); ++i) {
            const Real scale = 1 / std::max(usual, shares[i]);
            pull[i] = scale * pull[i], shares[i] *= scale;
            all += trace(lumped[i]), shown += shares[i] * trace(lumped[i]);
        }
        std::copy_n(layer.paths[t], paths.count(), paths.data());
        turn(paths, pull);
        layer.carry(t, -1, paths.data());
        if (shown < whole_share * all) {
            const Real least = Real(least_share) * std::min<Real>(residual.weight / usual, 1);
            layer.motion.rank() > 0
                ? impute_from_shapes(layer.motion.shapes, lumped, shares, least, paths, pull)
                : impute_from_neighbours(lumped, shares, least, paths, pull);
        }
        Raster<Vec2<Real>> held(size());
        BestTarget::run<Real>([&]<class P>()
                                  FLOWSPLIT_INLINE { stiffness().apply(paths.data(), held.data()); });
        for (Index i = 0; i < held.count(); ++i) {
            frames.pulls(t, 2 * i) = held[i].x + pull[i].x;
            frames.pulls(t, 2 * i + 1) = held[i].y + pull[i].y;
        }
    }

    /// A residual tells a step in the reference frame, which must be turned and stretched as the material is.
    void turn(const Raster<Vec2<Real>>& paths, Raster<Vec2<Real>>& pull) const {
        const Size nodes = size();
        for_each_cell(nodes, [&](Index x, Index y) FLOWSPLIT_INLINE {
            const Index i = x + 1 < nodes.width ? x : x - 1, j = y + 1 < nodes.height ? y : y - 1;
            const Vec2<Real> along_x = Real(1.0 / spacing) * (paths(i + 1, y) - paths(i, y));
            const Vec2<Real> along_y = Real(1.0 / spacing) * (paths(x, j + 1) - paths(x, j));
            const Real strain = squared(along_x) + squared(along_y);
            const Sym2<Real>& w = stiffness().lumped(x, y);
            if (strain < Real(least_turn) || strain > widest_turn || !(trace(w) > Real(1e-6))) return;
            const Vec2<Real> step = against(w, Real(check_ridge) * trace(w), pull(x, y));
            pull(x, y) += w * (step.x * along_x + step.y * along_y);
        });
    }

    /// A frame's variance is expected to be the inverse of its weight. The controls correct that, as far as
    /// there are nodes to measure it on.
    void measure_clarity() {
        const auto nodes = static_cast<double>(sampled_nodes.count());
        const List<double> variances = list_of(clarity.count(), [&](Index t) {
            double sum = 0;
            for (const Index node : sampled_nodes) sum += square(frames.controls(t, node));
            return ratio(sum, nodes);
        });
        const double usual = quantile<double>(
            list_of(clarity.count(), [&](Index t) { return variances[t] * clarity[t]; }), 0.5);
        for (Index t = 0; t < clarity.count(); ++t) {
            const double expected = 1 / clarity[t],
                         measured = std::max(ratio(variances[t], usual), cleanest_frame * expected);
            clarity[t] = static_cast<Real>(
                1 / std::sqrt(std::lerp(expected, measured, nodes / (nodes + clarity_nodes))));
        }
    }

    void whiten_and_centre(int threads) {
        constant.resize(1, clarity.count());
        std::ranges::copy(clarity, constant.data());
        constant /= constant.norm();
        usual_lacking = frames.lacking.colwise().mean();
        mean.emplace().lacking = usual_lacking;
        constexpr std::array parts{&Readings<Real>::pulls, &Readings<Real>::controls, &Readings<Real>::lifts};
        parallel_for(threads, std::ssize(parts), [&](Index k, int) {
            Matrix<Real>&rows = frames.*parts.data()[k], &average = (*mean).*parts.data()[k];
            // In double, since a pull may be a million times its noise.
            Matrix<double> sum = Matrix<double>::Zero(1, rows.cols());
            for (Index t = 0; t < rows.rows(); ++t)
                sum += square(double{constant(0, t)}) * rows.row(t).template cast<double>();
            average = (sum / constant.template cast<double>().squaredNorm()).template cast<Real>();
            for (Index t = 0; t < rows.rows(); ++t) rows.row(t) = clarity[t] * (rows.row(t) - average);
            average *= clarity[0] / constant(0, 0);
        });
    }

    /// Codecs correlate the noise, so its effect on a node is measured and not assumed.
    [[nodiscard]] double measured_floor() const {
        const auto freedom = static_cast<double>(std::max<Index>(clarity.count() - 1, 1));
        List<double> variances(sampled_nodes.count());
        for_each_cell({variances.count(), clarity.count()}, [&](Index k, Index t) {
            variances[k] += square(frames.controls(t, sampled_nodes[k])) / freedom;
        });
        const double median_of_chi_squared = std::pow(1 - 2 / (9 * freedom), 3);
        return quantile<double>(variances, 0.5) / median_of_chi_squared;
    }

    static constexpr Index typical_nodes = 100;

    Sensors<Real> sensors_;
    Real least_weight_;  // Bands of light pass for blur, so a step under flicker is never lengthened.
};

}  // namespace flowsplit::detail::paths
