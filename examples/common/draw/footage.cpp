#include "draw/footage.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "draw/sheet.hpp"
#include "media/colour.hpp"

namespace flowsplit::common {
namespace {

FrameFormat picture_format(std::size_t height, std::size_t width) {
    return {.height = height, .width = width, .channels = 3, .colour = Colour::rgb};
}

Picture bytes_of(const Frame& frame) {
    auto samples = Picture::from_shape({frame.format.height, frame.format.width, frame.format.channels});
    std::memcpy(samples.data(), frame.bytes.data(), samples.size());
    return samples;
}

/// The frame has the size of `samples`, and otherwise `format`.
Frame bytes_as_frame(const Picture& samples, FrameFormat format) {
    format.height = samples.shape()[0];
    format.width = samples.shape()[1];
    Frame frame(format);
    std::memcpy(frame.bytes.data(), samples.data(), samples.size());
    return frame;
}

}  // namespace

Footage::Footage(Clip& clip) : clip_(clip), black_(clip.format().black), white_(clip.format().white) {
    const FrameFormat& format = clip.format();
    if (format.type == SampleType::uint8 || format.video.bits > 0) return;
    const Frame first = clip.read(0);
    const std::size_t channels = format.channels - (format.has_alpha() ? 1 : 0), pixels = format.pixels();
    std::vector<float> samples(channels * pixels);
    for (std::size_t c = 0; c < channels; ++c)
        first.get_channel(c, std::span(samples).subspan(c * pixels, pixels));
    std::erase_if(samples, [](float sample) { return !std::isfinite(sample); });
    if (samples.empty()) return;
    const auto ranked = [&](std::size_t rank) {
        std::ranges::nth_element(samples, samples.begin() + static_cast<std::ptrdiff_t>(rank));
        return samples[rank];
    };
    const std::size_t outliers = samples.size() / 1000;
    const double low = ranked(outliers), high = ranked(samples.size() - 1 - outliers);
    if (high <= low) return;
    const bool inverted = white_ < black_;
    black_ = inverted ? high : low;
    white_ = inverted ? low : high;
}

Picture Footage::picture(std::size_t index, std::size_t factor) {
    Frame frame = clip_.read(index);
    frame.format.black = black_;
    frame.format.white = white_;
    // Converting is the slow step, so bytes are shrunk before it.
    if (frame.format.type == SampleType::uint8 && factor > 1) {
        frame = bytes_as_frame(shrink(bytes_of(frame), factor), frame.format);
        factor = 1;
    }
    return shrink(bytes_of(convert(frame, picture_format(frame.format.height, frame.format.width))), factor);
}

Frame frame_of(const Picture& picture) { return bytes_as_frame(picture, picture_format(0, 0)); }

}  // namespace flowsplit::common
