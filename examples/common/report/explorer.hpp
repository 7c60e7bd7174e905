#pragma once

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/analysis/record.hpp"
#include "result/result.hpp"

namespace flowsplit::common {

/// The least stride at which a picture has no more than `most` pixels.
std::size_t stride_for(std::size_t height, std::size_t width, std::size_t most);

/// The most pixels of a map on the page.
inline constexpr std::size_t most_map_pixels = 40'000;

/// What the page shows of the findings, and the traces that a click brings up. It is under 10 MB as text, and
/// a `brief` one has fewer traces.
Json explorer_data(const MotionRecord<float>& record, const Findings& found, bool brief = false);

/// The maps of the uncertainty of the paths, and of what their check has left.
Json check_data(const MotionRecord<float>& paths);

}  // namespace flowsplit::common
