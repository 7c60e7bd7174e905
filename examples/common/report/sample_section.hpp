#pragma once

#include "flowsplit/analysis/findings/findings.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// Adds to a page's findings the traces and the maps of a sample that beats, or may.
void add_sample_data(Json& data, const Findings& found);

}  // namespace flowsplit::common
