#pragma once

#include <string_view>

#include "media/frame.hpp"

namespace flowsplit::common {

/// Stands for a sensor's colour filter whose colours are unknown, or not red, green and blue.
inline constexpr std::string_view unknown_mosaic = "????";

/// Interpolates the single channel of a colour sensor, whose filter would otherwise be a texture that never
/// moves. `pattern` names the colours of the top left 2 x 2 pixels, as "RGGB". The result is RGB, or grey for
/// `unknown_mosaic`.
Frame demosaiced(const Frame& frame, std::string_view pattern);

}  // namespace flowsplit::common
