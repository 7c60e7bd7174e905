#pragma once

#include <optional>
#include <span>

#include "media/frame.hpp"

namespace flowsplit::common {

/// The frame in another colour and sample type, with black and white mapped to those of `target`, whose size
/// must be the frame's. Alpha is kept if both have it. For a picture to show, convert to 8-bit RGB.
Frame convert(const Frame& frame, const FrameFormat& target);

/// The grey values that the solver sees, 0 for black and 1 for white: one channel if it is given (red, green
/// and blue are 0, 1 and 2, in video too), or else the luma of colour and the mean of separate channels.
template <class Real>
void to_grey(const Frame& frame, std::optional<std::size_t> channel, std::span<Real> grey);

/// What formats without video coding store: YUV becomes RGB, and video levels fill 8 or 16 bits.
FrameFormat without_video_coding(const FrameFormat& format);

/// The format with `coding`, and the sample type, black and white that go with it.
FrameFormat with_video_coding(const FrameFormat& format, const VideoCoding& coding);

}  // namespace flowsplit::common
