#pragma once

#include "measure/findings.hpp"

namespace flowsplit::cli {

/// The least stride at which a picture has no more than `most` pixels.
std::size_t stride_for(std::size_t height, std::size_t width, std::size_t most);

/// The most pixels of a map on the page.
inline constexpr std::size_t most_map_pixels = 40'000;

/// What the page shows of the findings, and the traces that a click brings up. It is under 8 MB as text.
Json explorer_data(const ResultReader& result, const Findings& found);

/// The maps of the uncertainty of the paths, and of what their check has left.
Json check_data(const PathFiles& paths);

}  // namespace flowsplit::cli
