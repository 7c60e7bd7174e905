#pragma once

#include <limits>

#include "flowsplit/detail/filters.hpp"
#include "flowsplit/track/detail/raster.hpp"

// Arithmetic on planes in which a number may be missing.
namespace flowsplit::detail::paths {

template <class Real>
inline constexpr Real unknown = std::numeric_limits<Real>::quiet_NaN();

/// The residual of a point that does not look like itself. One that cannot be looked at is `unknown`.
template <class Real>
inline constexpr Real mismatch = std::numeric_limits<Real>::infinity();

/// 1 where the number is finite, and else 0.
template <AnyPack P>
FLOWSPLIT_INLINE inline P is_known(const P& value) {
    return if_less(abs(value), as<P>(1e30), P(1), P(0));
}

template <AnyPack P>
FLOWSPLIT_INLINE inline P is_mismatch(const P& value) {
    return if_less(as<P>(1e30), value, P(1), P(0));
}

template <AnyPack P>
FLOWSPLIT_INLINE inline P known_or_zero(const P& value) {
    return if_less(abs(value), as<P>(1e30), value, P(0));
}

/// a / b for b ≥ 0, and 0 if both are 0.
template <class P>
FLOWSPLIT_INLINE inline P ratio(const P& a, const P& b) {
    return a / (b + as<P>(1e-12));
}

template <AnyPack P>
FLOWSPLIT_INLINE inline P clamped(const P& value, const P& least, const P& most) {
    return min(max(value, least), most);
}

template <class Real>
Plane<Real> blurred(const Plane<Real>& plane, double sigma) {
    Plane<Real> out(plane.size());
    filter<BestTarget>(plane, gaussian(sigma), out);
    return out;
}

/// Sets a plane to formula(a, b, ...) of others of its size, pack by pack.
template <class Real, class Formula, class... Planes>
void assign(const Plane<Real>& out, const Formula& formula, const Planes&... planes) {
    for_each_pack<BestTarget>(out, [&, formula]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        out.set(p.i, P(formula(planes.template at<P>(p.i)...)));
    });
}

/// The same as a new plane.
template <class Real, class Formula, class... Planes>
Plane<Real> plane_of(const Formula& formula, const Plane<Real>& first, const Planes&... rest) {
    Plane<Real> out(first.size());
    assign(out, formula, first, rest...);
    return out;
}

inline constexpr auto copied = []<class P>(const P& a) FLOWSPLIT_INLINE { return a; };
inline constexpr auto subtracted = []<class P>(const P& a, const P& b) FLOWSPLIT_INLINE { return a - b; };
inline constexpr auto multiplied = []<class P>(const P& a, const P& b) FLOWSPLIT_INLINE { return a * b; };
inline constexpr auto divided = []<class P>(const P& a, const P& b) FLOWSPLIT_INLINE { return ratio(a, b); };

template <class Real>
double sum_of(const Plane<Real>& plane) {
    return sum_over<BestTarget>(plane,
                                [&]<class P>(Index i) FLOWSPLIT_INLINE { return plane.template at<P>(i); });
}

/// A quantile of the positive values at some thousand pixels; 0 if there are none.
template <class Real>
Real typical_value(const Plane<Real>& plane, double share, Index samples = 4096) {
    const Size size = plane.size();
    const Index step = 1 + 2 * (size.width * size.height / samples);
    std::vector<Real> some;
    for (Index i = 0; i < size.width * size.height; i += step) {
        if (const Real value = plane.row(i / size.width)[i % size.width]; value > 0) some.push_back(value);
    }
    return quantile(std::move(some), share);
}

}  // namespace flowsplit::detail::paths
