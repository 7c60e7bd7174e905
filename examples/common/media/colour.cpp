#include "media/colour.hpp"

#include <array>
#include <cmath>
#include <numeric>

#include "media/samples.hpp"

namespace flowsplit::common {
namespace {

using Triple = std::array<double, 3>;

/// Reads and writes the pixels of a format as numbers from 0 to 1, and Cb and Cr from −½ to ½.
class PixelCoding {
public:
    explicit PixelCoding(const FrameFormat& format) : format_(format), range_(format.white - format.black) {
        const int matrix = format.video.matrix;
        if (matrix == 1) red_ = 0.2126, blue_ = 0.0722;                  // BT.709
        if (matrix == 7) red_ = 0.212, blue_ = 0.087;                    // SMPTE 240M
        if (matrix == 9 || matrix == 10) red_ = 0.2627, blue_ = 0.0593;  // BT.2020
        neutral_ = std::ldexp(1.0, format.video.bits - 1);
        chroma_range_ = format.video.limited ? range_ * 224 / 219 : range_;
    }

    [[nodiscard]] double level(double sample) const { return (sample - format_.black) / range_; }
    [[nodiscard]] double sample(double level) const { return format_.black + level * range_; }

    [[nodiscard]] double grey(const double* pixel) const {
        if (format_.colour == Colour::separate) {
            return level(std::accumulate(pixel, pixel + format_.channels, 0.0) /
                         static_cast<double>(format_.channels));
        }
        if (format_.colour != Colour::rgb) return level(pixel[0]);
        // BT.601, written so that equal red, green and blue give just that value.
        return level(pixel[1] + 0.299 * (pixel[0] - pixel[1]) + 0.114 * (pixel[2] - pixel[1]));
    }

    [[nodiscard]] Triple rgb(const double* pixel) const {
        if (format_.colour == Colour::yuv) {
            const auto [y, cb, cr] = yuv(pixel);
            const double red = y + 2 * (1 - red_) * cr;
            const double blue = y + 2 * (1 - blue_) * cb;
            return {red, y - (red_ * (red - y) + blue_ * (blue - y)) / (1 - red_ - blue_), blue};
        }
        if (format_.colour == Colour::grey) return {level(pixel[0]), level(pixel[0]), level(pixel[0])};
        return {level(pixel[0]), level(pixel[1]), format_.channels > 2 ? level(pixel[2]) : 0};
    }

    [[nodiscard]] Triple yuv(const double* pixel) const {
        return {level(pixel[0]), (pixel[1] - neutral_) / chroma_range_,
                (pixel[2] - neutral_) / chroma_range_};
    }

    [[nodiscard]] Triple yuv_of(const Triple& rgb) const {
        const auto [red, green, blue] = rgb;
        const double y = green + red_ * (red - green) + blue_ * (blue - green);
        return {y, (blue - y) / (2 * (1 - blue_)), (red - y) / (2 * (1 - red_))};
    }

