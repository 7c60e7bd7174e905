extern "C" {
#include <libavutil/opt.h>
}

#include <algorithm>
#include <cmath>

#include "write/ffmpeg/palette.hpp"
#include "write/ffmpeg/video_format.hpp"
#include "write/ffmpeg/video_muxer.hpp"

namespace flowsplit::common {
namespace {

class VideoSink : public Sink {
public:
    VideoSink(const fs::path& path, const VideoFormat& video, const ClipOutput& output)
        : path_(path), muxer_(path, video.container, output) {
        if (video.codec == nullptr)
            throw Failure(path_.filename(), "FFmpeg was built without this encoder; write .tif or .npy");
        format_ = video.frames;
        open_encoder(video);
        muxer_.start(*codec_);
    }

    void write(const Frame& frame) override {
        reset_ffmpeg_log();
        const auto picture = codec_->pix_fmt == AV_PIX_FMT_PAL8 ? to_palette_picture(frame)
                                                                : to_picture(frame, codec_->pix_fmt);
        picture->pts = frames_++;
        picture->quality = codec_->global_quality;
        encode(picture.get());
    }

    void finish() override {
        encode(nullptr);
        muxer_.finish();
    }

private:
    void open_encoder(const VideoFormat& video) {
        // MPEG-4 part 2 has 16 bits for the terms of its rate. Players go by the container's exact one.
        const AVRational fps = video.codec->id == AV_CODEC_ID_MPEG4
                                   ? av_d2q(std::clamp(av_q2d(muxer_.rate()), 1.0, 65'535.0), 65'535)
                                   : muxer_.rate();
        const VideoCoding& coding = format_.video;
        codec_ = own(avcodec_alloc_context3(video.codec));
        codec_->width = static_cast<int>(format_.width);
        codec_->height = static_cast<int>(format_.height);
        codec_->pix_fmt = video.layout;
        codec_->framerate = fps;
        codec_->time_base = av_inv_q(fps);
        codec_->field_order = AV_FIELD_PROGRESSIVE;
        codec_->color_range = coding.limited ? AVCOL_RANGE_MPEG : AVCOL_RANGE_JPEG;
        codec_->colorspace = static_cast<AVColorSpace>(coding.matrix);
        codec_->color_primaries = static_cast<AVColorPrimaries>(coding.primaries);
        codec_->color_trc = static_cast<AVColorTransferCharacteristic>(coding.transfer);
        if (coding.pixel_aspect > 0) codec_->sample_aspect_ratio = av_d2q(coding.pixel_aspect, 65'535);
        codec_->thread_count = 2;  // A fixed number, since both the bytes and the memory depend on it.
        codec_->flags |= AV_CODEC_FLAG_BITEXACT;
        if (muxer_.wants_global_header()) codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
        if (video.codec->id == AV_CODEC_ID_H264) {
            av_opt_set(codec_->priv_data, "preset", "veryfast", 0);
            av_opt_set(codec_->priv_data, "crf", "15", 0);
        } else if (video.codec->id == AV_CODEC_ID_MPEG4) {
            codec_->flags |= AV_CODEC_FLAG_QSCALE;
            codec_->global_quality = 2 * FF_QP2LAMBDA;
        } else if (video.codec->id == AV_CODEC_ID_GIF) {
            av_opt_set(codec_->priv_data, "gifflags", "0",
                       0);  // Its differences of frames assume one palette.
        }
        check(avcodec_open2(codec_.get(), video.codec, nullptr));
    }

    void encode(const AVFrame* picture) {
        check(avcodec_send_frame(codec_.get(), picture));
        const auto packet = own(av_packet_alloc());
        for (int code = 0; code = avcodec_receive_packet(codec_.get(), packet.get()),
                 code != AVERROR(EAGAIN) && code != AVERROR_EOF;) {
            check(code);
            muxer_.write(*packet);
        }
    }

    void check(int code) const { check_written(path_, code); }

    fs::path path_;
    VideoMuxer muxer_;
    AvOwner<AVCodecContext> codec_;
    std::int64_t frames_ = 0;
};

}  // namespace

std::unique_ptr<Sink> video_sink(const fs::path& file, const std::string& extension,
                                 const ClipOutput& output) {
    reset_ffmpeg_log();
    return std::make_unique<VideoSink>(file, choose_video_format(extension, output.format), output);
}

}  // namespace flowsplit::common
