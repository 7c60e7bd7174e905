#pragma once

#include "media/ffmpeg/ffmpeg.hpp"

namespace flowsplit::common {

/// An 8-bit RGB frame as a picture with a palette of its own. Up to 256 colours are kept exactly.
AvOwner<AVFrame> to_palette_picture(const Frame& frame);

}  // namespace flowsplit::common
