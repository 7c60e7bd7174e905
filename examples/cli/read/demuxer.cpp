#include "read/demuxer.hpp"

#include <cstdio>

#include "read/source.hpp"

namespace flowsplit::cli {
namespace {

/// Containers that hold their own frames. Without a list, FFmpeg would also play text files and playlists.
constexpr const char* video_containers =
    "mov,matroska,avi,gif,apng,yuv4mpegpipe,mpegts,mpeg,mpegvideo,asf,flv,mxf,ogg,nut,ivf,dv,h264,hevc,mjpeg";

}  // namespace

void Demuxer::Closer::operator()(AVIOContext* io) const {
    av_free(io->buffer);
    avio_context_free(&io);
}

int Demuxer::read_bytes(void* self, std::uint8_t* buffer, int size) noexcept {
    auto& demuxer = *static_cast<Demuxer*>(self);
    try {
        const auto wanted = std::as_writable_bytes(std::span(buffer, static_cast<std::size_t>(size)));
        const std::uint64_t next = demuxer.position_;
        const std::size_t count = demuxer.bytes_.read(next, wanted);
        demuxer.position_ = next + count;
        return count > 0 ? static_cast<int>(count) : AVERROR_EOF;
    } catch (...) {
        demuxer.failure_ = std::current_exception();
        return AVERROR(EIO);
    }
}

std::int64_t Demuxer::seek_bytes(void* self, std::int64_t offset, int whence) noexcept {
    auto& demuxer = *static_cast<Demuxer*>(self);
    const auto size = demuxer.bytes_.known_size();
    if (whence == AVSEEK_SIZE && size) return static_cast<std::int64_t>(*size);
    if ((whence & ~AVSEEK_FORCE) != SEEK_SET || offset < 0) return AVERROR(EINVAL);
    demuxer.position_ = static_cast<std::uint64_t>(offset);
    return offset;
}

void Demuxer::check(int code, const std::string& problem) {
    if (failure_) std::rethrow_exception(failure_);
    if (code >= 0) return;
    if (ffmpeg_complaint().starts_with("Picture size")) {
        throw Failure(bytes_.path(), ffmpeg_complaint() + ": the limit is " + std::to_string(limits::pixels) +
                                         " pixels; cut the frames into parts");
    }
    const bool unlisted = ffmpeg_complaint().find("whitelist") != std::string::npos;
    throw damaged(bytes_.path(), unlisted ? problem : problem + " (" + ffmpeg_error(code) + ")");
}

Demuxer::Demuxer(ByteStream& bytes) : bytes_(bytes) {
    reset_ffmpeg_log();
    constexpr int buffer_size = 1 << 15;
    auto* buffer = static_cast<unsigned char*>(av_malloc(buffer_size));
    io_.reset(avio_alloc_context(buffer, buffer_size, 0, this, read_bytes, nullptr, seek_bytes));
    AVFormatContext* context = avformat_alloc_context();
    if (buffer == nullptr || !io_ || context == nullptr) throw std::bad_alloc();
    context->pb = io_.get();
    context->format_whitelist = av_strdup(video_containers);
    context->protocol_whitelist = av_strdup("none");
    context->io_open = [](AVFormatContext*, AVIOContext**, const char*, int, AVDictionary**) {
        return AVERROR(EPERM);
    };
    const int opened = avformat_open_input(&context, "", nullptr, nullptr);
    context_.reset(context);
    check(opened, "it is truncated, corrupt, or not a video, image or array that flowsplit reads");

    const auto require_size = [&](const AVStream& stream) {
        if (stream.codecpar->width <= 0 || stream.codecpar->height <= 0) return;
        require_frame_size(bytes_.path(), {.height = static_cast<std::size_t>(stream.codecpar->height),
                                           .width = static_cast<std::size_t>(stream.codecpar->width)});
    };
    for (const AVStream* stream : std::span(context->streams, context->nb_streams)) require_size(*stream);
    if (container() != "yuv4mpegpipe")
        check(avformat_find_stream_info(context, nullptr), "it is truncated or corrupt");
    if (ffmpeg_saw_truncation()) check(AVERROR_INVALIDDATA, "the file is truncated or corrupt");

    const int best = av_find_best_stream(context, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
    if (best < 0 || (context->streams[best]->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0) {
        throw Failure(bytes_.path(), "there is no video in it; check the path");
    }
    stream_ = context->streams[best];
    for (AVStream* stream : std::span(context->streams, context->nb_streams)) {
        if (stream != stream_) stream->discard = AVDISCARD_ALL;
    }
}

std::optional<double> Demuxer::nominal_fps() const {
    AVRational rate = av_guess_frame_rate(context_.get(), stream_, nullptr);
    if (rate.num <= 0) rate = stream_->avg_frame_rate;
    if (rate.num <= 0 || rate.den <= 0) return std::nullopt;
    return av_q2d(rate);
}

Orientation Demuxer::orientation() const {
#if LIBAVCODEC_VERSION_INT >= AV_VERSION_INT(60, 31, 100)
    const AVPacketSideData* matrix = av_packet_side_data_get(
        stream_->codecpar->coded_side_data, stream_->codecpar->nb_coded_side_data, AV_PKT_DATA_DISPLAYMATRIX);
    return orientation_of_matrix(matrix != nullptr ? matrix->data : nullptr);
#else
    return orientation_of_matrix(av_stream_get_side_data(stream_, AV_PKT_DATA_DISPLAYMATRIX, nullptr));
#endif
}

const AVPacket* Demuxer::next() {
    for (;;) {
        check_interrupt();
        av_packet_unref(packet_.get());
        reset_ffmpeg_log();
        int code = av_read_frame(context_.get(), packet_.get());
        const bool ours = code >= 0 && packet_->stream_index == stream_->index;
        const bool lost_place = container().starts_with("matroska") && !ffmpeg_complaint().empty();
        if (ffmpeg_saw_truncation() || lost_place || (ours && (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0)) {
            code = AVERROR_INVALIDDATA;
        }
        check(code == AVERROR_EOF ? 0 : code, "the file is truncated or corrupt");
        if (code == AVERROR_EOF) return nullptr;
        if (ours && packet_->size > 0) return packet_.get();
    }
}

bool Demuxer::seek_time(std::int64_t time) {
    return av_seek_frame(context_.get(), stream_->index, time, AVSEEK_FLAG_BACKWARD) >= 0;
}

void Demuxer::seek_byte(std::uint64_t offset) {
    check(avio_seek(io_.get(), static_cast<std::int64_t>(offset), SEEK_SET) < 0 ? AVERROR(EIO) : 0,
          "the file is truncated");
}

}  // namespace flowsplit::cli
