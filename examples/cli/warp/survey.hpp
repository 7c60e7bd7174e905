#pragma once

#include "flowsplit/analysis/camera.hpp"
#include "warp/new_clip.hpp"

namespace flowsplit::cli {

/// How the camera of a clip moved.
struct Survey {
    CameraSurvey camera{};
    Transform enlargement{};              ///< From the surveyed frames, which may be smaller, to the clip's.
    std::vector<std::string> warnings{};  ///< Of cuts and the like, unless a split has told of them.
};

/// From the flow that was given or asked for, or else from a quick one of smaller frames.
Survey survey_camera(NewClip& job);

}  // namespace flowsplit::cli
