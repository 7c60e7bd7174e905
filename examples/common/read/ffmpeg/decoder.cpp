#include "read/ffmpeg/decoder.hpp"

#include "base/context.hpp"

#include "media/ffmpeg/interlace.hpp"
#include "read/limits.hpp"

namespace flowsplit::common {

Decoder::Decoder(fs::path file, AVCodecID codec, const AVCodecParameters* parameters)
    : file_(std::move(file)) {
    const AVCodec* found = avcodec_find_decoder(codec);
    if (found == nullptr) {
        throw Failure(file_, std::string("FFmpeg has no decoder for its codec (") + avcodec_get_name(codec) +
                                 "); convert it to FFV1 or H.264");
    }
    codec_ = own(avcodec_alloc_context3(found));
    int code = parameters != nullptr ? avcodec_parameters_to_context(codec_.get(), parameters) : 0;
    codec_->thread_count = 1;  // Far faster than the solver as it is, and more threads hold more frames.
    codec_->max_pixels = limits::pixels;
    // The H.264 decoder marks the pictures that it had to patch. Made strict, it would also stop at the
    // references to frames before a cut, which do no harm.
    codec_->err_recognition = AV_EF_CRCCHECK | (codec == AV_CODEC_ID_H264 ? 0 : AV_EF_EXPLODE);
    if (code >= 0) code = avcodec_open2(codec_.get(), found, nullptr);
    if (code < 0) fail("its header", code);
}

int Decoder::receive() {
    const int code = avcodec_receive_frame(codec_.get(), picture_.get());
    const bool patched = picture_->decode_error_flags != 0 || (picture_->flags & AV_FRAME_FLAG_CORRUPT) != 0;
    return code == 0 && (patched || ffmpeg_saw_truncation()) ? AVERROR_INVALIDDATA : code;
}

bool Decoder::interlaced() const {
    // In PNG, interlacing is only an order of storage.
    return is_interlaced(*picture_) && codec_->codec_id != AV_CODEC_ID_PNG &&
           codec_->codec_id != AV_CODEC_ID_APNG;
}

Frame Decoder::frame(Orientation container, AVRational pixel_aspect) const {
    if (!is_readable(*picture_)) {
        throw Failure(file_, std::string("its pixel format (") +
                                 av_get_pix_fmt_name(static_cast<AVPixelFormat>(picture_->format)) +
                                 ") is not supported; convert it to grey or RGB");
    }
    require_frame_size(file_, {.height = static_cast<std::size_t>(picture_->height),
                               .width = static_cast<std::size_t>(picture_->width)});
    const AVFrameSideData* matrix = av_frame_get_side_data(picture_.get(), AV_FRAME_DATA_DISPLAYMATRIX);
    Frame frame = interlaced() ? to_frame(*first_field(*picture_)) : to_frame(*picture_);
    if (pixel_aspect.num > 0 && pixel_aspect.den > 0) frame.format.video.pixel_aspect = av_q2d(pixel_aspect);
    return upright(std::move(frame), matrix != nullptr ? orientation_of_matrix(matrix->data) : container);
}

void Decoder::fail(const std::string& what, int code, bool rest_is_readable) const {
    check_interrupt();
    if (ffmpeg_complaint().starts_with("Picture size")) {
        throw Failure(file_, ffmpeg_complaint() + ": the limit is " + std::to_string(limits::pixels) +
                                 " pixels; cut the frames into parts");
    }
    throw(rest_is_readable ? partly_damaged : damaged)(
        file_, what + " is truncated or corrupt (" + ffmpeg_error(code) + ")");
}

}  // namespace flowsplit::common
