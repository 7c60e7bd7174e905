#pragma once

#include <vector>

#include "flowsplit/analysis/warp.hpp"
#include "media/frame.hpp"
#include "write/side_file.hpp"

namespace flowsplit::common {

/// The mean of warped frames, in which no made-up pixel counts.
class MeanPicture {
public:
    /// Fails unless the name is that of a .png, .tif or .npy file.
    static void require_format(const fs::path& file);

    void add(const Frame& frame, const Warp& warp);

    /// Floats in the units of the samples, or a PNG of 16 bits.
    void write(const SideFile& file) const;

private:
    FrameFormat format_;
    std::vector<double> sums_, counts_;
};

}  // namespace flowsplit::common
