#pragma once

#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/cutoff.hpp"
#include "result/reader.hpp"

// What the reader of a measurement must be told.
namespace flowsplit::cli {

/// The periodic motion that the cutoff has left in the steady part of the result's longest shot.
std::optional<SlowMotion> slow_motion_in(const ResultReader& result);

/// It names the period and the flag to use.
std::string slow_motion_warning(const SlowMotion& slow, std::optional<double> fps);

/// Which frames are measured, or why none can be. Nothing if all are.
std::optional<std::string> shot_note(const ResultReader& result);

/// The warnings that the result records, and those of its events and of its `slow` motion.
std::vector<std::string> doubts_about(const ResultReader& result, const std::optional<SlowMotion>& slow,
                                      std::optional<double> fps);

}  // namespace flowsplit::cli
