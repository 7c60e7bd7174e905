#pragma once

#include <array>

#include "flowsplit/detail/filters.hpp"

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

template <AnyPack P>
FLOWSPLIT_INLINE inline Vec2<P> position(const Pixel& pixel) {
    return {columns_from<P>(pixel.x), P(static_cast<typename P::Real>(pixel.y))};
}

/// 1 well inside the frame, and 0 on its border and beyond, where filters have seen made-up pixels.
/// Along an axis too short to spare its border, the weight reaches 0 that much further out.
template <AnyPack P>
FLOWSPLIT_INLINE inline P inside(const Vec2<P>& point, Size size) {
    using Real = typename P::Real;
    const auto depth = [](const P& at, Index length) FLOWSPLIT_INLINE {
        return min(at, static_cast<Real>(length - 1) - at) + (length < 6 ? Real(2) : Real(0));
    };
    return min(max(Real(0.5) * min(depth(point.x, size.width), depth(point.y, size.height)), P(0)), P(1));
}

/// The nearest point from 0 to `last`. NaN gives 0.
template <AnyPack P>
FLOWSPLIT_INLINE inline Vec2<P> held_within(const Vec2<P>& point, const Vec2<P>& last) {
    return {min(max(point.x, P(0)), last.x), min(max(point.y, P(0)), last.y)};
}

/// The weights of a cubic B-spline's coefficients from two before a pixel to two after it, at a point that
/// is `shift` from it, and no more than 1.
template <AnyPack P>
FLOWSPLIT_INLINE inline std::array<P, 5> spline_weights(const P& shift) {
    const P sixth = as<P>(1.0 / 6);
    const P ahead = max(shift, P(0)), behind = ahead - shift, square = shift * shift;
    const P last = sixth * ahead * square, first = sixth * behind * square;
    const P even = sixth + P(0.5) * square, odd = P(0.5) * shift;
    return {first, even - odd - last - 3 * first, as<P>(4.0 / 6) - square + 3 * (first + last),
            even + odd - first - 3 * last, last};
}

/// The same spline at a pack of points, each within 1 of its own pixel in a row that starts at `start`.
template <AnyPack P, class Real>
FLOWSPLIT_INLINE inline P spline_near(const Real* start, Index stride, const Vec2<P>& shift) {
    const std::array<P, 5> across = spline_weights(shift.x), down = spline_weights(shift.y);
    P sum = 0;
    FLOWSPLIT_UNROLL
    for (std::size_t j = 0; j < 5; ++j) {
        const Real* const row = start + (static_cast<Index>(j) - 2) * stride - 2;
        P line = across[0] * P::load(row);
        FLOWSPLIT_UNROLL
        for (std::size_t i = 1; i < 5; ++i) line += across[i] * P::load(row + i);
        sum += down[j] * line;
    }
    return sum;
}

/// warped(x) = spline(x + flow(x)), with the point held inside the frame.
template <class Target, class Real>
void warp(const Plane<Real>& spline, const VectorPlane<Real>& flow, const Plane<Real>& warped) {
    const Vec2<Real> last{static_cast<Real>(spline.size().width - 1),
                          static_cast<Real>(spline.size().height - 1)};
    for_each_pack<Target>(warped, [&, last]<class P>(const Pixel& pixel) FLOWSPLIT_INLINE {
        const Vec2<P> to = held_within(position<P>(pixel) + flow.template at<P>(pixel.i), {last.x, last.y});
        if constexpr (P::lanes >= 4) {
            // Except at its edges, a flow moves a whole pack nearly alike.
            const Index left = static_cast<int>(to.x[0] + Real(0.5)),
                        top = static_cast<int>(to.y[0] + Real(0.5));
            const Vec2<P> shift =
                before_column<P>(pixel.x, warped.size().width) * (to - position<P>({0, left, top}));
            if (!any_above(max(abs(shift.x), abs(shift.y)), P(1)))
                return warped.set(pixel.i, spline_near(spline.row(top) + left, spline.stride(), shift));
        }
        Real x[P::lanes];
        Real y[P::lanes];
        to.x.store(x), to.y.store(y);
        Real* const out = warped.row(0) + pixel.i;
        for (int lane = 0; lane < P::lanes; ++lane) out[lane] = spline_at(spline, x[lane], y[lane]);
    });
}

}  // namespace flowsplit::detail
