#pragma once

#include <optional>
#include <span>
#include <vector>

#include "flowsplit/core/events.hpp"
#include "flowsplit/track/paths.hpp"
#include "flowsplit/track/split.hpp"

namespace flowsplit {

/// The quality of the steps between tracked frames, as `longest_shot` takes it. Paths are known on both sides
/// of a lost frame, so a lone one is bridged and breaks nothing.
inline std::vector<double> step_quality(std::span<const double> of_frames) {
    const auto bridged = [&](std::size_t t) {
        const bool inner = t > 0 && t + 1 < of_frames.size();
        return std::max(of_frames[t], inner ? std::min(of_frames[t - 1], of_frames[t + 1]) : 0);
    };
    std::vector<double> of_steps;
    for (std::size_t t = 1; t < of_frames.size(); ++t)
        of_steps.push_back(std::min(bridged(t - 1), bridged(t)));
    return of_steps;
}

/// The paths as steps from frame to frame, which is what `oscillation_maps` and the other measurements of a
/// flow take: whole, or with a `cutoff` their oscillating part. They are NaN at the points that are not
/// `measurable`.
template <Scalar Real>
[[nodiscard]] Flow<Real> path_steps(const Paths<Real>& paths, std::optional<double> cutoff = {}) {
    const auto [frames, height, width, two] = paths.displacement.shape();
    const Mask known = measurable(paths.displacement, paths.quality, paths.visible_uncertainty);
    Flow<Real> places = cutoff ? split_paths(paths.displacement, *cutoff).oscillating : paths.displacement;
    bridge_gaps(places);
    auto steps = Flow<Real>::from_shape({frames - 1, height, width, 2});
    const std::size_t stride = height * width * 2;
    for (std::size_t i = 0; i < steps.size(); ++i) {
        steps.data()[i] = known.data()[i % stride / 2] ? places.data()[i + stride] - places.data()[i]
                                                       : std::numeric_limits<Real>::quiet_NaN();
    }
    return steps;
}

}  // namespace flowsplit
