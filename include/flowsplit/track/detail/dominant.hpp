#pragma once

#include <functional>

#include "flowsplit/track/detail/completion.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// The affine motion that most of a layer's nodes share over all its frames, by least trimmed squares. Nodes
/// count about equally, so that a door with a sharp edge does not outvote a faint scene.
template <class Real>
class DominantMotion {
public:
    using Weights = std::function<const Sym2<Real>*(Index frame)>;  ///< The inverse covariance at each node.

    DominantMotion(const Series<Vec2<Real>>& paths, Weights weights, int threads)
        : precision(paths.box.size), paths_(paths), weights_(std::move(weights)), size_(paths.box.size) {
        for (Index t = 0; t < paths.frames(); ++t) {
            const Sym2<Real>* const own = weights_(t);
            for (Index i = 0; i < precision.count(); ++i)
                precision[i] += trace(own[i]) / static_cast<Real>(paths.frames());
        }
        least_precision_ =
            std::min(Real(informed_share) * quantile(informed(precision), 0.9), Real(informed_precision));
        List<Index> nodes;
        for (Index i = 0; i < precision.count(); ++i) {
            if (is_informed(i)) nodes.push_back(i);
        }
        if (nodes.count() < 4 * fewest_nodes) return;
        const List<Index> some = spread_frames(paths.frames(), 10), starts = spread_frames(nodes.count(), 6);
        List<Raster<Real>> trials(starts.count());
        parallel_for(threads, trials.count(), [&](Index k, int) {
            trials[k] = distances(some, [&](Index t) { return Affine<Real>{paths[t][nodes[starts[k]]]}; });
            for (int step = 0; step < 2; ++step) trials[k] = trimmed(some, trials[k]);
        });
        misfit = trimmed(list_of(paths.frames(), [](Index t) { return t; }),
                         *std::ranges::min_element(
                             trials, {}, [&](const Raster<Real>& trial) { return limit_of(trial); }));
        usual_misfit = limit_of(misfit);
    }

    /// Whether enough nodes have texture.
    [[nodiscard]] bool is_known() const { return !misfit.empty(); }
    [[nodiscard]] bool is_informed(Index node) const { return precision[node] > least_precision_; }
    [[nodiscard]] Affine<Real> at(Index t) const { return fit(t, misfit, usual_misfit); }

    Raster<Real> precision;  ///< The mean trace of the weights.
    Raster<Real> misfit;  ///< Each node's mean squared distance from it, along the directions that it sees.
    Real usual_misfit = 0;

private:
    [[nodiscard]] std::vector<Real> informed(const Raster<Real>& values) const {
        std::vector<Real> some;
        for (Index i = 0; i < values.count(); ++i) {
            if (is_informed(i)) some.push_back(values[i]);
        }
        return some;
    }

    [[nodiscard]] Real limit_of(const Raster<Real>& misses) const {
        return quantile(informed(misses), dominant_share);
    }

    template <class Model>
    [[nodiscard]] Raster<Real> distances(const List<Index>& frames, const Model& model) const {
        Raster<Real> sum(size_), mass(size_, Real(1e-20));
        for (const Index t : frames) {
            const Affine<Real> motion = model(t);
            const Sym2<Real>* const weights = weights_(t);
            const Vec2<Real>* const shifts = paths_[t];
            for_each_cell(size_, [&](Index x, Index y) {
                const Index i = y * size_.width + x;
                const Vec2<Real> miss = shifts[i] - motion(x, y);
                sum[i] += dot(miss, weights[i] * miss), mass[i] += trace(weights[i]);
            });
        }
        for (Index i = 0; i < sum.count(); ++i) sum[i] /= mass[i];
        return sum;
    }

    [[nodiscard]] Affine<Real> fit(Index t, const Raster<Real>& misses, Real limit) const {
        const auto weight = [&, weights = weights_(t)](Index x, Index y) {
            const Index i = y * size_.width + x;
            return misses[i] <= limit ? (1 / (precision[i] + 10 * least_precision_)) * weights[i]
                                      : Sym2<Real>{};
        };
        return AffineFit<Real>(size_, weight).solve([&, shifts = paths_[t]](Index x, Index y) {
            return weight(x, y) * shifts[y * size_.width + x];
        });
    }

    /// The distances from the motion of the nodes that fitted best `before`.
    [[nodiscard]] Raster<Real> trimmed(const List<Index>& frames, const Raster<Real>& before) const {
        return distances(frames, [&, limit = limit_of(before)](Index t) { return fit(t, before, limit); });
    }

    const Series<Vec2<Real>>& paths_;
    Weights weights_;
    Size size_;
    Real least_precision_ = 0;
};

}  // namespace flowsplit::detail::paths
