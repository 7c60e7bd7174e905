#include "draw/footage.hpp"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <vector>

#include "media/colour.hpp"

namespace flowsplit::cli {
namespace {

FrameFormat picture_format(std::size_t height, std::size_t width) {
    return {.height = height, .width = width, .channels = 3, .colour = Colour::rgb};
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

Picture Footage::picture(std::size_t index) {
    Frame frame = clip_.read(index);
    frame.format.black = black_;
    frame.format.white = white_;
    const Frame rgb = convert(frame, picture_format(frame.format.height, frame.format.width));
    auto picture = Picture::from_shape({rgb.format.height, rgb.format.width, 3});
    std::memcpy(picture.data(), rgb.bytes.data(), picture.size());
    return picture;
}

Frame frame_of(const Picture& picture) {
    Frame frame(picture_format(picture.shape()[0], picture.shape()[1]));
    std::memcpy(frame.bytes.data(), picture.data(), picture.size());
    return frame;
}

}  // namespace flowsplit::cli
