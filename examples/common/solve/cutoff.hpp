#pragma once

#include "options/settings.hpp"
#include "read/clip.hpp"

namespace flowsplit::common {

/// The coherent model of the settings, with the clip's mask.
Coherent coherent_model(const Clip& clip, const SolveSettings& settings);

/// The settings, with a --cutoff in seconds, in hertz or `auto` turned into frames. For `auto` it splits the
/// clip's start quickly, within `memory`, with room for its tiles in `folder`.
SolveSettings with_cutoff_in_frames(SolveSettings settings, Clip& clip, const fs::path& folder,
                                    std::size_t memory);

}  // namespace flowsplit::common
