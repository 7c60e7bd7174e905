#pragma once

#include <vector>

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/core/table.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// The findings as analysis.json holds them, from their `tables`.
Json findings_json(const Findings& found, const std::vector<Table>& tables);

/// The length of a result's pixels: from that of the input's, if it is `given`, or else as recorded. Adds a
/// warning if the recorded pixels are not square.
PixelLength pixel_length_of(const Result& result, const std::optional<PixelLength>& given,
                            std::vector<std::string>& warnings);

}  // namespace flowsplit::common
