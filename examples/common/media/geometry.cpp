#include "media/geometry.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace flowsplit::common {
namespace {

struct Tap {
    std::size_t from;
    std::size_t to;
    double weight;
};

/// The non-zero weights of resampling along one axis, so that a NaN spreads no further than it must.
std::vector<Tap> resampling_taps(std::size_t from, std::size_t to) {
    std::vector<Tap> taps;
    const auto real = [](std::size_t number) { return static_cast<double>(number); };
    for (std::size_t i = 0; i < to; ++i) {
        if (to <= from) {
            // In units of 1/to of an old pixel, the new one covers [i·from, (i + 1)·from).
            for (std::size_t j = i * from / to; j * to < (i + 1) * from; ++j) {
                const std::size_t shared =
                    std::min((j + 1) * to, (i + 1) * from) - std::max(j * to, i * from);
                taps.push_back({j, i, real(shared) / real(from)});
            }
        } else {
            const double centre =
                std::clamp((real(i) + 0.5) * real(from) / real(to) - 0.5, 0.0, real(from - 1));
            const auto left = static_cast<std::size_t>(centre);
            taps.push_back({left, i, 1 - (centre - real(left))});
            if (centre > real(left)) taps.push_back({left + 1, i, centre - real(left)});
        }
    }
    return taps;
}

}  // namespace

Orientation orientation_of_tag(unsigned tag) {
    return {.transpose = tag >= 5 && tag <= 8,
            .flip_x = tag == 2 || tag == 3 || tag == 6 || tag == 7,
            .flip_y = tag == 3 || tag == 4 || tag == 7 || tag == 8};
}

Frame upright(Frame frame, Orientation orientation) {
    if (!orientation.transpose && !orientation.flip_x && !orientation.flip_y) return frame;
    FrameFormat format = frame.format;
    if (orientation.transpose) {
        std::swap(format.height, format.width);
        std::swap(format.video.chroma_shift_x, format.video.chroma_shift_y);
        if (format.video.pixel_aspect > 0) format.video.pixel_aspect = 1 / format.video.pixel_aspect;
    }
    Frame turned(format);
    const std::size_t size = format.pixel_bytes();
    for (std::size_t y = 0; y < format.height; ++y) {
        for (std::size_t x = 0; x < format.width; ++x) {
            std::size_t row = orientation.flip_y ? format.height - 1 - y : y;
            std::size_t column = orientation.flip_x ? format.width - 1 - x : x;
            if (orientation.transpose) std::swap(row, column);
            std::copy_n(&frame.bytes[(row * frame.format.width + column) * size], size,
                        &turned.bytes[(y * format.width + x) * size]);
        }
    }
    return turned;
}

Frame cropped(Frame frame, const Crop& crop) {
    if (crop.width == frame.format.width && crop.height == frame.format.height) return frame;
    FrameFormat format = frame.format;
    format.width = crop.width;
    format.height = crop.height;
    Frame part(format);
    const std::size_t size = format.pixel_bytes();
    for (std::size_t y = 0; y < crop.height; ++y) {
        std::copy_n(&frame.bytes[((crop.y + y) * frame.format.width + crop.x) * size], crop.width * size,
                    &part.bytes[y * crop.width * size]);
    }
    return part;
}

void resample(std::span<const double> plane, const FrameFormat& from, std::span<double> result,
              const FrameFormat& to) {
    const std::vector<Tap> across = resampling_taps(from.width, to.width);
    std::ranges::fill(result, 0.0);
    for (const Tap& down : resampling_taps(from.height, to.height)) {
        const double* in = &plane[down.from * from.width];
        double* out = &result[down.to * to.width];
        for (const Tap& tap : across) out[tap.to] += down.weight * tap.weight * in[tap.from];
    }
}

}  // namespace flowsplit::common
