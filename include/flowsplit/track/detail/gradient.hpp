#pragma once

#include "flowsplit/track/detail/planes.hpp"

// The template's gradient, and what must be left out of it.
namespace flowsplit::detail::paths {

/// ∇R to sixth order, and 0 where the stencil meets a pixel that is not `present`.
template <class Real>
VectorPlane<Real> gradient_of(const Plane<Real>& grey, const Plane<Real>& present) {
    grey.extend(3);
    present.extend(3);
    VectorPlane<Real> gradient(grey.size());
    for_each_pack<BestTarget>(grey, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const auto slope = [&](Index step) FLOWSPLIT_INLINE {
            const auto across = [&](Index k) FLOWSPLIT_INLINE {
                return grey.template at<P>(p.i + k * step) - grey.template at<P>(p.i - k * step);
            };
            return Real(0.75) * across(1) - Real(0.15) * across(2) + Real(1.0 / 60) * across(3);
        };
        const auto whole = [&](Index by) FLOWSPLIT_INLINE {
            return present.template at<P>(p.i + 3 * by) * present.template at<P>(p.i - 3 * by);
        };
        gradient.set(p.i, (whole(1) * whole(grey.stride()) * present.template at<P>(p.i)) *
                              Vec2<P>{slope(1), slope(grey.stride())});
    });
    return gradient;
}

/// Blurs a slope, and scales it so that it still answers a motion with its own square.
template <class Real>
void soften(const Plane<Real>& slope, double sigma) {
    const Plane<Real> soft = blurred(slope, sigma);
    const auto inner = [&](const Plane<Real>& other) {
        return sum_over<BestTarget>(soft, [&]<class P>(Index i) FLOWSPLIT_INLINE {
            return soft.template at<P>(i) * other.template at<P>(i);
        });
    };
    const auto gain = static_cast<Real>(ratio(inner(slope), inner(soft)));
    assign(slope, [gain]<class P>(const P& value) FLOWSPLIT_INLINE { return gain * value; }, soft);
}

/// A Wiener filter along the two axes of the local structure tensor. A gradient that is only the template's
/// own `noise` would pass for evidence that a plain area, or an edge along itself, stays where it is.
/// The tensor is that of `texture`.
template <class Real>
void suppress_noise(const VectorPlane<Real>& gradient, const VectorPlane<Real>& texture,
                    const Plane<Real>& noise) {
    const auto moment = [&](const Plane<Real>& a, const Plane<Real>& b) {
        return blurred(plane_of(multiplied, a, b), texture_reach);
    };
    const Plane<Real> xx = moment(texture.x, texture.x), xy = moment(texture.x, texture.y),
                      yy = moment(texture.y, texture.y);
    for_each_pack<BestTarget>(noise, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const Sym2<P> tensor{xx.template at<P>(p.i), xy.template at<P>(p.i), yy.template at<P>(p.i)};
        const P floor = noise.template at<P>(p.i);
        const P gap = sqrt(square(Real(0.5) * (tensor.xx - tensor.yy)) + square(tensor.xy)) + Real(1e-15);
        const auto gain = [&](const P& value) FLOWSPLIT_INLINE {
            return if_less(value, Real(least_slope) * floor, P(0), P(1) - floor / max(value, floor));
        };
        const P weak = Real(0.5) * trace(tensor) - gap;
        const P more = (gain(weak + 2 * gap) - gain(weak)) / (2 * gap);
        gradient.set(p.i, shifted(more * shifted(tensor, -weak), gain(weak)) * gradient.template at<P>(p.i));
    });
}

}  // namespace flowsplit::detail::paths
