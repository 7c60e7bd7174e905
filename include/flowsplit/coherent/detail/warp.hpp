#pragma once

#include "flowsplit/coherent/detail/filters.hpp"

namespace flowsplit::detail {

/// Filtering a cubic B-spline's coefficients with this gives its values at the pixels.
inline Taps spline_at_knots() { return {4.0 / 6, 1.0 / 6}; }

/// The cubic B-spline with these coefficients, at a point inside the plane. The four weights along an
/// axis are four cubics in the point's fraction, evaluated side by side.
template <class Real>
FLOWSPLIT_INLINE inline Real spline_at(const Plane<Real>& coefficients, Real x, Real y) {
    using Q = PortableTarget::PackOf<Real>;
    static constexpr Real cubics[4][4]{{Real(1.0 / 6), Real(4.0 / 6), Real(1.0 / 6), 0},
                                       {-0.5, 0, 0.5, 0},
                                       {0.5, -1, 0.5, 0},
                                       {Real(-1.0 / 6), 0.5, -0.5, Real(1.0 / 6)}};
    const auto weights = [](const Q& t, int first) FLOWSPLIT_INLINE {
        return Q::load(cubics[0] + first) +
               t * (Q::load(cubics[1] + first) +
                    t * (Q::load(cubics[2] + first) + t * Q::load(cubics[3] + first)));
    };
    const int left = static_cast<int>(x);
    const int top = static_cast<int>(y);
    const Real* const corner = coefficients.row(top - 1) + left - 1;
    Q sum = 0;
    FLOWSPLIT_UNROLL
    for (int i = 0; i < 4; i += Q::lanes) {
        Q column = 0;
        FLOWSPLIT_UNROLL
        for (int j = 0; j < 4; j += Q::lanes) {
            const Q down = weights(y - static_cast<Real>(top), j);
            FLOWSPLIT_UNROLL
            for (int k = 0; k < Q::lanes; ++k)
                column += down[k] * Q::load(corner + (j + k) * coefficients.stride() + i);
        }
        sum += weights(x - static_cast<Real>(left), i) * column;
    }
    return static_cast<Real>(total(sum));
}

/// Where a pack of pixels goes, held inside the frame, and a weight that falls to 0 as it leaves.
template <AnyPack P>
struct Destination {
    FLOWSPLIT_INLINE Destination(const Pixel& pixel, const Vec2<P>& flow, Size size) {
        const Vec2<P> free{columns_from<P>(pixel.x) + flow.x, as<P>(static_cast<double>(pixel.y)) + flow.y};
        place = {min(max(free.x, P(0)), as<P>(static_cast<double>(size.width - 1))),
                 min(max(free.y, P(0)), as<P>(static_cast<double>(size.height - 1)))};
        inside = max(P(1) - 2 * (abs(free.x - place.x) + abs(free.y - place.y)), P(0));
    }

    Vec2<P> place;
    P inside;
};

/// warped(x) = spline(x + flow(x)), and `trust` is 0 where that point is outside the frame.
template <class Target, class Real>
void warp(const Plane<Real>& spline, const VectorPlane<Real>& flow, const Plane<Real>& warped,
          const Plane<Real>& trust) {
    for_each_pack<Target>(warped, [&]<class P>(const Pixel& pixel) FLOWSPLIT_INLINE {
        const Destination<P> to(pixel, flow.template at<P>(pixel.i), spline.size());
        Real x[P::lanes];
        Real y[P::lanes];
        to.place.x.store(x);
        to.place.y.store(y);
        Real* const out = warped.row(0) + pixel.i;
        for (int lane = 0; lane < P::lanes; ++lane) out[lane] = spline_at(spline, x[lane], y[lane]);
        trust.set(pixel.i, to.inside);
    });
}

}  // namespace flowsplit::detail
