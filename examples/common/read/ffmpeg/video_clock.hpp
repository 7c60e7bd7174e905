#pragma once

#include <span>
#include <string>
#include <vector>

#include "flowsplit/core/timing.hpp"
#include "read/ffmpeg/decoder.hpp"
#include "read/ffmpeg/demuxer.hpp"

namespace flowsplit::common {

struct VideoClock {
    Timing timing{};
    std::vector<double> stamps{};  ///< Each frame's second on the clock of the sound; empty if there is none.
};

/// Makes sense of the frames' time stamps, in `ticks` of the stream. `decoder` has decoded a picture.
VideoClock read_clock(const Demuxer& demuxer, const Decoder& decoder, std::span<const std::int64_t> ticks,
                      std::vector<std::string>& notes);

}  // namespace flowsplit::common
