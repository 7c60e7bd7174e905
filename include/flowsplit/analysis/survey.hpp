#pragma once

#include <algorithm>
#include <cmath>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/analysis/camera.hpp"
#include "flowsplit/analysis/flow_in_frames.hpp"

namespace flowsplit {

/// Fills the grey values of one frame, row by row. They may have any range, and NaN is ignored.
template <Scalar Real>
using GreyReader = std::type_identity_t<std::function<void(std::size_t frame, std::span<Real> grey)>>;

/// How the camera of a whole clip moved.
struct ClipSurvey {
    CameraSurvey camera{};
    double cutoff = default_cutoff;       ///< At which the surveyed flow was split.
    Transform enlargement{};              ///< From the surveyed frames, which may be smaller, to the clip's.
    std::vector<std::string> warnings{};  ///< Of cuts and the like, unless a record has told of them.
};

/// The `camera_cutoff` that takes off the sway of a walk, at about one to two hertz.
inline double walking_cutoff(std::optional<double> fps) { return std::clamp(2 * fps.value_or(0), 60.0, 1e6); }

/// Surveys a clip of so many frames from the record of its motion.
template <Scalar Real>
[[nodiscard]] ClipSurvey survey_camera(const GreyReader<Real>& read, std::size_t frames,
                                       const MotionRecord<Real>& record, int threads = 0,
                                       const StoreMaker<Real>& store = {},
                                       const StageObserver& observer = {}) {
    const FlowInFrames<Real> flow(record, 1, threads, store, observer);
    const auto [fields, height, width] = record.shape();
    detail::require_fields_for(fields, frames);
    auto grey = xt::xtensor<Real, 2>::from_shape({height, width});
    ClipSurvey survey{.cutoff = std::clamp(record.cutoff.value_or(default_cutoff), 2.0, 1e6)};
    for (std::size_t t = 0; t + 1 < frames; ++t) {
        if (!record.is_tracked() && t < record.quality.size() && record.quality[t] < least_quality) {
            survey.camera.add_break();
        } else {
            read(t, {grey.data(), grey.size()});
            survey.camera.add(grey, flow.field(Part::steady, t), flow.field(Part::oscillating, t));
        }
        if (observer)
            observer("Finding the camera", static_cast<double>(t + 1) / static_cast<double>(frames - 1));
    }
    return survey;
}

}  // namespace flowsplit
