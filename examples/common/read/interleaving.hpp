#pragma once

#include <optional>

#include "read/source.hpp"

namespace flowsplit::common {

/// How many unlike pictures take turns in the first frames, if some do. Channels or slices look so in a stack
/// that has lost its metadata, and would be measured as a strong oscillation.
std::optional<std::size_t> pictures_taking_turns(Source& source);

/// Whether a frame is far less like the one before than those on either side are like their neighbours.
bool picture_jumps_at(Source& source, std::size_t frame);

}  // namespace flowsplit::common
