#pragma once

#include "analysis/waves.hpp"
#include "flowsplit/track/paths.hpp"

// Clips of a smooth pattern whose motion is known.
namespace waves {

/// The pixel p of frame t shows the point `scene_point(t, p)` of the pattern.
template <class ScenePoint>
flowsplit::Volume<float> filmed(const flowsplit::Shape& shape, const ScenePoint& scene_point) {
    auto clip = flowsplit::Volume<float>::from_shape(shape);
    for (std::size_t i = 0; i < clip.size(); ++i) {
        const std::size_t row = i / shape[2];
        const Point m = scene_point(real(row / shape[1]), Point(real(i % shape[2]), real(row % shape[1])));
        clip.data()[i] =
            static_cast<float>(0.5 + 0.25 * std::sin(0.5 * m.real()) + 0.25 * std::cos(0.4 * m.imag()));
    }
    return clip;
}

/// What `track` would find if it were exact.
template <class Displacement>
flowsplit::Paths<float> paths_of(const flowsplit::Volume<float>& clip, float uncertainty,
                                 const Displacement& displacement) {
    flowsplit::Paths<float> paths;
    paths.displacement = flow_of<float>(clip.shape(), displacement);
    paths.visible_uncertainty = xt::xtensor<float, 2>({clip.shape(1), clip.shape(2)}, uncertainty);
    paths.mean = xt::view(clip, 0);
    return paths;
}

/// The RMS difference, 12 pixels or more from the borders.
inline double interior_rms(const flowsplit::Volume<float>& a, const flowsplit::Volume<float>& b) {
    double sum = 0, count = 0;
    for (std::size_t t = 0; t < a.shape(0); ++t) {
        for (std::size_t y = 12; y + 12 < a.shape(1); ++y) {
            for (std::size_t x = 12; x + 12 < a.shape(2); ++x)
                sum += std::pow(a(t, y, x) - b(t, y, x), 2), ++count;
        }
    }
    return std::sqrt(sum / count);
}

}  // namespace waves
