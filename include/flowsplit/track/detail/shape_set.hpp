#pragma once

#include "flowsplit/track/detail/evidence.hpp"
#include "flowsplit/track/detail/shapes.hpp"

namespace flowsplit::detail::paths {

/// The shapes that go with some histories, each judged against the noise that the controls show along it.
template <class Real>
class ShapeSet {
public:
    ShapeSet() = default;

    /// `read` is the evidence along the histories. The last step of all is polished `with` more.
    ShapeSet(const Readings<Real>& read, const Evidence<Real>& evidence, const Hierarchy<Real>& hierarchy,
             const Polish<Real>& with, int threads)
        : shapes(read.pulls.rows(), read.pulls.cols()),
          variances(shapes.rows(), shapes.cols()),
          slope_variances(shapes.rows(), shapes.cols() / 2) {
        parallel_for(threads, ceil_div(shapes.rows(), Q::lanes), [&](Index group, int) {
            [[maybe_unused]] const FlushSubnormals flush;
            fit_group(group * Q::lanes, read, evidence, hierarchy, with);
        });
    }

    /// The noise along history k, which for a codec or a flickering lamp is far from the average.
    static double floor_along(const Readings<Real>& read, Index k, const Evidence<Real>& evidence) {
        std::vector<Real> squares;
        for (const Index node : evidence.sampled_nodes) squares.push_back(square(read.controls(k, node)));
        const double chance = 1 + floor_edge / std::sqrt(static_cast<double>(squares.size()) + 1);
        const double measured = quantile(std::move(squares), 0.5) / (median_square * chance);
        return std::max(evidence.floor,
                        measured + std::min(evidence.mimicry * measured, codec_range * evidence.floor));
    }

    Matrix<Real> shapes;           ///< a_k in the rows.
    Matrix<Real> variances;        ///< Of each entry.
    Matrix<Real> slope_variances;  ///< Of a derivative, at each node.

private:
    using Fit = ShapeFit<Real>;
    using Q = typename Fit::Q;
    static constexpr Index most_with_ridges = 16;  // the weaker components have little to gain

    /// Fits the shapes from `first` on, one in each lane.
    void fit_group(Index first, const Readings<Real>& read, const Evidence<Real>& evidence,
                   const Hierarchy<Real>& hierarchy, const Polish<Real>& with) {
        const auto lanes = static_cast<int>(std::min<Index>(Q::lanes, shapes.rows() - first));
        const auto across = [&](const auto& value) {
            Real values[Q::lanes]{};
            for (int lane = 0; lane < lanes; ++lane) values[lane] = static_cast<Real>(value(first + lane));
            return Q::load(values);
        };
        const auto column = [&](const Matrix<Real>& m, Index i) {
            return across([&](Index k) { return m(k, i); });
        };
        const Q deviation = across([&](Index k) { return std::sqrt(floor_along(read, k, evidence)); });
        const Q whiten = ratio(Q(1), deviation);
        typename Fit::Field pull(evidence.size());
        for (Index i = 0; i < pull.count(); ++i)
            pull[i] = whiten * Vec2<Q>{column(read.pulls, 2 * i), column(read.pulls, 2 * i + 1)};
        Raster<Q> unrest = power_of(pull, evidence.stiffness());
        for (Index i = 0; i < unrest.count(); ++i) {
            const Q relit = square(whiten * column(read.lifts, i)) - Real(lift_chance) -
                            Real(with.ridges ? polished_lift_credit : lift_credit) * unrest[i];
            unrest[i] = square(whiten * column(read.controls, i)) +
                        clamped(Real(lift_leak) * relit, Q(0), Real(lift_coherence) * unrest[i]) +
                        imputed_noise(column(read.lacking, i), evidence.usual_lacking(0, i));
        }
        const Fit fit(hierarchy, std::move(pull), unrest, first < most_with_ridges ? with : Polish<Real>{});
        for (Index i = 0; i < fit.shape.count(); ++i) {
            const Vec2<Q> shape = deviation * fit.shape[i], variance = square(deviation) * fit.variance[i];
            const Q slope_variance = square(deviation) * fit.slope_variance[i];
            for (int lane = 0; lane < lanes; ++lane) {
                slope_variances(first + lane, i) = slope_variance[lane];
                shapes(first + lane, 2 * i) = shape.x[lane], shapes(first + lane, 2 * i + 1) = shape.y[lane];
                variances(first + lane, 2 * i) = variance.x[lane],
                                            variances(first + lane, 2 * i + 1) = variance.y[lane];
            }
        }
    }

    /// The mean of pullᵀ W⁻¹ pull round each node: the χ² that motion would explain there.
    static Raster<Q> power_of(const typename Fit::Field& pull, const Stiffness<Real>& stiffness) {
        Raster<Q> power(pull.extent);
        for (Index i = 0; i < power.count(); ++i) {
            const Sym2<Real>& w = stiffness.lumped[i];
            const Sym2<Real> c = Real(0.25) * inverse(shifted(w, Real(check_ridge) * trace(w) + Real(1e-6)));
            power[i] = dot(pull[i], Sym2<Q>{c.xx, c.xy, c.yy} * pull[i]);
        }
        return subdivided<Real>(collected<Real>(power), power.extent);
    }

    /// A history may live in the very frames in which a node is disturbed, as one that a passing shadow has
    /// made does. Its shape there rests on what was imputed, and would only confirm itself. `usual` is the
    /// share that is `lacking` over all frames.
    static Q imputed_noise(const Q& lacking, Real usual) {
        return Real(imputed_distrust) * square(max(lacking - std::max(usual, Real(usual_lacking)), Q(0)) /
                                               max(Q(1) - lacking, as<Q>(least_support)));
    }
};

/// Far from any texture a spline runs wild, so the `shapes` there only carry on their neighbours' values.
template <class Real>
void restrain(Matrix<Real>& shapes, const Hierarchy<Real>& hierarchy, int threads) {
    const Raster<Real>& presence = hierarchy.levels[0].presence;
    Raster<Real> kept(presence.extent);
    Raster<Sym2<Real>> weights(presence.extent);
    for_each_cell(kept.extent, [&](Index x, Index y) {
        Real nearby = 0;
        presence.around(x, y, 2, [&](Index i, Index j) { nearby += presence(i, j); });
        kept(x, y) = std::min<Real>(nearby / Real(ample_presence), 1);
        weights(x, y) = shifted(Sym2<Real>{}, Real(present_weight) * presence(x, y));
    });
    if (std::ranges::min(kept) == 1) return;
    parallel_for(threads, shapes.rows(), [&](Index k, int) {
        const List<Vec2<Real>> shape = list_of(kept.count(), [&](Index i) { return node_of(shapes, k, i); });
        const Raster<Vec2<Real>> calm = completed(shape.data(), weights);
        for (Index i = 0; i < kept.count(); ++i) {
            const Vec2<Real> blend = calm[i] + kept[i] * (shape[i] - calm[i]);
            shapes(k, 2 * i) = blend.x, shapes(k, 2 * i + 1) = blend.y;
        }
    });
}

}  // namespace flowsplit::detail::paths
