#pragma once

#include "flowsplit/track/options.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit::common {

/// `flowsplit::track`, which is slow to compile.
PathSummary<float> track_frames(const ClipReader& clip, const PathWriter<float>& write,
                                const Tracking& options, const Observer& observer);

}  // namespace flowsplit::common
