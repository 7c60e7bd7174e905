#pragma once

#include <string>
#include <vector>

#include "flags/settings.hpp"
#include "flowsplit/track/options.hpp"
#include "flowsplit/track/paths.hpp"
#include "read/clip.hpp"

namespace flowsplit::cli {

/// The library's tracker on a clip, with its mask, within the resources and with progress. Of `options`,
/// the reference and the preset count.
PathSummary<float> track_clip(Clip& clip, Tracking options, const Resources& resources,
                              const PathWriter<float>& write);

/// One for each of the gravest doubts.
std::vector<std::string> doubt_warnings(const std::vector<Doubt>& doubts);

}  // namespace flowsplit::cli
