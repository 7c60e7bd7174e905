#pragma once

#include "flowsplit/track/detail/comparison.hpp"
#include "flowsplit/track/detail/layer.hpp"

namespace flowsplit::detail::paths {

/// A block's frames, with what is known of how they look.
template <class Real>
struct Footage {
    const List<Picture<Real>>& frames;
    const List<Residual<Real>>& residuals;
    const Appearance<Real>& look;
    int threads;
};

/// The variance over `times` of what each pixel of a box would show if it followed `paths`, in the template's
/// light. Only the columns `extent(y)` are measured, and the rest are unknown. They must start at a node.
/// A disturbed frame keeps the `least_weight`.
template <class Real, class Extent>
Plane<Real> scatter_along(const Series<Vec2<Real>>& paths, const Footage<Real>& footage,
                          const List<Index>& times, const Extent& extent, Real least_weight) {
    const Appearance<Real>& look = footage.look;
    const Size size = paths.box.pixels(look.mean.size());
    const Index left = paths.box.left * spacing, top = paths.box.top * spacing;
    const Real border = unusable_border<Real>(look.mean.size());
    Plane<Real> squares(size), mass(size), alike(size), sum(size);
    constexpr Index band = 8;
    parallel_for(footage.threads, ceil_div(size.height, band), [&](Index task, int) {
        List<Run> runs;
        for (Index y = top + task * band; y < top + std::min((task + 1) * band, size.height); ++y) {
            if (const Run run = extent(y); run.begin < run.end) runs.push_back(run);
        }
        Interpolator<Real> rows(paths.box);
        BestTarget::run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (const Index t : times) {
                const Residual<Real>& last = footage.residuals[t];
                rows.choose(paths[t]);
                for (const Run& run : runs) {
                    rows.go_to(run.y);
                    for (Index x = run.begin; x < run.end; x += P::lanes) {
                        const Pixel p{run.y * look.mean.stride() + x, x, run.y};
                        const P shown = sample(footage.frames[t].spline, p, rows.template at<P>(x), border);
                        const P raw = (shown - of_cell<P>(last.offset, x, run.y)) /
                                          (P(1) + of_cell<P>(last.gain, x, run.y)) -
                                      look.mean.template at<P>(p.i) -
                                      combined<P>(look.renderings, last.rendering, p.i);
                        const P change = known_or_zero(raw),
                                most = P(1) / look.strictness.template at<P>(p.i);
                        const P weight =
                            is_known(raw) * max(of_cell<P>(last.inlier, x, run.y), P(least_weight));
                        const P fits = if_less(square(change), most, weight, P(0));
                        const auto add = [&, i = (run.y - top) * sum.stride() + x - left](
                                             const Plane<Real>& to, const P& value)
                                             FLOWSPLIT_INLINE { to.set(i, to.template at<P>(i) + value); };
                        add(squares, weight * min(square(change), most));
                        add(mass, weight);
                        add(alike, fits);
                        add(sum, fits * change);
                    }
                }
            }
        });
    });
    // About its own mean, since the template was made along the present paths and would favour them.
    return plane_of(
        []<class P>(const P& all, const P& changes, const P& fitting, const P& seen) FLOWSPLIT_INLINE {
            return if_less(seen, P(Real(1.1)), P(unknown<Real>),
                           (all - square(changes) / max(fitting, P(1))) / max(seen - 1, P(1)));
        },
        squares, sum, alike, mass);
}

}  // namespace flowsplit::detail::paths
