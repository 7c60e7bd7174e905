#pragma once

#include <cstdint>
#include <vector>

#include "strain/deformed_frame.hpp"

namespace flowsplit::common {

/// The specimen as the camera saw it in one frame, on a grid that is `factor` times coarser than the frame.
struct CameraView {
    static constexpr std::int32_t nothing = -1;

    std::size_t factor = 1;
    std::size_t height = 0;
    std::size_t width = 0;

    /// The pixel of the reference frame that is seen at each place. There is nothing off the frame's cells.
    std::vector<std::int32_t> seen{};
};

CameraView camera_view(const DeformedFrame& frame, std::size_t factor);

/// The same on a grid of a larger factor. Each place takes what the fine view has nearest to its middle.
CameraView coarser(const CameraView& fine, std::size_t factor);

}  // namespace flowsplit::common
