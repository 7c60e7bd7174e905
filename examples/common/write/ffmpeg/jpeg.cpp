extern "C" {
#include <libavutil/opt.h>
}

#include <cstdint>
#include <stdexcept>

#include "media/ffmpeg/ffmpeg.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

void require_jpeg(bool done) {
    if (!done) throw std::runtime_error("report.html: FFmpeg cannot encode JPEG; leave html out of --write");
}

/// JPEG's own colour coding (ITU-T T.871), in units of 2^−16.
void fill_ycbcr(AVFrame& frame, const std::uint8_t* rgb) {
    for (int y = 0; y < frame.height; ++y) {
        const auto row = [&](int plane) { return frame.data[plane] + y * frame.linesize[plane]; };
        std::uint8_t *luma = row(0), *blue = row(1), *red = row(2);
        for (int x = 0; x < frame.width; ++x, rgb += 3) {
            const int r = rgb[0], g = rgb[1], b = rgb[2];
            constexpr int half = (1 << 15) - 1, middle = (128 << 16) + half;
            luma[x] = static_cast<std::uint8_t>((19595 * r + 38470 * g + 7471 * b + half) >> 16);
            blue[x] = static_cast<std::uint8_t>((middle - 11059 * r - 21709 * g + 32768 * b) >> 16);
            red[x] = static_cast<std::uint8_t>((middle + 32768 * r - 27439 * g - 5329 * b) >> 16);
        }
    }
}

}  // namespace

std::vector<std::byte> page_picture(const Frame& picture, int quantiser) {
    const AVCodec* codec = avcodec_find_encoder(AV_CODEC_ID_MJPEG);
    require_jpeg(codec != nullptr);
    const auto encoder = own(avcodec_alloc_context3(codec));
    const auto frame = own(av_frame_alloc());
    const auto packet = own(av_packet_alloc());
    frame->height = encoder->height = static_cast<int>(picture.format.height);
    frame->width = encoder->width = static_cast<int>(picture.format.width);
    frame->format = encoder->pix_fmt = AV_PIX_FMT_YUVJ444P;  // In a flow picture the hue is the detail.
    frame->color_range = encoder->color_range = AVCOL_RANGE_JPEG;
    frame->quality = encoder->global_quality = FF_QP2LAMBDA * quantiser;
    encoder->flags |= AV_CODEC_FLAG_QSCALE | AV_CODEC_FLAG_BITEXACT;
    av_opt_set(encoder->priv_data, "huffman", "default", 0);  // Fitting the code to each picture is slow.
    encoder->time_base = {1, 25};
    require_jpeg(avcodec_open2(encoder.get(), codec, nullptr) >= 0 &&
                 av_frame_get_buffer(frame.get(), 0) >= 0);
    fill_ycbcr(*frame, reinterpret_cast<const std::uint8_t*>(picture.bytes.data()));
    require_jpeg(avcodec_send_frame(encoder.get(), frame.get()) >= 0 &&
                 avcodec_send_frame(encoder.get(), nullptr) >= 0 &&
                 avcodec_receive_packet(encoder.get(), packet.get()) >= 0);
    const auto bytes = std::as_bytes(std::span(packet->data, static_cast<std::size_t>(packet->size)));
    return {bytes.begin(), bytes.end()};
}

}  // namespace flowsplit::common
