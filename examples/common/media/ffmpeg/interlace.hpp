#pragma once

#include "media/ffmpeg/ffmpeg.hpp"

namespace flowsplit::common {

bool is_interlaced(const AVFrame& picture);

/// The earlier field of an interlaced picture, with the rows between its own interpolated. Unlike a player's
/// deinterlacer it takes nothing from other moments, which would change the motion.
AvOwner<AVFrame> first_field(const AVFrame& picture);

}  // namespace flowsplit::common
