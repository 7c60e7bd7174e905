#include "media/ffmpeg/ffmpeg.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdarg>
#include <cstdio>

#include "base/text.hpp"
#include "media/colour.hpp"
#include "media/samples.hpp"

namespace flowsplit::common {
namespace {

thread_local std::string first_complaint;
thread_local bool truncation_seen = false;
thread_local bool jpeg_end_missed = false;

[[gnu::format(printf, 3, 0)]] void note_message(void* /*sender*/, int level, const char* format,
                                                va_list values) {
    if (level > AV_LOG_WARNING) return;
    std::array<char, 200> text{};
    std::vsnprintf(text.data(), text.size(), format, values);
    const std::string_view message = trimmed(text.data());
    if (level <= AV_LOG_ERROR && first_complaint.empty()) first_complaint = message;
    jpeg_end_missed = jpeg_end_missed || message.starts_with("EOI missing");
    for (const char* sign : {"ended prematurely", "partial file", "exceeds containing master"}) {
        truncation_seen = truncation_seen || message.find(sign) != std::string_view::npos;
    }
}

const AVPixFmtDescriptor& layout_of(const AVFrame& picture) {
    return *av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format));
}

bool has_flag(const AVPixFmtDescriptor& layout, int flag) {
    return (layout.flags & static_cast<unsigned>(flag)) != 0;
}

FrameFormat format_of(const AVFrame& picture) {
    const AVPixFmtDescriptor& layout = layout_of(picture);
    FrameFormat format{.height = static_cast<std::size_t>(picture.height),
                       .width = static_cast<std::size_t>(picture.width),
                       .channels = layout.nb_components};
    VideoCoding coding{
        .bits = std::max(layout.comp[0].depth, 8),
        .primaries = picture.color_primaries,
        .transfer = picture.color_trc,
        .pixel_aspect = picture.sample_aspect_ratio.num > 0 ? av_q2d(picture.sample_aspect_ratio) : 0};
    if (has_flag(layout, AV_PIX_FMT_FLAG_RGB) || has_flag(layout, AV_PIX_FMT_FLAG_PAL)) {
        format.colour = Colour::rgb;
    } else if (layout.nb_components >= 3) {
        format.colour = Colour::yuv;
        format.channels = 3;
        coding.limited =
            picture.color_range != AVCOL_RANGE_JPEG && !std::string_view(layout.name).starts_with("yuvj");
        coding.chroma_shift_x = layout.log2_chroma_w;
        coding.chroma_shift_y = layout.log2_chroma_h;
        coding.matrix = picture.colorspace;
    } else {
        coding.limited = picture.color_range == AVCOL_RANGE_MPEG && layout.comp[0].depth >= 8;
    }
    if (has_flag(layout, AV_PIX_FMT_FLAG_FLOAT)) return format.with_type(SampleType::float32);
    return with_video_coding(format, coding);
}

/// Grey if the whole palette is, and with alpha if any of it is transparent.
Frame look_up_palette(const AVFrame& picture) {
    std::array<std::uint32_t, 256> palette{};
    std::memcpy(palette.data(), picture.data[1], sizeof palette);
    std::array<bool, 256> used{};
    const auto row = [&](std::size_t y) {
        return picture.data[0] + static_cast<std::ptrdiff_t>(y) * picture.linesize[0];
    };
    FrameFormat format = format_of(picture);
    for (std::size_t y = 0; y < format.height; ++y) {
        for (std::size_t x = 0; x < format.width; ++x) used[row(y)[x]] = true;
    }
    bool grey = true;
    bool opaque = true;
    for (std::size_t i = 0; i < palette.size(); ++i) {
        grey = grey && (palette[i] & 0xffffff) == (palette[i] & 0xff) * 0x010101;
        opaque = opaque && (!used[i] || palette[i] >> 24 == 0xff);
    }
    std::vector<int> shifts = grey ? std::vector{0} : std::vector{16, 8, 0};
    if (!opaque) shifts.push_back(24);
    format.colour = grey ? Colour::grey : Colour::rgb;
    format.channels = shifts.size();

    Frame frame(format);
    std::byte* out = frame.bytes.data();
    for (std::size_t y = 0; y < format.height; ++y) {
        for (std::size_t x = 0; x < format.width; ++x) {
            for (const int shift : shifts)
                *out++ = static_cast<std::byte>(palette[row(y)[x]] >> shift & 0xff);
        }
    }
    return frame;
}

