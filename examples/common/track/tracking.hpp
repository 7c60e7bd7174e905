#pragma once

#include <functional>
#include <optional>

#include "flowsplit/coherent/options.hpp"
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

}  // namespace flowsplit::common
