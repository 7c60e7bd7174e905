#pragma once

#include "media/ffmpeg.hpp"

namespace flowsplit::cli {

/// An 8-bit RGB frame as a picture with a palette of its own. Up to 256 colours are kept exactly.
AvOwner<AVFrame> to_palette_picture(const Frame& frame);

}  // namespace flowsplit::cli
