extern "C" {
#include <libavutil/opt.h>
}

#include <algorithm>
#include <cmath>

#include "write/palette.hpp"
#include "write/video_format.hpp"

namespace flowsplit::cli {
namespace {

class VideoSink : public Sink {
public:
    VideoSink(fs::path path, const std::string& extension, const FrameFormat& format, double fps)
        : path_(std::move(path)) {
        reset_ffmpeg_log();
        const VideoFormat video = choose_video_format(extension, format);
        if (video.codec == nullptr)
            throw Failure(path_.filename(), "FFmpeg was built without this encoder; write .tif or .npy");
        format_ = video.frames;

        const std::string url =
            "file:" + path_.string();  // The prefix keeps a name from being taken for a protocol.
        AVFormatContext* muxer = nullptr;
        check(avformat_alloc_output_context2(&muxer, nullptr, video.container, url.c_str()));
        muxer_.reset(muxer);
        muxer->flags |= AVFMT_FLAG_BITEXACT;
        muxer->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;  // Y4M above 8 bits.
        if (extension == ".mp4") av_opt_set(muxer->priv_data, "movflags", "+faststart", 0);

        // Browsers play a GIF slowly if it asks for more than 50 frames a second.
        open_encoder(video, av_d2q(extension == ".gif" ? std::min(fps, 50.0) : fps, 1'000'000));
        stream_ = avformat_new_stream(muxer, nullptr);
        if (stream_ == nullptr) throw std::bad_alloc();
        check(avcodec_parameters_from_context(stream_->codecpar, codec_.get()));
        stream_->time_base = codec_->time_base;
        stream_->avg_frame_rate = codec_->framerate;
        stream_->sample_aspect_ratio = codec_->sample_aspect_ratio;
        check(avio_open(&muxer->pb, url.c_str(), AVIO_FLAG_WRITE));
        check(avformat_write_header(muxer, nullptr));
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
        check(av_write_trailer(muxer_.get()));
        check(avio_closep(&muxer_->pb));
    }

private:
    struct Closer {
        void operator()(AVFormatContext* muxer) const {
            avio_closep(&muxer->pb);
            avformat_free_context(muxer);
        }
    };

    void open_encoder(const VideoFormat& video, AVRational fps) {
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
        if ((muxer_->oformat->flags & AVFMT_GLOBALHEADER) != 0) codec_->flags |= AV_CODEC_FLAG_GLOBAL_HEADER;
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
            packet->duration = 1;
            av_packet_rescale_ts(packet.get(), codec_->time_base, stream_->time_base);
            check(av_interleaved_write_frame(muxer_.get(), packet.get()));
        }
    }

    void check(int code) const {
        if (code >= 0) return;
        for (const int system : {ENOSPC, EDQUOT, EFBIG, EACCES, EIO}) {
            if (code == AVERROR(system)) throw_system_failure(path_, "write it", system);
        }
        throw Failure(path_.filename(), "cannot encode it (" + ffmpeg_error(code) + "); write .tif or .npy");
    }

    fs::path path_;
    std::unique_ptr<AVFormatContext, Closer> muxer_;
    AvOwner<AVCodecContext> codec_;
    AVStream* stream_ = nullptr;
    std::int64_t frames_ = 0;
};

}  // namespace

std::unique_ptr<Sink> video_sink(const fs::path& file, const std::string& extension,
                                 const FrameFormat& format, double fps) {
    return std::make_unique<VideoSink>(file, extension, format, fps);
}

}  // namespace flowsplit::cli
