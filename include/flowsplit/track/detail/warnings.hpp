#pragma once

#include <algorithm>
#include <cmath>
#include <iterator>
#include <string>
#include <vector>

#include "flowsplit/track/paths.hpp"

namespace flowsplit::detail::paths {

/// "3 to 7, 12 and 40 to 99": the first few runs of frames in which most points are lost.
inline std::string lost_frames_text(const std::vector<double>& quality) {
    constexpr std::size_t most_runs = 5;
    std::string text;
    for (std::size_t t = 0, runs = 0; t < quality.size(); ++t) {
        if (quality[t] >= least_quality) continue;
        if (++runs > most_runs) return text + " and more";
        const std::size_t first = t;
        while (t + 1 < quality.size() && quality[t + 1] < least_quality) ++t;
        text +=
            (runs > 1 ? ", " : "") + std::to_string(first) + (t > first ? " to " + std::to_string(t) : "");
    }
    return text;
}

/// `reference` is the frame that was asked for.
template <Scalar Real>
std::vector<std::string> tracking_warnings(const PathSummary<Real>& summary, std::size_t reference) {
    std::vector<std::string> warnings;
    if (summary.reference != reference) {
        warnings.push_back("frame " + std::to_string(reference) +
                           " is dark, so the points are those of frame " + std::to_string(summary.reference));
    }
    if (const std::string lost = lost_frames_text(summary.quality); !lost.empty()) {
        warnings.push_back("most points are lost in frames " + lost +
                           ", and are NaN there; take one scene with --frames, or use decompose on a scene "
                           "that changes");
    }
    if (std::ranges::none_of(summary.visible_uncertainty, [](Real error) { return std::isfinite(error); }))
        warnings.emplace_back("the frames have no texture above their noise, so they cannot tell any motion");
    std::ranges::move(doubt_warnings(summary.doubts), std::back_inserter(warnings));
    return warnings;
}

}  // namespace flowsplit::detail::paths
