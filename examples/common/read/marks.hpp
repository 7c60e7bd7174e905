#pragma once

#include <vector>

#include "base/errors.hpp"
#include "media/frame.hpp"

// Pictures that mark pixels by not being black.
namespace flowsplit::common {

Frame read_mask_picture(const fs::path& path);

/// 1 for each marked pixel of the picture from that file, and else 0.
std::vector<double> marks_of(Frame picture, const fs::path& path);

}  // namespace flowsplit::common