    void set_yuv(const Triple& yuv, double* pixel) const {
        const double top = 2 * neutral_ - 1;
        pixel[0] = std::clamp(sample(yuv[0]), 0.0, top);
        for (const std::size_t c : {1U, 2U})
            pixel[c] = std::clamp(neutral_ + yuv[c] * chroma_range_, 0.0, top);
    }

private:
    FrameFormat format_;
    double range_;
    double neutral_;
    double chroma_range_;
    double red_ = 0.299;  // The weights in luma: BT.601 unless the video says otherwise.
    double blue_ = 0.114;
};

bool is_byte_rgb_to_video(const FrameFormat& source, const FrameFormat& target) {
    return source == FrameFormat{source.height, source.width, 3, Colour::rgb} &&
           target.colour == Colour::yuv && target.channels == 3 && target.type == SampleType::uint8 &&
           target.video.limited;
}

/// Every drawing takes this way to a video. Nothing is clipped on it, so it is a sum of a term for each
/// primary, which holds Y, Cb and Cr side by side in fixed point.
Frame byte_rgb_to_video(const Frame& frame, const FrameFormat& target) {
    constexpr unsigned field_bits = 21, fraction_bits = 13;
    const PixelCoding coding(target);
    const auto packed = [&](const Triple& rgb, double rounding) {
        Triple yuv{};
        coding.set_yuv(coding.yuv_of(rgb), yuv.data());
        std::uint64_t word = 0;
        for (unsigned c = 0; c < 3; ++c)
            word |= static_cast<std::uint64_t>(std::llround(std::ldexp(yuv.at(c) + rounding, fraction_bits)))
                    << (c * field_bits);
        return word;
    };
    std::array<std::array<std::uint64_t, 3>, 256> terms{};
    for (std::size_t k = 0; k < terms.size(); ++k) {
        const double level = static_cast<double>(k) / 255;
        terms[k] = {packed({level, 0, 0}, 0.5), packed({0, level, 0}, 0) - packed({}, 0),
                    packed({0, 0, level}, 0) - packed({}, 0)};
    }
    Frame result(target);
    const std::byte* in = frame.bytes.data();
    for (std::byte *out = result.bytes.data(), *const end = out + result.bytes.size(); out < end;
         in += 3, out += 3) {
        const auto term = [&](std::size_t c) { return terms[std::to_integer<std::size_t>(in[c])][c]; };
        const std::uint64_t sum = (term(0) + term(1) + term(2)) >> fraction_bits;
        out[0] = static_cast<std::byte>(sum);
        out[1] = static_cast<std::byte>(sum >> field_bits);
        out[2] = static_cast<std::byte>(sum >> (2 * field_bits));
    }
    return result;
}

}  // namespace

Frame convert(const Frame& frame, const FrameFormat& target) {
    const FrameFormat& source = frame.format;
    if (source == target) return frame;
    if (is_byte_rgb_to_video(source, target)) return byte_rgb_to_video(frame, target);
    FrameFormat relabelled = source;  // A grey video of full range holds the same samples as a grey picture.
    relabelled.video = target.video;
    if (source.colour == Colour::grey && relabelled == target) {
        Frame same = frame;
        same.format = target;
        return same;
    }
    const PixelCoding from(source);
    const PixelCoding to(target);
    const bool same_yuv = source.colour == Colour::yuv && source.video.matrix == target.video.matrix;
    const auto convert_pixel = [&](const double* in, double* out) {
        if (target.colour == Colour::yuv)
            return to.set_yuv(same_yuv ? from.yuv(in) : to.yuv_of(from.rgb(in)), out);
        if (target.colour == Colour::separate && source.channels == target.channels) {
            for (std::size_t c = 0; c < target.channels; ++c) out[c] = to.sample(from.level(in[c]));
        } else if (target.colour == Colour::rgb) {
            std::ranges::transform(from.rgb(in), out, [&](double level) { return to.sample(level); });
        } else {
            std::fill_n(out, target.channels, to.sample(from.grey(in)));
        }
        if (target.has_alpha()) {
            out[target.channels - 1] =
                to.sample(source.has_alpha() ? from.level(in[source.channels - 1]) : 1);
        }
    };

    Frame result(target);
    std::vector<double> in(source.width * source.channels);
    std::vector<double> out(target.width * target.channels);
    for (std::size_t y = 0; y < source.height; ++y) {
        load_samples<double>(frame, y * in.size(), 1, in);
        for (std::size_t x = 0; x < source.width; ++x)
            convert_pixel(&in[x * source.channels], &out[x * target.channels]);
        store_samples<double>(result, y * out.size(), 1, out);
    }
    return result;
}

template <class Real>
void to_grey(const Frame& frame, std::optional<std::size_t> channel, std::span<Real> grey) {
    const FrameFormat& format = frame.format;
    const PixelCoding coding(format);
    if (!channel && format.type == SampleType::uint8 &&
        (format.colour == Colour::yuv || format.colour == Colour::grey)) {
        std::array<Real, 256> levels{};
        for (std::size_t i = 0; i < levels.size(); ++i)
            levels[i] = static_cast<Real>(coding.level(static_cast<double>(i)));
        for (std::size_t i = 0, pixels = format.pixels(); i < pixels; ++i)
            grey[i] = levels[std::to_integer<std::size_t>(frame.bytes[i * format.channels])];
        return;
    }
    const bool as_stored = format.colour == Colour::separate || channel == 3;
    std::vector<double> row(format.width * format.channels);
    for (std::size_t y = 0; y < format.height; ++y) {
        load_samples<double>(frame, y * row.size(), 1, row);
        for (std::size_t x = 0; x < format.width; ++x) {
            const double* pixel = &row[x * format.channels];
            const double value = !channel    ? coding.grey(pixel)
                                 : as_stored ? coding.level(pixel[std::min(*channel, format.channels - 1)])
                                             : coding.rgb(pixel).at(*channel);
            grey[y * format.width + x] = static_cast<Real>(value);
        }
    }
}

template void to_grey(const Frame&, std::optional<std::size_t>, std::span<float>);
template void to_grey(const Frame&, std::optional<std::size_t>, std::span<double>);

FrameFormat without_video_coding(const FrameFormat& format) {
    FrameFormat plain = has_fixed_levels(format.type) ? format.with_type(format.type) : format;
    if (plain.colour == Colour::yuv) plain.colour = Colour::rgb;
    plain.video = {};
    return plain;
}

FrameFormat with_video_coding(const FrameFormat& format, const VideoCoding& coding) {
    FrameFormat coded = format;
    coded.video = coding;
    coded.type = coding.bits > 8 ? SampleType::uint16 : SampleType::uint8;
    coded.black = coding.limited ? std::ldexp(16.0, coding.bits - 8) : 0;
    coded.white = coding.limited ? std::ldexp(235.0, coding.bits - 8) : std::ldexp(1.0, coding.bits) - 1;
    return coded;
}

}  // namespace flowsplit::common
