#pragma once

#include <optional>

#include "flowsplit/track/detail/likeness.hpp"

namespace flowsplit::detail::paths {

/// Seeks a region as a whole round the place that the `ground` gives it. A thing that is too faint for the
/// patches, and goes too far for Gauss-Newton, is left in the frames until then. Returns its paths on the
/// `box`, or nothing if too few frames show it elsewhere.
template <class Real>
std::optional<Series<Vec2<Real>>> sought_as_a_whole(const List<Run>& region, const Box& box,
                                                    const Layer<Real>& ground, const Footage<Real>& footage) {
    constexpr Index enough_pixels = 600, trial_frames = 16;
    const auto search = [&](Index t) {
        Likeness<Real> likeness(region, enough_pixels, ground.box(), footage);
        const double present = likeness(t, ground.paths[t]);
        Vec2<Real> best{};
        double most = present;
        const auto try_round = [&](Vec2<Real> centre, Index reach, Real step) {
            for_each_cell({2 * reach + 1, 2 * reach + 1}, [&](Index i, Index j) {
                const Vec2<Real> shift =
                    centre + step * Vec2<Real>{static_cast<Real>(i - reach), static_cast<Real>(j - reach)};
                if (const double found = likeness(t, ground.paths[t], shift); found > most)
                    most = found, best = shift;
            });
        };
        try_round(best, search_steps, Real(lock_range));
        try_round(best, 1, Real(lock_range / 2));
        return most > relock_margin * std::max(present, search_edge) ? best : Vec2<Real>{};
    };
    const List<Index> some = spread_frames(ground.paths.frames(), trial_frames);
    const auto elsewhere = std::ranges::count_if(some, [&](Index t) { return squared(search(t)) > 0; });
    if (static_cast<double>(elsewhere) < search_share * static_cast<double>(some.count()))
        return std::nullopt;
    Series<Vec2<Real>> paths = on_box(ground.paths, box);
    parallel_for(footage.threads, paths.frames(), [&](Index t, int) {
        const Vec2<Real> shift = search(t);
        for (Index i = 0; i < box.count(); ++i) paths[t][i] += shift;
    });
    return paths;
}

}  // namespace flowsplit::detail::paths
