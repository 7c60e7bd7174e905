#pragma once

#include <cmath>
#include <vector>

#include "flowsplit/detail/plane.hpp"

namespace flowsplit::detail {

/// The neighbours that a median looks at: a disc of `radius` steps, each `spacing` pixels long.
/// It must fit in a plane's margin.
struct MedianWindow {
    int radius = 0;
    int spacing = 1;
    int bisections = 0;    ///< Each halves the error, from the range of the flow in the window.
    double tolerance = 0;  ///< An error, in pixels, at which they end early.

    static constexpr int most_neighbours = 68;  ///< At a radius of 4.
};

/// Replaces each component of the flow by its weighted median over a window. A neighbour counts for as
/// much as it is reliable and looks like the pixel, so motion edges move onto the image's edges, and
/// occluded pixels take the motion of the surface that they belong to.
///
/// The median is found by bisection on its value, which needs no sorting and so runs in packs.
template <class Target, class Real>
void weighted_median(const VectorPlane<Real>& flow, const Plane<Real>& image, const Plane<Real>& reliability,
                     MedianWindow window, const VectorPlane<Real>& out) {
    std::vector<Index> offsets;
    std::vector<Real> nearness;
    for (int j = -window.radius; j <= window.radius; ++j) {
        for (int i = -window.radius; i <= window.radius; ++i) {
            if (i * i + j * j > window.radius * (window.radius + 1) || (i == 0 && j == 0)) continue;
            offsets.push_back(window.spacing * (j * image.stride() + i));
            nearness.push_back(
                static_cast<Real>(std::exp(-0.5 * (i * i + j * j) / (window.radius * window.radius))));
        }
    }
    const auto count = static_cast<Index>(offsets.size());  // even, as the pixel itself is not among them
    constexpr Real alike = Real(0.03);  // the difference in grey at which a neighbour counts a quarter
    for_each_pack<Target>(image, [&, offset = offsets.data(), closeness = nearness.data(), count,
                                  window]<class P>(const Pixel& pixel) FLOWSPLIT_INLINE {
        struct Vote {
            typename P::Real x[P::lanes], y[P::lanes], weight[P::lanes];
        };
        alignas(sizeof(P)) Vote votes[MedianWindow::most_neighbours];
        const P grey = (1 / alike) * image.template at<P>(pixel.i);
        const Vec2<P> own = flow.template at<P>(pixel.i);
        const P own_weight = reliability.template at<P>(pixel.i);
        Vec2<P> low = own;
        Vec2<P> high = own;
        P half = own_weight;
        for (Index k = 0; k < count; ++k) {
            const Index j = pixel.i + offset[k];
            const P unlike = (1 / alike) * image.template at<P>(j) - grey;
            const P spread = P(1) + unlike * unlike;
            const P weight = closeness[k] * reliability.template at<P>(j) / (spread * spread);
            const Vec2<P> u = flow.template at<P>(j);
            u.x.store(votes[k].x), u.y.store(votes[k].y), weight.store(votes[k].weight);
            half += weight;
            low = {min(low.x, u.x), min(low.y, u.y)};
            high = {max(high.x, u.x), max(high.y, u.y)};
        }
        half *= Real(0.5);
        const P inside = before_column<P>(pixel.x, image.size().width);
        Vec2<P> middle = P(0.5) * (low + high), reach = P(0.5) * (high - low);
        for (int step = 0;
             step < window.bisections && any_above(inside * max(reach.x, reach.y), as<P>(window.tolerance));
             ++step) {
            const auto if_below = [&](const Vec2<P>& u, const P& weight) FLOWSPLIT_INLINE {
                return Vec2<P>{if_less(u.x, middle.x, weight, P(0)), if_less(u.y, middle.y, weight, P(0))};
            };
            const auto cast = [&](const Vote& vote) FLOWSPLIT_INLINE {
                return if_below({P::load(vote.x), P::load(vote.y)}, P::load(vote.weight));
            };
            Vec2<P> below = if_below(own, own_weight);
            for (Index k = 0; k < count; k += 2) below += cast(votes[k]) + cast(votes[k + 1]);
            reach = P(0.5) * reach;
            middle += {if_less(below.x, half, reach.x, -reach.x), if_less(below.y, half, reach.y, -reach.y)};
        }
        out.set(pixel.i, middle);
    });
}

}  // namespace flowsplit::detail
