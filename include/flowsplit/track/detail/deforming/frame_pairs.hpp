#pragma once

#include "flowsplit/track/detail/deforming/following.hpp"
#include "flowsplit/track/detail/deforming/mesh.hpp"

namespace flowsplit::detail::paths::deforming {

/// A few frames of a block, each with one that still looks like it, by which a path is judged.
template <class Real>
class FramePairs {
public:
    /// The path of a cell or of a subset.
    struct View {
        Vec2<Real> centre;
        const LocalMap<Real>* path;
        const Real* weights;
    };

    struct Fit {
        Real difference = std::numeric_limits<Real>::infinity();  ///< The mean square, over all pairs.
        Real misfit = 1;                                          ///< Over those in which the path was seen.
    };

    FramePairs(const Sequence<Real>& clip, const Sightings<Real>& sightings) {
        const Picture<Real>& reference = clip.reference;
        const List<const Picture<Real>*>& frames = clip.frames;
        constexpr Index lag = 3;
        constexpr double blur = 0.7, noise_gain = 0.37, renewed_share = 0.2;
        const auto image = [&](const Picture<Real>& picture) {
            return plane_of([gain = static_cast<Real>(ratio(picture.contrast, reference.contrast))]<class P>(
                                const P& a) FLOWSPLIT_INLINE { return gain * a; },
                            blurred(picture.spline, blur));
        };
        first_ = image(reference);
        noise_ = static_cast<Real>(noise_gain * std::max<double>(reference.grain, faintest));
        for (const double share : {0.04, 0.12, 0.25, 0.45, 0.62, 0.8, 1.0}) {
            const auto t = static_cast<Index>(std::lround(share * static_cast<double>(frames.count() - 1)));
            if (!pairs_.empty() && pairs_.back().t == t) continue;
            Pair& pair = pairs_.emplace_back(Pair{t, image(*frames[t])});
            double matched = 0, renewed = 0;
            for (const Sighting<Real>& seen : sightings[t])
                matched += seen.score > 0, renewed += seen.score > 0 && seen.renewed;
            if (renewed <= renewed_share * matched) continue;
            pair.key = t > 0 ? std::max<Index>(t - lag, 0) : std::min(lag, frames.count() - 1);
            pair.key_image = image(*frames[pair.key]);
        }
    }

    [[nodiscard]] List<Index> times() const {
        return list_of(pairs_.count(), [&](Index k) { return pairs_[k].t; });
    }

    [[nodiscard]] bool is_in_view(Vec2<Real> place) const { return !std::isnan(bilinear(first_, place)); }

    /// The cells that have texture or lie amid it. A plain background would match along any path.
    [[nodiscard]] Raster<char> material(Size cells) const {
        constexpr Index side = Mesh<Real>::side;
        Raster<char> textured(cells);
        for_each_cell(textured.extent, [&](Index x, Index y) {
            Real n = 0, sum = 0, squares = 0;
            for_each_cell({side + 2, side + 2}, [&](Index i, Index j) {
                const Real value = bilinear(first_, vector_of<Real>(x * side + i - 1, y * side + j - 1));
                if (std::isfinite(value)) n += 1, sum += value, squares += square(value);
            });
            textured(x, y) = squares - ratio(square(sum), n) > Real(least_cell_contrast) * noise_ * n;
        });
        return closed(std::move(textured), widest_plain_gap / 2);
    }

    /// Of the square of `side` pixels round a place, if it moved along a path.
    [[nodiscard]] Fit fit_of(const View& view, Vec2<Real> place, Index side) const {
        Real differences = 0, counted = 0, seen_differences = 0, seen_variances = 0;
        for (const Pair& pair : pairs_) {
            const LocalMap<Real> now = view.path[pair.t],
                                 then = pair.key < 0 ? LocalMap<Real>{} : view.path[pair.key];
            const Vec2<Real> corner = place - view.centre - Real(0.5) * vector_of<Real>(side - 1, side - 1);
            Real n = 0;
            Vec2<Real> sum{};
            Sym2<Real> squares{};
            for_each_cell({side, side}, [&](Index x, Index y) {
                const Vec2<Real> offset = corner + vector_of<Real>(x, y);
                const Vec2<Real> both{
                    bilinear(pair.image, view.centre + now(offset)),
                    bilinear(pair.key < 0 ? first_ : pair.key_image, view.centre + then(offset))};
                if (std::isfinite(both.x + both.y)) n += 1, sum += both, squares = squares + outer(both);
            });
            if (2 * n < static_cast<Real>(side * side)) continue;
            const Sym2<Real> c = 1 / n * (squares + -1 / n * outer(sum));
            const Real difference = std::max(trace(c) - 2 * c.xy, Real{0}), variance = trace(c) + 10 * noise_;
            differences += std::min(difference, 2 * c.yy + 10 * noise_), counted += 1;
            seen_differences += view.weights[pair.t] * difference,
                seen_variances += view.weights[pair.t] * variance;
        }
        if (!(seen_variances > 0)) return {};
        return {differences / counted + noise_, seen_differences / seen_variances};
    }

private:
    /// The `key` is −1 for the reference frame.
    struct Pair {
        Index t;
        Plane<Real> image;
        Index key = -1;
        Plane<Real> key_image{};
    };

    Plane<Real> first_;
    List<Pair> pairs_;
    Real noise_ = 0;
};

}  // namespace flowsplit::detail::paths::deforming