/// log2 of how many pixels share a sample of this channel, across and down.
std::pair<int, int> subsampling(const AVPixFmtDescriptor& layout, Colour colour, std::size_t channel) {
    if (colour != Colour::yuv || channel == 0) return {0, 0};
    return {layout.log2_chroma_w, layout.log2_chroma_h};
}

std::size_t reduced(std::size_t extent, int shift) {
    return (extent + (std::size_t{1} << shift) - 1) >> shift;
}

/// The rows of a channel that has a plane of whole bytes to itself, as most video has. Null for any other.
std::uint8_t* plain_row(const AVFrame& picture, std::size_t channel, std::size_t y) {
    const AVPixFmtDescriptor& layout = layout_of(picture);
    const AVComponentDescriptor& part = layout.comp[channel];
    if (part.depth != 8 || part.step != 1 || has_flag(layout, AV_PIX_FMT_FLAG_BITSTREAM)) return nullptr;
    return picture.data[part.plane] + static_cast<std::ptrdiff_t>(y) * picture.linesize[part.plane];
}

/// `Sample` has the size of the frame's samples; floats are copied as their bits.
template <class Sample>
void read_channel(const AVFrame& picture, std::size_t channel, Frame& frame) {
    const AVPixFmtDescriptor& layout = layout_of(picture);
    const auto [height, width, channels] =
        std::array{frame.format.height, frame.format.width, frame.format.channels};
    const auto [shift_x, shift_y] = subsampling(layout, frame.format.colour, channel);
    const int depth = layout.comp[channel].depth;
    std::array<const std::uint8_t*, 4> planes{picture.data[0], picture.data[1], picture.data[2],
                                              picture.data[3]};
    std::vector<std::uint32_t> line(reduced(width, shift_x));
    std::byte* samples = frame.bytes.data();
    for (std::size_t y = 0; y < height; ++y) {
        if (const std::uint8_t* row = plain_row(picture, channel, y >> shift_y)) {
            for (std::size_t x = 0; x < width; ++x)
                store_sample(samples, (y * width + x) * channels + channel, Sample{row[x >> shift_x]});
            continue;
        }
        if (y % (std::size_t{1} << shift_y) == 0) {
            av_read_image_line2(line.data(), planes.data(), picture.linesize, &layout, 0,
                                static_cast<int>(y >> shift_y), static_cast<int>(channel),
                                static_cast<int>(line.size()), 0, sizeof line[0]);
            if (depth < 8) {
                const std::uint32_t top = (1U << depth) - 1;
                const std::uint32_t invert = picture.format == AV_PIX_FMT_MONOWHITE ? 1 : 0;
                for (std::uint32_t& value : line) value = ((value ^ invert) * 255 + top / 2) / top;
            }
        }
        for (std::size_t x = 0; x < width; ++x) {
            store_sample(samples, (y * width + x) * channels + channel,
                         static_cast<Sample>(line[x >> shift_x]));
        }
    }
}

/// Row y of a channel of bytes, each the mean of up to 2 × 2 pixels.
void write_plain_row(const Frame& frame, std::size_t channel, std::size_t y, std::pair<int, int> shifts,
                     std::uint8_t* row) {
    const std::size_t width = frame.format.width, step = frame.format.channels;
    const auto samples = [&](std::size_t line) {
        return reinterpret_cast<const std::uint8_t*>(frame.bytes.data()) +
               std::min(line, frame.format.height - 1) * width * step + channel;
    };
    const auto [across, down] = shifts;
    const std::uint8_t *upper = samples(y << down), *lower = samples(((y + 1) << down) - 1);
    if (across + down == 0) {
        for (std::size_t x = 0; x < width; ++x) row[x] = upper[x * step];
        return;
    }
    for (std::size_t x = 0, count = reduced(width, across); x < count; ++x) {
        const std::size_t left = (x << across) * step,
                          right = (std::min((x + 1) << across, width) - 1) * step;
        row[x] = static_cast<std::uint8_t>((upper[left] + upper[right] + lower[left] + lower[right] + 2) / 4);
    }
}

}  // namespace

void reset_ffmpeg_log() {
    av_log_set_callback(note_message);
    first_complaint.clear();
    truncation_seen = jpeg_end_missed = false;
}

const std::string& ffmpeg_complaint() { return first_complaint; }

bool ffmpeg_saw_truncation() { return truncation_seen; }

