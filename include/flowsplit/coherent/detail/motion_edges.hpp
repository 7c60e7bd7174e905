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
    const Size size = jump.size();
    const Index stride = jump.stride();
    Target::template run<Real>(
        [=, largest = jump.row(0), u = flow.x.row(0), v = flow.y.row(0)]<class P>() FLOWSPLIT_INLINE {
            const auto mark = [=](Index at, Index other) FLOWSPLIT_INLINE {
                largest[at] = std::max(largest[at], squared(Vec2<Real>{u[at] - u[other], v[at] - v[other]}));
            };
            const Vec2<P> last{static_cast<Real>(size.width - 1), static_cast<Real>(size.height - 1)};
            for (Index y = 0; y < size.height; ++y) {
                for (Index x = 0, i = y * stride; x < size.width; x += P::lanes, i += P::lanes) {
                    const Vec2<P> step{P::load(u + i), P::load(v + i)},
                        centre = position<P>({i, x, y}) + Vec2<P>{P(0.5), P(0.5)};
                    if (!any_above(squared(step), P(1))) continue;  // they stay among their neighbours
                    const Vec2<P> ahead = held_within(centre + step, last),
                                  behind = held_within(centre - step, last);
                    const auto index = [=](const Vec2<P>& place, int lane) FLOWSPLIT_INLINE {
                        return static_cast<int>(place.y[lane]) * stride + static_cast<int>(place.x[lane]);
                    };
                    for (int lane = 0; lane < std::min<Index>(P::lanes, size.width - x); ++lane) {
                        if (squared(step)[lane] > 1)
                            mark(index(ahead, lane), i + lane), mark(i + lane, index(behind, lane));
                    }
                }
            }
        });
}

}  // namespace flowsplit::detail
