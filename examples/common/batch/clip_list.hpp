#pragma once

#include <string>
#include <vector>

#include "base/errors.hpp"

namespace flowsplit::common {

/// One clip of a batch.
struct ListedClip {
    std::string name{};  ///< No two are the same. It has a slash for each folder within an input.
    std::vector<fs::path> inputs{};
};

/// The clips in some files and folders, in natural order. Each file is one, and so is each folder of frames.
/// It passes over the `output` and any other result, tells what else it leaves out, and fails if there is
/// none.
std::vector<ListedClip> list_clips(const std::vector<fs::path>& inputs, const fs::path& output);

}  // namespace flowsplit::common