bool ffmpeg_missed_jpeg_end() { return jpeg_end_missed; }

std::string ffmpeg_error(int code) {
    if (!first_complaint.empty()) return first_complaint;
    std::array<char, AV_ERROR_MAX_STRING_SIZE> text{};
    av_strerror(code, text.data(), text.size());
    return text.data();
}

Orientation orientation_of_matrix(const std::uint8_t* matrix) {
    if (matrix == nullptr) return {};
    std::array<std::int32_t, 9> m{};  // It takes (x, y) to (m0 x + m3 y, m1 x + m4 y).
    std::memcpy(m.data(), matrix, sizeof m);
    if (std::llabs(m[1]) > std::llabs(m[0]))
        return {.transpose = true, .flip_x = m[3] < 0, .flip_y = m[1] < 0};
    return {.flip_x = m[0] < 0, .flip_y = m[4] < 0};
}

bool is_readable(const AVFrame& picture) {
    const AVPixFmtDescriptor& layout = layout_of(picture);
    return !has_flag(layout, AV_PIX_FMT_FLAG_BAYER) && !std::string_view(layout.name).starts_with("xyz") &&
           (has_flag(layout, AV_PIX_FMT_FLAG_FLOAT) ? layout.comp[0].depth == 32
                                                    : layout.comp[0].depth <= 16);
}

Frame to_frame(const AVFrame& picture) {
    if (has_flag(layout_of(picture), AV_PIX_FMT_FLAG_PAL)) return look_up_palette(picture);
    Frame frame(format_of(picture));
    for (std::size_t channel = 0; channel < frame.format.channels; ++channel) {
        if (frame.format.type == SampleType::uint8) read_channel<std::uint8_t>(picture, channel, frame);
        if (frame.format.type == SampleType::uint16) read_channel<std::uint16_t>(picture, channel, frame);
        if (frame.format.type == SampleType::float32) read_channel<std::uint32_t>(picture, channel, frame);
    }
    return frame;
}

AvOwner<AVFrame> blank_picture(const FrameFormat& format, AVPixelFormat layout) {
    auto picture = own(av_frame_alloc());
    picture->format = layout;
    picture->width = static_cast<int>(format.width);
    picture->height = static_cast<int>(format.height);
    if (av_frame_get_buffer(picture.get(), 0) < 0) throw std::bad_alloc();
    std::memset(picture->buf[0]->data, 0, picture->buf[0]->size);
    return picture;
}

AvOwner<AVFrame> to_picture(const Frame& frame, AVPixelFormat layout) {
    const FrameFormat& format = frame.format;
    auto picture = blank_picture(format, layout);
    const AVPixFmtDescriptor& descriptor = layout_of(*picture);
    std::vector<std::uint32_t> row(format.width);
    for (std::size_t channel = 0; channel < format.channels; ++channel) {
        const auto [shift_x, shift_y] = subsampling(descriptor, format.colour, channel);
        const std::uint32_t top = (1U << descriptor.comp[channel].depth) - 1;
        std::vector<std::uint32_t> line(reduced(format.width, shift_x));
        for (std::size_t y = 0; y < reduced(format.height, shift_y); ++y) {
            std::uint8_t* const plain =
                format.type == SampleType::uint8 ? plain_row(*picture, channel, y) : nullptr;
            if (plain != nullptr && shift_x <= 1 && shift_y <= 1) {
                write_plain_row(frame, channel, y, {shift_x, shift_y}, plain);
                continue;
            }
            std::ranges::fill(line, 0U);
            for (std::size_t below = y << shift_y; below < (y + 1) << shift_y; ++below) {
                const std::size_t first = std::min(below, format.height - 1) * format.width * format.channels;
                load_samples<std::uint32_t>(frame, first + channel, format.channels, row);
                for (std::size_t x = 0; x < line.size() << shift_x; ++x)
                    line[x >> shift_x] += row[std::min(x, row.size() - 1)];
            }
            const int shift = shift_x + shift_y;
            for (std::uint32_t& sum : line) sum = std::min((sum + (1U << shift) / 2) >> shift, top);
            av_write_image_line2(line.data(), picture->data, picture->linesize, &descriptor, 0,
                                 static_cast<int>(y), static_cast<int>(channel),
                                 static_cast<int>(line.size()), sizeof line[0]);
        }
    }
    return picture;
}

}  // namespace flowsplit::common
