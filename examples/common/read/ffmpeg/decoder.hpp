#pragma once

#include "base/errors.hpp"
#include "media/ffmpeg/ffmpeg.hpp"

namespace flowsplit::common {

inline constexpr const char* interlace_note =
    "the video is interlaced; took the first field of each frame, and interpolated the rows between";

/// One of FFmpeg's decoders, set to report damage instead of hiding it.
class Decoder {
public:
    /// `parameters` is null for a still image.
    Decoder(fs::path file, AVCodecID codec, const AVCodecParameters* parameters);

    /// Gives it a packet, or null after the last. A negative result is an error code.
    int send(const AVPacket* packet) { return avcodec_send_packet(codec_.get(), packet); }

    /// Takes the next picture out. The result is 0, AVERROR(EAGAIN), AVERROR_EOF or another error code.
    int receive();

    void flush() { avcodec_flush_buffers(codec_.get()); }

    [[nodiscard]] const AVFrame& picture() const { return *picture_; }

    /// Whether the picture is two fields, of which `frame` gives the first.
    [[nodiscard]] bool interlaced() const;

    /// The frame rate that the coded pictures state, or 0.
    [[nodiscard]] double coded_rate() const {
        return codec_->framerate.den > 0 ? av_q2d(codec_->framerate) : 0;
    }

    /// The picture, turned as it says itself or else as its container does. The container's pixel aspect
    /// comes before the picture's own, as in players.
    [[nodiscard]] Frame frame(Orientation container = {}, AVRational pixel_aspect = {0, 1}) const;

    /// Throws the Failure for an error code.
    [[noreturn]] void fail(const std::string& what, int code, bool rest_is_readable = false) const;

private:
    fs::path file_;
    AvOwner<AVCodecContext> codec_;
    AvOwner<AVFrame> picture_ = own(av_frame_alloc());
};

}  // namespace flowsplit::common
