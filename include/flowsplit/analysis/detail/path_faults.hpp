#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "flowsplit/analysis/record.hpp"
#include "flowsplit/core/words.hpp"

// What of the faults of paths would show in a clip that is warped by them.
namespace flowsplit::detail {

/// An error that a new clip shows as less than this many pixels is no reason to doubt it.
inline constexpr double least_visible_shift = 0.5;

/// For each frame, the share of the points that are known in it. Masked ones, which have no mean, do not
/// count.
template <Scalar Real>
std::vector<double> known_shares(const MotionRecord<Real>& paths) {
    const auto [frames, height, width] = paths.displacement.shape;
    const auto is_unknown = [](Real value) { return std::isnan(value); };
    const auto all = static_cast<double>(height * width);
    const double shown =
        std::max(all - static_cast<double>(std::ranges::count_if(paths.mean.storage(), is_unknown)), 1.0);
    std::vector<double> shares(frames);
    FlowField<Real> shifts;
    for (std::size_t t = 0; t < frames; ++t) {
        checkpoint();
        read_field(paths.displacement, t, shifts);
        shares[t] =
            (all - static_cast<double>(std::ranges::count_if(shifts.storage(), is_unknown)) / 2) / shown;
    }
    return shares;
}

/// Of the doubts that show at a `gain`, and of frames in which most points are lost, with what follows.
template <Scalar Real>
std::vector<std::string> visible_faults(const MotionRecord<Real>& paths, double gain,
                                        const std::string& consequence) {
    std::vector<Doubt> visible = paths.doubts;
    std::erase_if(visible, [&](const Doubt& doubt) { return doubt.error * gain < least_visible_shift; });
    std::vector<std::string> warnings = doubt_warnings(visible);
    const std::vector<double> known = known_shares(paths);
    const auto is_lost = [](double share) { return share < least_quality; };
    if (const auto lost = std::ranges::count_if(known, is_lost); lost > 0) {
        warnings.push_back("most points are lost or out of view in " +
                           counted(static_cast<std::size_t>(lost), "frame") + ", first in frame " +
                           std::to_string(std::ranges::find_if(known, is_lost) - known.begin()) + ", " +
                           consequence + "; take one view with --frames");
    }
    return warnings;
}

}  // namespace flowsplit::detail
