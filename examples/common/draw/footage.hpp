#pragma once

#include <cstddef>

#include "flowsplit/analysis/picture.hpp"
#include "media/frame.hpp"
#include "read/clip.hpp"

namespace flowsplit::common {

/// A clip's frames as pictures to look at. Data of more than 8 bits seldom fills its range, so unless it is
/// video it is stretched to the levels of the first frame.
class Footage {
public:
    explicit Footage(Clip& clip);

    /// The frame, `factor` times smaller.
    Picture picture(std::size_t index, std::size_t factor = 1);

private:
    Clip& clip_;
    double black_;
    double white_;
};

/// The picture as a frame that a ClipWriter takes.
Frame frame_of(const Picture& picture);

}  // namespace flowsplit::common
