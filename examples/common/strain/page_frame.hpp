#pragma once

#include <vector>

#include "read/clip.hpp"
#include "report/template.hpp"
#include "strain/strain_result.hpp"

// The frames that a page shows of a strain: the picture, and each quantity as it lies over that.
namespace flowsplit::common {

/// The most gauges, and the most regions, that a page shows.
inline constexpr std::size_t most_page_curves = 12;

/// What a frame takes of the page for each sample of its maps, with its picture.
inline constexpr std::size_t page_bytes_per_sample = 14;

/// The memory that showing a strain takes with so many frames under way, without the clip.
std::size_t memory_to_show(const Result& result, std::size_t frames_at_once = 1);

/// Writes a line of JSON for each of `frames`, as fine as fits in so many bytes in all. Without the clip, the
/// mean picture is deformed in its place.
void write_page_frames(const Result& result, const StrainResult& strain, Clip* clip,
                       const std::vector<std::size_t>& frames, std::size_t bytes, const TextWriter& write);

}  // namespace flowsplit::common
