#include "media/frame.hpp"

#include <array>
#include <limits>

#include "media/samples.hpp"

namespace flowsplit::common {

std::size_t sample_bytes(SampleType type) {
    return visit_type(type, [](auto sample) { return sizeof sample; });
}

bool is_float(SampleType type) { return type == SampleType::float32 || type == SampleType::float64; }

bool is_signed(SampleType type) {
    return type == SampleType::int8 || type == SampleType::int16 || type == SampleType::int32;
}

std::string to_string(SampleType type) {
    return (is_float(type)    ? "float"
            : is_signed(type) ? "int"
                              : "uint") +
           std::to_string(8 * sample_bytes(type));
}

std::string to_string(Colour colour) {
    return std::array{"grey", "rgb", "yuv", "separate"}[static_cast<std::size_t>(colour)];
}

std::string dimensions_text(std::size_t width, std::size_t height) {
    return std::to_string(width) + 'x' + std::to_string(height);
}

std::size_t FrameFormat::pixel_bytes() const { return channels * sample_bytes(type); }

FrameFormat FrameFormat::with_type(SampleType other) const {
    FrameFormat format = *this;
    format.type = other;
    visit_type(other, [&]<class Sample>(Sample) {
        format.black = is_float(other) ? 0 : static_cast<double>(std::numeric_limits<Sample>::lowest());
        format.white = is_float(other) ? 1 : static_cast<double>(std::numeric_limits<Sample>::max());
    });
    return format;
}

template <class Real>
void Frame::get_channel(std::size_t channel, std::span<Real> plane) const {
    load_samples(*this, channel, format.channels, plane.first(format.pixels()));
}

template <class Real>
void Frame::set_channel(std::size_t channel, std::span<const Real> plane) {
    store_samples(*this, channel, format.channels, plane.first(format.pixels()));
}

template void Frame::get_channel(std::size_t, std::span<float>) const;
template void Frame::get_channel(std::size_t, std::span<double>) const;
template void Frame::set_channel(std::size_t, std::span<const float>);
template void Frame::set_channel(std::size_t, std::span<const double>);

}  // namespace flowsplit::common
