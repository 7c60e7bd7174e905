#include "media/mosaic.hpp"

#include <algorithm>
#include <vector>

namespace flowsplit::common {

/// Each colour is the mean of the pixels of that colour around, with the weights (1, 2, 1) each way.
Frame demosaiced(const Frame& frame, std::string_view pattern) {
    const std::string_view colours = pattern == unknown_mosaic ? "?" : "RGB";
    FrameFormat format = frame.format;
    format.channels = colours.size();
    format.colour = colours.size() == 1 ? Colour::grey : Colour::rgb;
    // The neighbour of a border pixel is mirrored, which keeps its colour.
    const auto mirrored = [](std::size_t at, std::size_t extent) {
        return at < extent   ? at
               : at > extent ? std::min<std::size_t>(1, extent - 1)
                             : at - std::min<std::size_t>(2, at);
    };

    Frame result(format);
    std::vector<float> stored(format.pixels()), plane(format.pixels());
    frame.get_channel<float>(0, stored);
    for (std::size_t channel = 0; channel < colours.size(); ++channel) {
        for (std::size_t y = 0; y < format.height; ++y) {
            for (std::size_t x = 0; x < format.width; ++x) {
                float sum = 0, weights = 0;
                for (std::size_t i = 0; i < 9; ++i) {
                    const std::size_t row = y + i / 3 - 1, column = x + i % 3 - 1;
                    if (pattern[row % 2 * 2 + column % 2] != colours[channel]) continue;
                    const float weight = (row == y ? 2.0F : 1.0F) * (column == x ? 2.0F : 1.0F);
                    sum +=
                        weight *
                        stored[mirrored(row, format.height) * format.width + mirrored(column, format.width)];
                    weights += weight;
                }
                plane[y * format.width + x] = sum / weights;
            }
        }
        result.set_channel<float>(channel, plane);
    }
    return result;
}

}  // namespace flowsplit::common
