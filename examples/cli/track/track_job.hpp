#pragma once

#include "flags/settings.hpp"
#include "flowsplit/track/options.hpp"
#include "read/clip.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

struct TrackSettings {
    Tracking tracking{};
    std::optional<double> cutoff{};  ///< Only recorded: the paths are split when they are read.
    Resources resources{};
};

/// Tracks the clip into the `path_files` and the `leftover_file` in `folder`, and returns the contents of the
/// report. Warns of what could not be followed.
Json run_track_job(Clip& clip, const TrackSettings& settings, const fs::path& folder);

}  // namespace flowsplit::cli
