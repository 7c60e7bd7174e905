#pragma once

#include "flowsplit/track/detail/likeness.hpp"

namespace flowsplit::detail::paths {

/// A thing that changes its looks, as a cell that fades does, may match a look-alike better than itself. So a
/// layer has not leapt clear of its place on the `ground` if it still shows there. The frames from one leap
/// to the next are judged together, and are put back if so. A layer that had mostly leapt so is put back in
/// all frames.
template <class Real>
void deny_leaps(Layer<Real>& layer, const Layer<Real>& ground, const Footage<Real>& footage) {
    constexpr Index enough_pixels = 1000;
    Series<Vec2<Real>>& paths = layer.paths;
    const Index nodes = paths.box.count();
    double pixels = 0;
    for (const Run& run : layer.runs) pixels += static_cast<double>(run.end - run.begin);
    const double leap = std::max(square(leap_share) * pixels, square(least_leap));
    const Series<Vec2<Real>> home = on_box(ground.paths, paths.box);
    const List<Vec2<Real>> away = list_of(paths.frames(), [&](Index t) {
        Vec2<Real> sum{};
        for (Index i = 0; i < nodes; ++i) sum += paths[t][i] - home[t][i];
        return (1 / static_cast<Real>(nodes)) * sum;
    });
    Likeness<Real> likeness(layer.runs, enough_pixels, paths.box, footage);
    Index denied = 0;
    for (Index first = 0, end = 0; first < away.count(); first = end) {
        bool clear = squared(away[first]) > leap;
        for (end = first + 1; end < away.count() && squared(away[end] - away[end - 1]) < leap; ++end)
            clear = clear && squared(away[end]) > leap;
        // What is away throughout has left in an earlier block.
        if (!clear || end - first == away.count()) continue;
        double there = 0, here = 0;
        for (Index t = first; t < end; ++t) there += likeness(t, paths[t]), here += likeness(t, home[t]);
        if (here > std::max(leap_margin * there, search_edge * static_cast<double>(end - first))) {
            std::copy_n(home[first], (end - first) * nodes, paths[first]);
            denied += end - first;
        }
    }
    const auto apart =
        std::ranges::count_if(away, [&](const Vec2<Real>& gap) { return squared(gap) > leap; });
    if (2 * denied > apart) paths = home;
}

}  // namespace flowsplit::detail::paths
