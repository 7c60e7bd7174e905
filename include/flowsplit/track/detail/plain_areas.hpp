#pragma once

#include "flowsplit/track/detail/appearance.hpp"
#include "flowsplit/track/detail/layer.hpp"

// A plain area borrows its motion. These are the variances of what it may do instead.
namespace flowsplit::detail::paths {

/// Calls pass(from, to) for the neighbours in a grid, in an order that carries a value round corners.
template <class Pass>
void sweep(Size size, const Pass& pass) {
    const Index count = size.width * size.height;
    for_each_cell(size, [&](Index x, Index y) {
        const Index i = y * size.width + x;
        if (x > 0) pass(i - 1, i);
        if (y > 0) pass(i - size.width, i);
    });
    for_each_cell(size, [&](Index x, Index y) {
        const Index i = count - 1 - (y * size.width + x);
        if (x > 0) pass(i + 1, i);
        if (y > 0) pass(i + size.width, i);
    });
}

/// What is left of a `prior` variance that this much `information` would have denied.
template <class Real>
Vec2<Real> undenied(const Vec2<Real>& prior, const Vec2<Real>& information) {
    return {prior.x / square(1 + prior.x * information.x), prior.y / square(1 + prior.y * information.y)};
}

/// The trace of the information at the nodes that hold most of it.
template <class Real>
Real typical_information(const Layer<Real>& layer) {
    double once = 0, twice = 0;
    for (const Sym2<Real>& seen : layer.information)
        once += trace(seen), twice += square(double{trace(seen)});
    return static_cast<Real>(ratio(twice, once));
}

/// A layer's variance, with that of an outline that it may hide. The fit carries a motion smoothly across a
/// plain area, where it may as well end at a step. That is as large as the motion changes over twice the
/// distance to the nearest texture.
template <class Real>
Raster<Vec2<Real>> with_hidden_steps(const Layer<Real>& layer, Index frames) {
    Raster<Vec2<Real>> variance = layer.variance;
    const Box nodes{0, 0, variance.extent};
    const Real scant = Real(scant_share) * typical_information(layer);
    Raster<Index> distances(nodes.size, farthest_texture);
    for (Index i = 0; i < distances.count(); ++i) {
        if (trace(layer.information[i]) > scant) distances[i] = 0;
    }
    sweep(nodes.size,
          [&](Index from, Index to) { distances[to] = std::min(distances[to], distances[from] + 1); });
    for_each_cell(nodes.size, [&](Index x, Index y) {
        const Sym2<Real>& information = layer.information(x, y);
        Real best = 0;
        layer.information.around(
            x, y, 3, [&](Index i, Index j) { best = std::max(best, trace(layer.information(i, j))); });
        const Real plainness =
            distances(x, y) > 0 ? 1 : 1 - ratio(trace(information), Real(plain_share) * best);
        if (plainness <= 0) return;
        const Index reach = 2 * std::max<Index>(distances(x, y), 1);
        Vec2<Real> change{};
        for (Index k = 0; k < std::min(layer.motion.rank(), most_shapes); ++k) {
            const auto at = [&, shape = layer.motion.shapes[k]](Index i, Index j) {
                return shape[nodes.nearest(x + i, y + j)];
            };
            for (const Vec2<Real>& step : {at(reach, 0) - at(-reach, 0), at(0, reach) - at(0, -reach)})
                change += (Real(hidden_step) * plainness) * Vec2<Real>{square(step.x), square(step.y)};
        }
        variance(x, y) +=
            undenied(change, static_cast<Real>(hidden_information * static_cast<double>(frames)) *
                                 Vec2<Real>{information.xx, information.yy});
    });
    return variance;
}

/// The variance that each pixel has because it may belong to the layer across an outline. That starts on the
/// outline as a share of the gap between the two motions, and spreads until texture denies it. So it covers
/// the plain root of a beam, and the wall beside it.
template <class Real>
class LabelVariance {
public:
    LabelVariance(const Scene<Real>& scene, const Appearance<Real>& look)
        : scene_(scene),
          size_(scene.labels.extent),
          some_(spread_frames(scene.layers[0].paths.frames(), proposal_frames)) {
        if (scene.layers.count() == 1) return;
        doubts_ = Raster<Doubted>(size_);
        Raster<Real> information(size_);
        const auto frames = static_cast<Real>(scene.layers[0].paths.frames());
        for_each_cell(size_, [&](Index x, Index y) {
            information(x, y) = Real(label_information) * frames * look.weight.row(y)[x] *
                                (square(look.gradient.x.row(y)[x]) + square(look.gradient.y.row(y)[x]));
        });
        sweep(size_, [&](Index from, Index to) {
            const Label other = scene.labels[from];
            Doubted doubt = other != scene.labels[to] ? gap_at(to, other) : doubts_[from];
            if (doubt.size() < std::max(doubts_[to].size(), square(Real(interpolation_bias)))) return;
            doubt.chance *=
                Real(1 - 1 / label_reach) / square(1 + (doubt.squares.x + doubt.squares.y) * information[to]);
            if (doubt.size() > doubts_[to].size()) doubts_[to] = doubt;
        });
    }

    [[nodiscard]] Vec2<Real> at(Index x, Index y) const {
        return doubts_.empty() ? Vec2<Real>{} : doubts_(x, y).chance * doubts_(x, y).squares;
    }

private:
    /// The mean square of an error, and the chance that a pixel has it.
    struct Doubted {
        Vec2<Real> squares{};
        Real chance = 0;

        [[nodiscard]] Real size() const { return chance * (squares.x + squares.y); }
    };

    [[nodiscard]] Doubted gap_at(Index pixel, Label other) const {
        const Index x = (pixel % size_.width + spacing / 2) / spacing,
                    y = (pixel / size_.width + spacing / 2) / spacing;
        const Layer<Real>&a = scene_.layers[scene_.labels[pixel]], &b = scene_.layers[other];
        const Index in_a = a.box().nearest(x, y), in_b = b.box().nearest(x, y);
        Vec2<Real> sum{};
        for (const Index t : some_) {
            const Vec2<Real> gap = a.paths[t][in_a] - b.paths[t][in_b];
            sum += {square(gap.x), square(gap.y)};
        }
        return {(1 / static_cast<Real>(some_.count())) * sum, Real(mislabelled_share)};
    }

    const Scene<Real>& scene_;
    Size size_;
    List<Index> some_;
    Raster<Doubted> doubts_;
};

}  // namespace flowsplit::detail::paths
