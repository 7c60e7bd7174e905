#pragma once

#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "read/stack_layout.hpp"

// Zeiss's LSM and Olympus's FluoView files are TIFF stacks with their axes in a binary tag of their own.
// The parsers throw InvalidInput if it is corrupt. For axes that are not ours, the layout has no `writer`.
namespace flowsplit::common {

inline constexpr std::uint32_t lsm_tag = 34412;
inline constexpr std::uint32_t fluoview_tag = 34361;

struct LsmInfo {
    StackLayout layout{};            ///< Of the first position. The channels are the samples of a page.
    std::uint64_t times_offset = 0;  ///< Where the file has the time of each frame; 0 if it has none.
};

LsmInfo parse_lsm_info(std::string_view tag);

/// The size of the block of times, and its seconds. Empty unless it has one for each frame.
inline std::size_t lsm_times_bytes(std::size_t frames) { return 8 + 8 * frames; }
std::vector<double> parse_lsm_times(std::string_view block);

/// Andor's iQ writes this tag too.
StackLayout parse_fluoview_header(std::string_view tag);

}  // namespace flowsplit::common
