#pragma once

// Where the command is built too, the tests call the slowest templates that were compiled for it.

#include "flowsplit/track/track.hpp"
#include "instances/analysis.hpp"
#include "instances/solvers.hpp"

namespace flowsplit {

extern template PathSummary<float> track<float>(const ClipReader&, const PathWriter<float>&, const Tracking&,
                                                const Observer&);

}  // namespace flowsplit
