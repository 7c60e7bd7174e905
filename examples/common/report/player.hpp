#pragma once

#include "read/clip.hpp"
#include "report/template.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// Hands the player's pictures to `write`, one to a line and within `picture_bytes` in all, and returns what
/// else the player needs. The clip may be null.
Json write_player(Clip* clip, const Result& result, std::size_t picture_bytes, const TextWriter& write);

}  // namespace flowsplit::common
