#include "read/ffmpeg/demuxer.hpp"

#include <algorithm>
#include <cstdio>

#include "base/text.hpp"
#include "flowsplit/core/timing.hpp"
#include "read/foreign_formats.hpp"
#include "read/limits.hpp"

namespace flowsplit::common {
namespace {

/// Containers that hold their own frames. Without a list, FFmpeg would also play text files and playlists.
constexpr const char* video_containers =
    "mov,matroska,avi,gif,apng,yuv4mpegpipe,mpegts,mpeg,mpegvideo,asf,flv,mxf,ogg,nut,ivf,dv,h264,hevc,mjpeg,"
    "mpjpeg,m4v,obu";

/// FFmpeg finds a bare stream anywhere in a file, also among the other contents of an unknown format.
bool is_embedded_stream(const AVInputFormat& format, ByteStream& bytes) {
    const std::string_view name = format.name;
    if (name != "mjpeg" && name != "h264" && name != "hevc" && name != "mpegvideo" && name != "m4v")
        return false;
    const std::string start = bytes.text(0, 64);
    const std::size_t first = start.find_first_not_of('\0');
    const bool starts_with_code = first >= 2 && first != std::string::npos && start[first] == 1;
    // A capture may begin anywhere in the stream, but is then named for what it is.
    return !starts_with_code &&
           av_match_ext(bytes.path().c_str(), "mjpeg,mjpg,h264,264,avc,hevc,h265,265,m1v,m2v,m4v") == 0;
}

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
    throw damaged(bytes_.path(), problem + " (" + ffmpeg_error(code) + ")");
}

void Demuxer::note_damage(const std::string& problem) {
    if (!allow_damaged_) throw partly_damaged(bytes_.path(), problem);
    if (damage_.empty()) damage_ = problem;
}

Demuxer::Demuxer(ByteStream& bytes, bool allow_damaged) : bytes_(bytes), allow_damaged_(allow_damaged) {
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
    // Probing takes Motion JPEG with large frames for a single picture.
    const AVInputFormat* known = bytes.text(0, 3) == "\xff\xd8\xff" ? av_find_input_format("mjpeg") : nullptr;
    const int opened = avformat_open_input(&context, "", known, nullptr);
    context_.reset(context);
    const bool foreign =
        opened < 0 ? ffmpeg_complaint().empty() || ffmpeg_complaint().find("whitelist") != std::string::npos
                   : known == nullptr && is_embedded_stream(*context->iformat, bytes);
    if (foreign && !failure_) throw unknown_format(bytes.path());
    check(opened, "it is truncated or corrupt");

    const auto require_size = [&](const AVStream& stream) {
        if (stream.codecpar->width <= 0 || stream.codecpar->height <= 0) return;
        require_frame_size(bytes_.path(), {.height = static_cast<std::size_t>(stream.codecpar->height),
                                           .width = static_cast<std::size_t>(stream.codecpar->width)});
    };
    for (const AVStream* stream : std::span(context->streams, context->nb_streams)) require_size(*stream);
    if (container() != "yuv4mpegpipe")
        check(avformat_find_stream_info(context, nullptr), "it is truncated or corrupt");
    if (ffmpeg_saw_truncation())
        note_damage("the file is truncated or corrupt (" + ffmpeg_error(AVERROR_INVALIDDATA) + ")");

    const int best = av_find_best_stream(context, AVMEDIA_TYPE_VIDEO, -1, -1, nullptr, 0);
    if (best < 0 || (context->streams[best]->disposition & AV_DISPOSITION_ATTACHED_PIC) != 0) {
        throw Failure(bytes_.path(), "there is no video in it; check the path");
    }
    stream_ = context->streams[best];
    for (AVStream* stream : std::span(context->streams, context->nb_streams)) {
        if (stream != stream_) stream->discard = AVDISCARD_ALL;
        if (stream->codecpar->codec_type == AVMEDIA_TYPE_AUDIO && stream->codecpar->sample_rate > 0)
            sound_tracks_.push_back(stream);
    }
}

std::vector<double> Demuxer::stated_rates() const {
    std::vector<double> rates;
    const auto add = [&](AVRational rate) {
        if (rate.num > 0 && rate.den > 0) rates.push_back(av_q2d(rate));
    };
    // Matroska's average is the stated length of a frame, which is finer than its clock.
    if (container().starts_with("matroska")) add(stream_->avg_frame_rate);
    add(av_guess_frame_rate(context_.get(), stream_, nullptr));
    if (rates.empty()) add(stream_->avg_frame_rate);
    return rates;
}

std::optional<double> Demuxer::capture_rate() const {
    const AVDictionaryEntry* tag = av_dict_get(context_->metadata, capture_rate_tag, nullptr, 0);
    const auto rate = tag != nullptr ? to_number<double>(trimmed(tag->value)) : std::nullopt;
    return rate && is_frame_rate(*rate) ? rate : std::nullopt;
}

Tags Demuxer::tags() const {
    Tags tags;
    for (const AVDictionaryEntry* tag = nullptr;
         (tag = av_dict_get(context_->metadata, "", tag, AV_DICT_IGNORE_SUFFIX)) != nullptr;) {
        if (*tag->value != '\0') tags[lower_case(tag->key)] = tag->value;
    }
    // FFmpeg gives a tag that has a language twice, as "title" and "title-eng".
    const Tags all = tags;
    std::erase_if(tags, [&](const auto& tag) {
        const auto plain = all.find(tag.first.substr(0, tag.first.rfind('-')));
        return plain != all.end() && plain->first != tag.first && plain->second == tag.second;
    });
    for (const char* name : {"major_brand", "minor_version", "compatible_brands", "encoder", "software",
                             "duration", "timecode", capture_rate_tag}) {
        tags.erase(name);
    }
    return tags;
}

bool Demuxer::has_subtitles_or_chapters() const {
    const auto is_subtitle = [](const AVStream* stream) {
        return stream->codecpar->codec_type == AVMEDIA_TYPE_SUBTITLE;
    };
    return context_->nb_chapters > 0 ||
           std::ranges::any_of(std::span(context_->streams, context_->nb_streams), is_subtitle);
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

int Demuxer::read_packet() {
    check_interrupt();
    av_packet_unref(packet_.get());
    reset_ffmpeg_log();
    const int code = av_read_frame(context_.get(), packet_.get());
    if (failure_) std::rethrow_exception(failure_);
    // A web camera's stream ends in a boundary, after which FFmpeg misses a picture.
    return code < 0 && container() == "mpjpeg" && avio_feof(io_.get()) != 0 ? AVERROR_EOF : code;
}

/// A transport stream numbers its pieces. Where two streams were joined the numbers jump, as they do where
/// pieces were lost, and the packet before is marked; but only a join goes on with a key frame.
bool Demuxer::lost_pieces() {
    constexpr int delay = 3;  // The mark may come this many packets before the key frame.
    if ((packet_->flags & AV_PKT_FLAG_CORRUPT) != 0 && packets_to_key_ == 0) packets_to_key_ = delay + 1;
    if ((packet_->flags & AV_PKT_FLAG_KEY) != 0) packets_to_key_ = 0;
    if (packets_to_key_ == 0) return false;
    return --packets_to_key_ == 0;
}

const AVPacket* Demuxer::next() {
    for (;;) {
        const int code = read_packet();
        const bool ours = code >= 0 && packet_->stream_index == stream_->index;
        const bool lost_place = container().starts_with("matroska") && !ffmpeg_complaint().empty();
        const bool partial = ours && container() != "mpegts" && (packet_->flags & AV_PKT_FLAG_CORRUPT) != 0;
        if ((code < 0 && code != AVERROR_EOF) || ffmpeg_saw_truncation() || lost_place || partial ||
            (ours && container() == "mpegts" && lost_pieces())) {
            note_damage("the file is truncated or corrupt (" + ffmpeg_error(AVERROR_INVALIDDATA) + ")");
            reset_ffmpeg_log();  // Or the decoder would blame the next picture.
        }
        if (code < 0) return nullptr;
        if (ours && !partial && packet_->size > 0) return packet_.get();
    }
}

AVPacket* Demuxer::next_sound() {
    for (AVStream* track : sound_tracks_) track->discard = AVDISCARD_DEFAULT;
    stream_->discard = AVDISCARD_ALL;
    while (read_packet() >= 0) {
        const auto track = std::ranges::find(sound_tracks_, packet_->stream_index, &AVStream::index);
        if (track == sound_tracks_.end()) continue;
        packet_->stream_index = static_cast<int>(track - sound_tracks_.begin());
        return packet_.get();
    }
    return nullptr;
}

bool Demuxer::seek_time(std::int64_t time) {
    return av_seek_frame(context_.get(), stream_->index, time, AVSEEK_FLAG_BACKWARD) >= 0;
}

void Demuxer::seek_byte(std::uint64_t offset) {
    check(avio_seek(io_.get(), static_cast<std::int64_t>(offset), SEEK_SET) < 0 ? AVERROR(EIO) : 0,
          "the file is truncated");
}

}  // namespace flowsplit::common
