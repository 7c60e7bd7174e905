#pragma once

#include <functional>
#include <optional>

#include "flowsplit/coherent/options.hpp"
#include "options/jobs.hpp"
#include "read/clip.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

struct TrackSettings {
    std::size_t reference = 0;
    Preset preset = Preset::balanced;
    std::optional<double> cutoff{};  ///< Only recorded: the paths are split when they are read.
};

/// Makes the array of floats that has this name in a result folder.
using ArrayMaker =
    std::function<std::shared_ptr<NpyFile>(const char* name, const std::vector<std::size_t>& shape)>;

/// Tracks a clip with its mask. The warnings are in the result's report.
Result track_clip(Clip& clip, const TrackSettings& settings, const ArrayMaker& make);

/// The same for the job `track`, with its warnings. The arrays are made in the folder `drafts`, if there is
/// one.
Result track_into(Clip& clip, const TrackOptions& options, const fs::path& drafts);

/// The bytes beyond which more would not change the clip's paths.
std::size_t ample_memory_for(Clip& clip);

}  // namespace flowsplit::common
