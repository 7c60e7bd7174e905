#include "write/ffmpeg/video_muxer.hpp"

extern "C" {
#include <libavutil/opt.h>
}

#include <algorithm>
#include <climits>
#include <cmath>

#include "base/context.hpp"
#include "base/text.hpp"
#include "write/ffmpeg/matroska_clock.hpp"

namespace flowsplit::common {
namespace {

/// The prefix keeps a name from being taken for a protocol.
std::string file_url(const fs::path& path) { return "file:" + path.string(); }

AVStream* add_stream(AVFormatContext* muxer) {
    AVStream* stream = avformat_new_stream(muxer, nullptr);
    if (stream == nullptr) throw std::bad_alloc();
    return stream;
}

/// FFmpeg's list for MP4 has more than it will write, or than players take.
bool mp4_holds(AVCodecID sound) {
    return sound == AV_CODEC_ID_AAC || sound == AV_CODEC_ID_MP3 || sound == AV_CODEC_ID_MP2 ||
           sound == AV_CODEC_ID_AC3 || sound == AV_CODEC_ID_EAC3 || sound == AV_CODEC_ID_ALAC ||
           sound == AV_CODEC_ID_OPUS;
}

/// Any other tag needs the form with names, which fewer players show.
bool mp4_has_place_for(std::string_view tag) {
    constexpr std::string_view usual =
        "title,artist,album,date,comment,genre,copyright,description,keywords,location,creation_time";
    return std::ranges::count(split(usual, ','), tag) > 0;
}

}  // namespace

void check_written(const fs::path& file, int code) {
    if (code >= 0) return;
    for (const int system : {ENOSPC, EDQUOT, EFBIG, EACCES, EIO}) {
        if (code == AVERROR(system)) throw_system_failure(file, "write it", system);
    }
    throw Failure(file.filename(), "cannot encode it (" + ffmpeg_error(code) + "); write .tif or .npy");
}

void VideoMuxer::Closer::operator()(AVFormatContext* muxer) const {
    avio_closep(&muxer->pb);
    avformat_free_context(muxer);
}

VideoMuxer::VideoMuxer(fs::path path, const char* container, const ClipOutput& output)
    : path_(std::move(path)), sound_(output.sound) {
    const Timing& timing = output.timing;
    AVFormatContext* muxer = nullptr;
    check_written(path_, avformat_alloc_output_context2(&muxer, nullptr, container, file_url(path_).c_str()));
    muxer_.reset(muxer);
    muxer->flags |= AVFMT_FLAG_BITEXACT;
    muxer->strict_std_compliance = FF_COMPLIANCE_UNOFFICIAL;  // Y4M above 8 bits.

    double fps = timing.playback_fps.value_or(timing.fps.value_or(25));
    if (is("gif")) fps = std::min(fps, 50.0);  // Browsers play a GIF slowly if it asks for more.
    rate_ = av_d2q(fps, fps > 1e5 ? INT_MAX : 1'000'000);
    times_ = timing.times;
    for (double& time : times_) time *= timing.fps.value_or(fps) / fps;

    set_tags(output.tags, timing);
    const double fastest =
        times_.empty()
            ? fps
            : std::max(fps, 1 / std::max(Timing{.times = times_}.sorted_intervals().front(), 0.01 / fps));
    if (is("matroska") && matroska_tick_for(fastest) != matroska_usual_tick) {
        matroska_tick_ = matroska_tick_for(fastest);
        av_opt_set(muxer->priv_data, "write_crc32", "0", 0);
    }
}

void VideoMuxer::set_tags(Tags tags, const Timing& timing) {
    if (timing.fps && timing.playback_fps) tags[capture_rate_tag] = std::to_string(*timing.fps);
    for (const auto& [name, value] : tags) av_dict_set(&muxer_->metadata, name.c_str(), value.c_str(), 0);
    if (!is("mp4")) return;
    const bool usual =
        std::ranges::all_of(tags, [](const auto& tag) { return mp4_has_place_for(tag.first); });
    av_opt_set(muxer_->priv_data, "movflags", usual ? "+faststart" : "+faststart+use_metadata_tags", 0);
}

void VideoMuxer::start(const AVCodecContext& encoder) {
    video_ = add_stream(muxer_.get());
    check_written(path_, avcodec_parameters_from_context(video_->codecpar, &encoder));
    video_->time_base = av_inv_q(rate_);
    if (!times_.empty())
        video_->time_base = {1,
                             static_cast<int>(std::clamp(std::ceil(av_q2d(rate_) / 90), 1.0, 2e4)) * 90'000};
    // Matroska would state this as the length of every frame.
    if (times_.empty()) {
        const auto slowed = static_cast<int>(matroska_tick_ == 0 ? 1 : matroska_usual_tick / matroska_tick_);
        video_->avg_frame_rate = av_div_q(rate_, {slowed, 1});
    }
    video_->sample_aspect_ratio = encoder.sample_aspect_ratio;
    if (sound_) add_sound_tracks();
    check_written(path_, avio_open(&muxer_->pb, file_url(path_).c_str(), AVIO_FLAG_WRITE));
    check_written(path_, avformat_write_header(muxer_.get(), nullptr));
    for (const double time : times_)
        ticks_.push_back(std::max<std::int64_t>(std::llround(time / av_q2d(tick_of(*video_))),
                                                ticks_.empty() ? 0 : ticks_.back() + 1));
}

void VideoMuxer::add_sound_tracks() {
    for (const AVStream* track : sound_->tracks()) {
        const AVCodecID codec = track->codecpar->codec_id;
        AVStream*& stream = sound_streams_.emplace_back();
        if (is("mp4") ? !mp4_holds(codec)
                      : avformat_query_codec(muxer_->oformat, codec, FF_COMPLIANCE_NORMAL) != 1) {
            warn(path_.filename().string() + ": the sound is left out, since this format cannot hold " +
                 avcodec_get_name(codec) + (is("mp4") ? "; write .mkv" : ""));
            continue;
        }
        stream = add_stream(muxer_.get());
        check_written(path_, avcodec_parameters_copy(stream->codecpar, track->codecpar));
        stream->codecpar->codec_tag = 0;
        stream->time_base = {1, track->codecpar->sample_rate};
        stream->disposition = track->disposition;
        if (const AVDictionaryEntry* language = av_dict_get(track->metadata, "language", nullptr, 0))
            av_dict_set(&stream->metadata, "language", language->value, 0);
    }
}

AVRational VideoMuxer::tick_of(const AVStream& stream) const {
    return matroska_tick_ == 0 ? stream.time_base
                               : AVRational{1, static_cast<int>(1'000'000'000 / matroska_tick_)};
}

/// An encoder that reorders frames asks for some before the first. Those, and any after the last, keep its
/// step.
std::int64_t VideoMuxer::time_of(std::int64_t frame) const {
    if (ticks_.empty()) return av_rescale_q(frame, av_inv_q(rate_), tick_of(*video_));
    const auto before = static_cast<std::size_t>(std::clamp<std::int64_t>(frame, 0, std::ssize(ticks_) - 2));
    return ticks_[before] +
           (frame - static_cast<std::int64_t>(before)) * (ticks_[before + 1] - ticks_[before]);
}

void VideoMuxer::write(AVPacket& packet) {
    const std::int64_t frame = packet.pts;
    packet.pts = time_of(frame);
    packet.duration = time_of(frame + 1) - packet.pts;
    packet.dts = time_of(packet.dts);
    write_sound_until(static_cast<double>(packet.dts) * av_q2d(tick_of(*video_)));
    check_written(path_, av_interleaved_write_frame(muxer_.get(), &packet));
}

void VideoMuxer::write_sound_until(double seconds) {
    while (sound_ && sound_seconds_ <= seconds) {
        AVPacket* packet = sound_->next();
        if (packet == nullptr) return sound_.reset();
        const auto track = static_cast<std::size_t>(packet->stream_index);
        const AVRational tick = sound_->tracks()[track]->time_base;
        sound_seconds_ = static_cast<double>(packet->pts) * av_q2d(tick);
        if (const AVStream* stream = sound_streams_[track]) {
            packet->stream_index = stream->index;
            av_packet_rescale_ts(packet, tick, tick_of(*stream));
            check_written(path_, av_interleaved_write_frame(muxer_.get(), packet));
        }
    }
}

void VideoMuxer::finish() {
    write_sound_until(INFINITY);
    check_written(path_, av_write_trailer(muxer_.get()));
    check_written(path_, avio_closep(&muxer_->pb));
    if (matroska_tick_ != 0) set_matroska_tick(path_, matroska_tick_);
}

}  // namespace flowsplit::common
