#pragma once

#include <string>

#include "flowsplit/analysis/region.hpp"

namespace flowsplit::common {

/// Whether the value of a flag for a region names a file, and not a rectangle.
bool is_region_file(const std::string& text);

/// "X,Y,W,H", or a picture of this size that is not black in the region.
Region read_region(const std::string& flag, const std::string& text, std::size_t height, std::size_t width);

}  // namespace flowsplit::common
