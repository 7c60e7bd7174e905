#pragma once

#include <optional>
#include <string>

#include "flowsplit/core/result.hpp"
#include "result/result.hpp"

// The library's search for slow motion, behind declarations that keep its headers from the solvers' files.
namespace flowsplit::common {

/// What report.json says of the periodic motion that the cutoff has left in a flow's steady part. It warns of
/// that.
Json report_slow_motion(const Result& flow);

/// The cutoff for the clip of a quick split: the default, or a longer one if it has a slower motion.
double cutoff_for(const Decomposition<float>& quick);

}  // namespace flowsplit::common
