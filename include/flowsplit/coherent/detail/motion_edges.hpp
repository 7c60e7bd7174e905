#pragma once

#include <algorithm>

#include "flowsplit/detail/warp.hpp"

namespace flowsplit::detail {

/// Sets `jump` to the largest |Δv|² between each pixel and those that it borders on, is about to be
/// covered by, or takes over from. It is large where a pixel is passing from one object to another.
template <class Target, class Real>
void find_motion_edges(const VectorPlane<Real>& flow, Plane<Real>& jump) {
    jump.resize(flow.x.size());
    for_each_pack<Target>(jump, [&, down = jump.stride()]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const auto to = [&](Index step) FLOWSPLIT_INLINE {
            return squared(flow.template at<P>(p.i + step) - flow.template at<P>(p.i));
        };
        jump.set(p.i, max(max(to(-1), to(1)), max(to(-down), to(down))));
    });
    Real* const largest = jump.row(0);
    const auto mark = [=, u = flow.x.row(0), v = flow.y.row(0)](Index at, Index other) {
        largest[at] = std::max(largest[at], squared(Vec2<Real>{u[at] - u[other], v[at] - v[other]}));
    };
    const Size size = jump.size();
    const Index stride = jump.stride();
    for_each_pixel(jump, [&](const Pixel& p) {
        const auto nearest = [](Index from, Real step, Index count) {
            const Real place = static_cast<Real>(from) + step + Real(0.5);
            return place > 0 ? static_cast<Index>(std::min(place, static_cast<Real>(count - 1))) : 0;
        };
        const Vec2<Real> v{flow.x.row(0)[p.i], flow.y.row(0)[p.i]};
        if (squared(v) < 1) return;  // it stays among its neighbours
        mark(nearest(p.y, v.y, size.height) * stride + nearest(p.x, v.x, size.width), p.i);
        mark(p.i, nearest(p.y, -v.y, size.height) * stride + nearest(p.x, -v.x, size.width));
    });
}

}  // namespace flowsplit::detail
