#pragma once

extern "C" {
#include <libavcodec/avcodec.h>
#include <libavformat/avformat.h>
#include <libavutil/pixdesc.h>
}

#include <memory>
#include <new>
#include <string>

#include "media/frame.hpp"
#include "media/geometry.hpp"

// Owners for FFmpeg's objects, and the way between its pictures and ours.
namespace flowsplit::common {

struct AvDeleter {
    void operator()(AVFrame* picture) const { av_frame_free(&picture); }
    void operator()(AVPacket* packet) const { av_packet_free(&packet); }
    void operator()(AVCodecContext* codec) const { avcodec_free_context(&codec); }
};

template <class Object>
using AvOwner = std::unique_ptr<Object, AvDeleter>;

template <class Object>
AvOwner<Object> own(Object* allocated) {
    if (allocated == nullptr) throw std::bad_alloc();
    return AvOwner<Object>(allocated);
}

/// Keeps FFmpeg from printing, and forgets what it has complained of.
void reset_ffmpeg_log();

/// Its first error message since then. Some damage is told of in no other way.
const std::string& ffmpeg_complaint();

/// Whether any message since then, even a warning, spoke of data that ends too soon.
bool ffmpeg_saw_truncation();

/// Whether a JPEG lacked its closing mark. A file is then cut short, but many cameras' Motion JPEG has none.
bool ffmpeg_missed_jpeg_end();

/// The complaint, or else the meaning of an error code.
std::string ffmpeg_error(int code);

/// From a display matrix, which may be null.
Orientation orientation_of_matrix(const std::uint8_t* matrix);

/// Whether `to_frame` knows the picture's layout: all do but raw sensor mosaics and XYZ.
bool is_readable(const AVFrame& picture);

/// The picture with every bit kept. Cb and Cr are repeated to full size, and a palette is looked up.
Frame to_frame(const AVFrame& picture);

/// The reverse, for a layout with the frame's own channels and bits. Cb and Cr are averaged down.
AvOwner<AVFrame> to_picture(const Frame& frame, AVPixelFormat layout);

/// A picture of zeros.
AvOwner<AVFrame> blank_picture(const FrameFormat& format, AVPixelFormat layout);

}  // namespace flowsplit::common
