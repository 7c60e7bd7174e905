#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <vector>

namespace flowsplit::common {

enum class SampleType { uint8, int8, uint16, int16, uint32, int32, float32, float64 };

/// What the channels of a frame mean.
enum class Colour {
    grey,      ///< One channel, or two with alpha.
    rgb,       ///< Three channels, or four with alpha.
    yuv,       ///< Y, Cb and Cr as a video holds them, but all at full size.
    separate,  ///< Any number of unrelated channels, as from a microscope.
};

/// How a video codes its samples. It is carried from reader to writer, so that a video stays as it was.
struct VideoCoding {
    int bits = 0;            ///< The bits in use, such as 10. 0 if the frame is not from a video.
    bool limited = false;    ///< Black and white are 16 and 235, times 2^(bits − 8).
    int chroma_shift_x = 0;  ///< Cb and Cr were stored at 2^−shift of the width.
    int chroma_shift_y = 0;  ///< The same for the height.
    int matrix = 2;          ///< This and the next two are codes of ITU-T H.273, where 2 is "unknown".
    int primaries = 2;
    int transfer = 2;
    double pixel_aspect = 0;  ///< A pixel's width over its height; 0 if unknown.

    bool operator==(const VideoCoding&) const = default;
};

/// An 8-bit RGB picture is FrameFormat{.height = h, .width = w, .channels = 3, .colour = Colour::rgb}.
struct FrameFormat {
    std::size_t height = 0;
    std::size_t width = 0;
    std::size_t channels = 1;
    Colour colour = Colour::grey;
    SampleType type = SampleType::uint8;
    double black = 0;    ///< The sample that stands for the grey value 0.
    double white = 255;  ///< The sample that stands for the grey value 1.
    VideoCoding video{};

    [[nodiscard]] std::size_t pixels() const { return height * width; }
    [[nodiscard]] std::size_t pixel_bytes() const;
    [[nodiscard]] std::size_t bytes() const { return pixels() * pixel_bytes(); }
    [[nodiscard]] bool has_alpha() const { return colour != Colour::separate && channels % 2 == 0; }

    /// This format with another sample type, whose whole range (0 to 1 for floats) runs from black to white.
    [[nodiscard]] FrameFormat with_type(SampleType other) const;

    bool operator==(const FrameFormat&) const = default;
};

/// A picture in the colour and bit depth of its file.
struct Frame {
    FrameFormat format{};
    std::vector<std::byte> bytes{};  ///< Indexed (y, x, channel), in this machine's byte order.

    Frame() = default;
    explicit Frame(const FrameFormat& shape) : format(shape), bytes(shape.bytes()) {}

    /// Copies one channel to `plane` (height × width, float or double), unscaled: 0 to 255 for 8 bits.
    template <class Real>
    void get_channel(std::size_t channel, std::span<Real> plane) const;

    /// The reverse. Integer samples are rounded and held within their range.
    template <class Real>
    void set_channel(std::size_t channel, std::span<const Real> plane);
};

/// Calls `action` with a zero of the C++ type that `type` names.
template <class Action>
decltype(auto) visit_type(SampleType type, Action&& action) {
    if (type == SampleType::uint8) return action(std::uint8_t{});
    if (type == SampleType::int8) return action(std::int8_t{});
    if (type == SampleType::uint16) return action(std::uint16_t{});
    if (type == SampleType::int16) return action(std::int16_t{});
    if (type == SampleType::uint32) return action(std::uint32_t{});
    if (type == SampleType::int32) return action(std::int32_t{});
    if (type == SampleType::float32) return action(float{});
    return action(double{});
}

template <class Sample>
Sample load_sample(const std::byte* samples, std::size_t index) {
    Sample sample;
    std::memcpy(&sample, samples + index * sizeof sample, sizeof sample);
    return sample;
}

template <class Sample>
void store_sample(std::byte* samples, std::size_t index, Sample sample) {
    std::memcpy(samples + index * sizeof sample, &sample, sizeof sample);
}

std::size_t sample_bytes(SampleType type);
bool is_float(SampleType type);
bool is_signed(SampleType type);
std::string to_string(SampleType type);
std::string to_string(Colour colour);

/// A frame's size as "640x480".
std::string dimensions_text(std::size_t width, std::size_t height);

}  // namespace flowsplit::common
