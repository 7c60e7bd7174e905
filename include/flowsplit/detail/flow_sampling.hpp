#pragma once

#include <limits>

#include "flowsplit/detail/warp.hpp"

// Flows between their pixels, a pack of points at a time. Their planes must be extended.

namespace flowsplit::detail {

/// Where a pack of points lies in the planes of one size, for bilinear interpolation. Past the border, the
/// nearest pixel stands in.
template <AnyPack P>
class Bilinear {
public:
    using Real = typename P::Real;

    /// The points belong to the pack at `pixel`. Those of lanes past the row's end do not matter.
    FLOWSPLIT_INLINE Bilinear(const Vec2<P>& points, const Pixel& pixel, Size size)
        : points_(
              held_within(points, {static_cast<Real>(size.width - 1), static_cast<Real>(size.height - 1)})),
          left_(static_cast<int>(points_.x[0] + Real(0.5))),
          top_(static_cast<int>(points_.y[0] + Real(0.5))),
          shift_(before_column<P>(pixel.x, size.width) * (points_ - position<P>({0, left_, top_}))),
          abreast_(!any_above(max(abs(shift_.x), abs(shift_.y)), P(1))) {}

    FLOWSPLIT_INLINE Vec2<P> operator()(const VectorPlane<Real>& flow) const {
        return abreast_ ? Vec2<P>{in_a_row(flow.x), in_a_row(flow.y)} : scattered(flow);
    }

private:
    /// Except at its edges, a flow keeps each point of a pack within 1 of its own pixel in some row.
    [[nodiscard]] FLOWSPLIT_INLINE P in_a_row(const Plane<Real>& plane) const {
        const auto along =
            [](const P& shift, const P& before, const P& own, const P& after)
                FLOWSPLIT_INLINE { return own + abs(shift) * (if_less(shift, P(0), before, after) - own); };
        const auto row = [&](Index y) FLOWSPLIT_INLINE {
            const Real* const own = plane.row(y) + left_;
            return along(shift_.x, P::load(own - 1), P::load(own), P::load(own + 1));
        };
        return along(shift_.y, row(top_ - 1), row(top_), row(top_ + 1));
    }

    [[nodiscard]] FLOWSPLIT_INLINE Vec2<P> scattered(const VectorPlane<Real>& flow) const {
        Real x[P::lanes], y[P::lanes];
        points_.x.store(x), points_.y.store(y);
        const Index down = flow.x.stride();
        for (int lane = 0; lane < P::lanes; ++lane) {
            const int left = static_cast<int>(x[lane]), top = static_cast<int>(y[lane]);
            const Real across = x[lane] - static_cast<Real>(left), below = y[lane] - static_cast<Real>(top);
            const auto value = [&](const Real* at) FLOWSPLIT_INLINE {
                const Real upper = at[0] + across * (at[1] - at[0]);
                return upper + below * (at[down] + across * (at[down + 1] - at[down]) - upper);
            };
            x[lane] = value(flow.x.row(top) + left), y[lane] = value(flow.y.row(top) + left);
        }
        return {P::load(x), P::load(y)};
    }

    Vec2<P> points_;
    Index left_, top_;
    Vec2<P> shift_;
    bool abreast_;
};

/// The points p that p + factor · flow(p) takes to a pack of pixels, by fixed-point iteration. Where the map
/// folds or tears there is no such point, and the iterate that comes closest stands in.
template <AnyPack P, class Real>
FLOWSPLIT_INLINE inline Vec2<P> preimage(const VectorPlane<Real>& flow, Real factor, const Pixel& pixel) {
    constexpr int most_steps = 6;
    const P close_enough = as<P>(1e-2 * 1e-2);
    const Vec2<P> target = position<P>(pixel);
    const auto where_less =
        [](const P& a, const P& b, const Vec2<P>& yes, const Vec2<P>& no)
            FLOWSPLIT_INLINE { return Vec2<P>{if_less(a, b, yes.x, no.x), if_less(a, b, yes.y, no.y)}; };
    Vec2<P> point = target - P(factor) * flow.template at<P>(pixel.i), best = point;
    // A lane that is done has 0 here.
    P least_miss = std::numeric_limits<Real>::max() * before_column<P>(pixel.x, flow.x.size().width);
    for (int step = 0; step < most_steps && any_above(least_miss, P(0)); ++step) {
        const Vec2<P> next = target - P(factor) * Bilinear<P>(point, pixel, flow.x.size())(flow);
        const P miss = squared(next - point);
        best = where_less(miss, least_miss, where_less(miss, close_enough, next, point), best);
        least_miss = if_less(miss, close_enough, P(0), if_less(miss, least_miss, miss, least_miss));
        point = next;
    }
    return best;
}

/// Sets each pack of `flow` to `[]<class P>(Pixel)`, on several threads, and extends it.
template <class Real, class Formula>
void set_packs(const VectorPlane<Real>& flow, int threads, const Formula& formula) {
    const Index width = flow.x.size().width, height = flow.x.size().height;
    for_each_strip(static_cast<std::size_t>(height), static_cast<std::size_t>(width), threads,
                   [&](std::size_t top, std::size_t bottom) {
                       BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                           for (auto y = static_cast<Index>(top); y < static_cast<Index>(bottom); ++y) {
                               for (Pixel p{y * flow.x.stride(), 0, y}; p.x < width;
                                    p.x += P::lanes, p.i += P::lanes)
                                   flow.set(p.i, formula.template operator()<P>(p));
                           }
                       });
                   });
    flow.extend(1);
}

}  // namespace flowsplit::detail
