#pragma once

#include "track/clips.hpp"

// Small inputs for one stage of the tracker at a time.
namespace flowsplit::test {
namespace stage = detail::paths;

using detail::Index;

inline constexpr detail::Size view{64, 48};

inline stage::List<stage::Picture<float>> pictures(std::size_t frames, const Greys& grey,
                                                   double noise = 0.004) {
    const Volume<float> clip = film({frames, 48, 64}, grey, noise);
    return stage::list_of(static_cast<Index>(frames), [&](Index t) {
        std::vector<double> samples(&clip(t, 0, 0), &clip(t, 0, 0) + 48 * 64);
        return stage::Picture<float>(samples, view);
    });
}

/// Frames, compared with the first along paths that stay where they are.
struct Compared {
    stage::List<stage::Picture<float>> frames;
    stage::Appearance<float> look;
    stage::List<stage::Residual<float>> residuals;

    Compared(std::size_t count, const Greys& grey)
        : frames(pictures(count, grey)), look(frames[0], 1e-3F, 0) {
        stage::Comparison<float> comparison(view);
        for (const auto& frame : frames) comparison.run(frame, look, residuals.emplace_back(view), true);
    }

    [[nodiscard]] stage::Footage<float> footage() const { return {frames, residuals, look, 1}; }

    /// The RMS residual away from the border, over the frame's contrast.
    [[nodiscard]] double left_in(Index t) const {
        double sum = 0;
        stage::for_each_cell(
            {48, 32}, [&](Index x, Index y) { sum += std::pow(residuals[t].values.row(y + 8)[x + 8], 2); });
        return std::sqrt(sum / (48 * 32));
    }
};

inline stage::Series<detail::Vec2<float>> node_paths(Index frames,
                                                     const std::function<Point(double, Point)>& truth) {
    stage::Series<detail::Vec2<float>> paths(frames, {0, 0, stage::nodes_of(view)});
    for (Index t = 0; t < frames; ++t) {
        auto* out = paths[t];
        stage::for_each_cell(paths.box.size, [&](Index x, Index y) {
            const Point shift =
                truth(static_cast<double>(t), 4.0 * Point{static_cast<double>(x), static_cast<double>(y)});
            *out++ = {static_cast<float>(shift.x), static_cast<float>(shift.y)};
        });
    }
    return paths;
}

/// A scene of one layer with these paths.
inline stage::Scene<float> scene_of(Index frames, const std::function<Point(double, Point)>& paths) {
    stage::Scene<float> scene{.layers = {}, .labels = stage::Raster<stage::Label>(view)};
    scene.layers.push_back({node_paths(frames, paths)});
    scene.settle();
    return scene;
}

inline double distance(const detail::Vec2<float>& found, Point truth) {
    return std::sqrt(squared(Point{found.x, found.y} - truth));
}

}  // namespace flowsplit::test
