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
    int bisections = 0;  ///< Each halves the error, from the range of the flow in the window.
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
            if (i * i + j * j > window.radius * (window.radius + 1)) continue;
            offsets.push_back(window.spacing * (j * image.stride() + i));
            nearness.push_back(
                static_cast<Real>(std::exp(-0.5 * (i * i + j * j) / (window.radius * window.radius))));
        }
    }
    const auto count = static_cast<Index>(offsets.size());
    const Buffer<Real> scratch(count * 8);
    constexpr Real alike = Real(0.03);  // the difference in grey at which a neighbour counts a quarter
    for_each_pack<Target>(
        image, [&, offset = offsets.data(), closeness = nearness.data(), weights = scratch.data(), count,
                window]<class P>(const Pixel& pixel) FLOWSPLIT_INLINE {
            const P grey = image.template at<P>(pixel.i);
            const Vec2<P> own = flow.template at<P>(pixel.i);
            Vec2<P> low = own;
            Vec2<P> high = own;
            P half = 0;
            for (Index k = 0; k < count; ++k) {
                const Index j = pixel.i + offset[k];
                const P unlike = (1 / alike) * (image.template at<P>(j) - grey);
                const P spread = P(1) + unlike * unlike;
                const P weight = closeness[k] * reliability.template at<P>(j) / (spread * spread);
                weight.store(weights + k * P::lanes);
                half += weight;
                const Vec2<P> u = flow.template at<P>(j);
                low = {min(low.x, u.x), min(low.y, u.y)};
                high = {max(high.x, u.x), max(high.y, u.y)};
            }
            half *= Real(0.5);
            for (int step = 0; step < window.bisections; ++step) {
                const Vec2<P> middle = P(0.5) * (low + high);
                Vec2<P> below{};
                for (Index k = 0; k < count; ++k) {
                    const P weight = P::load(weights + k * P::lanes);
                    const Vec2<P> u = flow.template at<P>(pixel.i + offset[k]);
                    below += {if_less(u.x, middle.x, weight, P(0)), if_less(u.y, middle.y, weight, P(0))};
                }
                low = {if_less(below.x, half, middle.x, low.x), if_less(below.y, half, middle.y, low.y)};
                high = {if_less(below.x, half, high.x, middle.x), if_less(below.y, half, high.y, middle.y)};
            }
            out.set(pixel.i, P(0.5) * (low + high));
        });
}

}  // namespace flowsplit::detail
