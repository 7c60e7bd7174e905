#pragma once

#include "options/settings.hpp"
#include "read/clip.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// Splits the clip for the sake of an `output`. The parts are in files beside that, which vanish with the
/// result, or in nameless arrays if it is empty.
Result flow_for(Clip& clip, const SolveSettings& settings, const fs::path& output);

}  // namespace flowsplit::common
