#pragma once

#include <string>

#include "media/colour.hpp"
#include "media/ffmpeg/ffmpeg.hpp"
#include "write/sink.hpp"

namespace flowsplit::common {

/// How a clip is stored in a kind of video file.
struct VideoFormat {
    const char* container;
    const AVCodec* codec;
    FrameFormat frames;
    AVPixelFormat layout;
};

/// Grey or YUV, with the clip's own range and subsampling where it has them.
inline VideoFormat planar_video(const char* container, const AVCodec* codec, FrameFormat frames,
                                VideoCoding coding) {
    std::string layout = "gray";
    if (frames.colour == Colour::yuv) {
        if (coding.chroma_shift_x != 1 || coding.chroma_shift_y > 1)
            coding.chroma_shift_x = coding.chroma_shift_y = 0;
        layout = coding.chroma_shift_y == 1 ? "yuv420p" : coding.chroma_shift_x == 1 ? "yuv422p" : "yuv444p";
    }
    frames.channels = frames.colour == Colour::yuv ? 3 : 1;
    if (coding.bits > 8) layout += std::to_string(coding.bits);
    return {container, codec, with_video_coding(frames, coding), av_get_pix_fmt(layout.c_str())};
}

inline VideoFormat choose_video_format(const std::string& extension, const FrameFormat& clip) {
    FrameFormat frames = picture_format(clip);
    if (extension == ".gif") {
        return {"gif",
                avcodec_find_encoder(AV_CODEC_ID_GIF),
                {.height = clip.height, .width = clip.width, .channels = 3, .colour = Colour::rgb},
                AV_PIX_FMT_PAL8};
    }
    const AVCodec* ffv1 = avcodec_find_encoder(AV_CODEC_ID_FFV1);
    const bool wide = frames.type == SampleType::uint16;
    if (extension == ".mkv" && frames.colour == Colour::rgb && clip.colour != Colour::yuv) {
        const bool alpha = frames.has_alpha();
        return {"matroska", ffv1, frames,
                wide    ? (alpha ? AV_PIX_FMT_GBRAP16 : AV_PIX_FMT_GBRP16)
                : alpha ? AV_PIX_FMT_RGB32
                        : AV_PIX_FMT_0RGB32};
    }

    VideoCoding coding = clip.video;
    if (coding.bits != 10 && coding.bits != 12) coding.bits = wide ? 16 : 8;
    if (frames.colour == Colour::rgb || extension == ".mp4") frames.colour = Colour::yuv;
    if (frames.colour == Colour::yuv && clip.colour != Colour::yuv) {
        coding.limited = true;
        coding.matrix = AVCOL_SPC_SMPTE170M;
    }
    if (extension == ".mkv") return planar_video("matroska", ffv1, frames, coding);

    if (extension == ".y4m") {
        // Above 8 bits, FFmpeg's writer halves an odd width wrongly.
        if (clip.width % 2 != 0 && wide) coding.chroma_shift_x = coding.chroma_shift_y = 0;
        return planar_video("yuv4mpegpipe", avcodec_find_encoder(AV_CODEC_ID_WRAPPED_AVFRAME), frames,
                            coding);
    }
    const bool even = clip.width % 2 == 0 && clip.height % 2 == 0;  // H.264 cannot halve an odd size.
    const AVCodec* h264 = avcodec_find_encoder_by_name("libx264");
    coding.bits = wide && h264 != nullptr ? 10 : 8;
    coding.chroma_shift_x = coding.chroma_shift_y = even || h264 == nullptr ? 1 : 0;
    return planar_video("mp4", h264 != nullptr ? h264 : avcodec_find_encoder(AV_CODEC_ID_MPEG4), frames,
                        coding);
}

}  // namespace flowsplit::common
