#pragma once

#include <cstdint>

#include "base/errors.hpp"

// A Matroska file says how long a tick of its clock is, but FFmpeg always writes a millisecond, which cannot
// tell fast frames apart. So the muxer is handed finer ticks as if they were milliseconds, and the length of
// a tick is corrected in the finished file.
namespace flowsplit::common {

inline constexpr std::int64_t matroska_usual_tick = 1'000'000;

/// In nanoseconds: the usual tick up to 125 frames a second, and else at most a thousandth of a frame.
std::int64_t matroska_tick_for(double fps);

/// For a file that was written without checksums.
void set_matroska_tick(const fs::path& file, std::int64_t tick);

}  // namespace flowsplit::common
