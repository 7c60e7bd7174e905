#include <array>

#include "base/file.hpp"
#include "base/text.hpp"
#include "media/ffmpeg/ffmpeg.hpp"
#include "write/png_frames.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {
namespace {

class PngSink : public Sink {
public:
    PngSink(fs::path folder, const FrameFormat& format) : folder_(std::move(folder)) {
        reset_ffmpeg_log();
        format_ = picture_format(format);
        constexpr std::array narrow{AV_PIX_FMT_GRAY8, AV_PIX_FMT_YA8, AV_PIX_FMT_RGB24, AV_PIX_FMT_RGBA};
        constexpr std::array wide{AV_PIX_FMT_GRAY16BE, AV_PIX_FMT_YA16BE, AV_PIX_FMT_RGB48BE,
                                  AV_PIX_FMT_RGBA64BE};
        const AVCodec* png = avcodec_find_encoder(AV_CODEC_ID_PNG);
        codec_ = own(avcodec_alloc_context3(png));
        codec_->pix_fmt = (format_.type == SampleType::uint8 ? narrow : wide).at(format_.channels - 1);
        codec_->width = static_cast<int>(format_.width);
        codec_->height = static_cast<int>(format_.height);
        codec_->time_base = {1, 25};
        codec_->thread_count = 1;
        codec_->compression_level = 3;
        check(avcodec_open2(codec_.get(), png, nullptr));
    }

    void write(const Frame& frame) override {
        const auto packet = own(av_packet_alloc());
        check(avcodec_send_frame(codec_.get(), to_picture(frame, codec_->pix_fmt).get()));
        check(avcodec_receive_packet(codec_.get(), packet.get()));
        std::string bytes(packet->data, packet->data + packet->size);
        write_file(folder_ / ("frame_" + padded(frames_++) + ".png"),
                   bytes.insert(png_mark_offset, png_mark));
    }

    void finish() override {}

private:
    void check(int code) const {
        if (code < 0)
            throw Failure(folder_, "cannot encode PNG (" + ffmpeg_error(code) + "); write .tif or .npy");
    }

    fs::path folder_;
    AvOwner<AVCodecContext> codec_;
    std::size_t frames_ = 0;
};

}  // namespace

std::unique_ptr<Sink> png_sink(const fs::path& folder, const FrameFormat& format) {
    return std::make_unique<PngSink>(folder, format);
}

}  // namespace flowsplit::common
