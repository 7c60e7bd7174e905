#pragma once

#include <optional>

#include "read/source.hpp"

namespace flowsplit::common {

/// How many unlike pictures take turns in the first frames, if some do. Channels or slices look so in a stack
/// that has lost its metadata, and would be measured as a strong oscillation.
std::optional<std::size_t> pictures_taking_turns(Source& source);

}  // namespace flowsplit::common
