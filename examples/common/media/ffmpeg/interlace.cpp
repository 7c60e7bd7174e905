#include "media/ffmpeg/interlace.hpp"

#include <algorithm>
#include <array>
#include <vector>

namespace flowsplit::common {
namespace {

#ifdef AV_FRAME_FLAG_INTERLACED
bool is_marked_interlaced(const AVFrame& picture) { return (picture.flags & AV_FRAME_FLAG_INTERLACED) != 0; }
bool starts_at_top(const AVFrame& picture) { return (picture.flags & AV_FRAME_FLAG_TOP_FIELD_FIRST) != 0; }
#else
bool is_marked_interlaced(const AVFrame& picture) { return picture.interlaced_frame != 0; }
bool starts_at_top(const AVFrame& picture) { return picture.top_field_first != 0; }
#endif

/// Copies the rows of one parity, and puts a cubic through the four nearest for each of the others.
void fill_component(const AVFrame& picture, const AVPixFmtDescriptor& layout, int component, AVFrame& field) {
    const bool chroma = component == 1 || component == 2;
    const int width = AV_CEIL_RSHIFT(picture.width, chroma ? layout.log2_chroma_w : 0);
    const int height = AV_CEIL_RSHIFT(picture.height, chroma ? layout.log2_chroma_h : 0);
    const int first = starts_at_top(picture) ? 0 : 1;
    const int last = height - 1 - (height - 1 - first) % 2;
    const int top = (1 << layout.comp[component].depth) - 1;
    std::array<const std::uint8_t*, 4> planes{picture.data[0], picture.data[1], picture.data[2],
                                              picture.data[3]};
    const auto row = [&](int y) {
        std::vector<std::int32_t> samples(static_cast<std::size_t>(width));
        av_read_image_line2(samples.data(), planes.data(), picture.linesize, &layout, 0,
                            std::clamp(y, first, last), component, width, 0, sizeof samples[0]);
        return samples;
    };
    for (int y = 0; y < height; ++y) {
        std::vector<std::int32_t> line = row(y % 2 == first ? y : y - 1);
        if (y % 2 != first) {
            const auto above = row(y - 3), next = row(y + 1), below = row(y + 3);
            for (std::size_t x = 0; x < line.size(); ++x)
                line[x] = std::clamp((9 * (line[x] + next[x]) - above[x] - below[x] + 8) / 16, 0, top);
        }
        av_write_image_line2(line.data(), field.data, field.linesize, &layout, 0, y, component, width,
                             sizeof line[0]);
    }
}

}  // namespace

bool is_interlaced(const AVFrame& picture) {
    constexpr unsigned not_broadcast =
        AV_PIX_FMT_FLAG_PAL | AV_PIX_FMT_FLAG_FLOAT | AV_PIX_FMT_FLAG_BITSTREAM;
    return is_marked_interlaced(picture) && picture.height >= 8 &&
           (av_pix_fmt_desc_get(static_cast<AVPixelFormat>(picture.format))->flags & not_broadcast) == 0;
}

AvOwner<AVFrame> first_field(const AVFrame& picture) {
    const auto format = static_cast<AVPixelFormat>(picture.format);
    auto field = blank_picture({.height = static_cast<std::size_t>(picture.height),
                                .width = static_cast<std::size_t>(picture.width)},
                               format);
    if (av_frame_copy_props(field.get(), &picture) < 0) throw std::bad_alloc();
    const AVPixFmtDescriptor& layout = *av_pix_fmt_desc_get(format);
    for (int component = 0; component < layout.nb_components; ++component)
        fill_component(picture, layout, component, *field);
    return field;
}

}  // namespace flowsplit::common
