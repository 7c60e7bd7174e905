#include <algorithm>
#include <array>
#include <numeric>

#include "base/text.hpp"
#include "media/colour.hpp"
#include "read/ffmpeg/decoder.hpp"
#include "read/ffmpeg/demuxer.hpp"
#include "read/ffmpeg/video_clock.hpp"
#include "read/ffmpeg/video_sound.hpp"
#include "read/ffmpeg/y4m_source.hpp"
#include "read/foreign_formats.hpp"
#include "read/source.hpp"

namespace flowsplit::common {
namespace {

bool has_one_frame_a_packet(const AVCodecParameters& video) {
    constexpr std::array codecs{AV_CODEC_ID_H264, AV_CODEC_ID_HEVC, AV_CODEC_ID_VP9, AV_CODEC_ID_AV1,
                                AV_CODEC_ID_FFV1};
    const AVCodecDescriptor* codec = avcodec_descriptor_get(video.codec_id);
    const bool intra_only = codec != nullptr && (codec->props & AV_CODEC_PROP_INTRA_ONLY) != 0;
    const bool progressive =
        video.field_order == AV_FIELD_PROGRESSIVE || video.field_order == AV_FIELD_UNKNOWN;
    return progressive && (intra_only || std::ranges::find(codecs, video.codec_id) != codecs.end());
}

/// The distance that half or more of some frames keep. Those of a lossless codec leave no trace.
std::optional<std::size_t> usual_interval(const AVCodecParameters& video, std::vector<std::size_t> keys) {
    const AVCodecDescriptor* codec = avcodec_descriptor_get(video.codec_id);
    if (keys.size() < 2 || codec == nullptr || (codec->props & AV_CODEC_PROP_LOSSY) == 0) return std::nullopt;
    std::adjacent_difference(keys.begin(), keys.end(), keys.begin());
    keys.erase(keys.begin());
    std::ranges::sort(keys);
    const std::size_t usual = keys[keys.size() / 2];
    return usual > 1 && 2 * std::ranges::count(keys, usual) >= std::ssize(keys) ? std::optional(usual)
                                                                                : std::nullopt;
}

/// The I and P frames, by their places in the order of decoding. A B frame is shown before one that was
/// decoded earlier.
std::vector<std::size_t> anchors_among(const std::vector<std::int64_t>& times) {
    std::vector<std::size_t> anchors;
    for (std::size_t k = 0; k < times.size(); ++k) {
        if (anchors.empty() || times[k] >= times[anchors.back()]) anchors.push_back(k);
    }
    return anchors;
}

/// A video file. Opening it goes through all its packets once, which finds truncation and the time of each
/// frame. If packets and frames do not plainly match, the frames are counted by decoding, and there is no
/// seeking.
class VideoSource : public Source {
public:
    VideoSource(std::unique_ptr<ByteStream> bytes, bool allow_damaged)
        : bytes_(std::move(bytes)), allow_damaged_(allow_damaged) {
        rewind();
        facts_ = {.kind = "video",
                  .files = {bytes_->path()},
                  .has_sound = !demuxer_->sound_tracks().empty(),
                  .has_subtitles_or_chapters = demuxer_->has_subtitles_or_chapters(),
                  .tags = demuxer_->tags()};
        index_packets();
        const std::string cut = demuxer_->damage();
        rewind();
        // After a cut, the decoder may hold back frames until the picture is whole again.
        indexed_ = indexed_ && !allow_damaged && advance() && decoder_->picture().pts == times_[0];
        if (!indexed_) index_frames(cut);
        if (times_.empty()) throw damaged(bytes_->path(), "it holds no frames");
        facts_.length = times_.size();
        facts_.format = decode(0).format;
        if (decoder_->interlaced()) facts_.notes.emplace_back(interlace_note);
        clock_ = read_clock(*demuxer_, *decoder_, times_, facts_.notes);
        set_timing(clock_.timing);
        facts_.decoder_memory = 12 * facts_.format.bytes();  // Up to 16 reference frames, with their vectors.
    }

    std::unique_ptr<Soundtrack> sound(std::size_t begin, std::size_t end) override {
        if (clock_.stamps.empty()) return nullptr;
        const std::vector<double>& stamps = clock_.stamps;
        const double last_step = stamps.back() - stamps[stamps.size() - 2];
        return open_soundtrack(*bytes_, stamps[begin],
                               end < stamps.size() ? stamps[end] : stamps.back() + last_step);
    }

    Frame read(std::size_t index) override {
        Frame frame = decode(index);
        require_same_size(bytes_->path(), "frame " + std::to_string(index), frame.format);
        return frame;
    }

private:
    void rewind() {
        demuxer_ = std::make_unique<Demuxer>(*bytes_, allow_damaged_);
        const AVCodecParameters* video = demuxer_->stream().codecpar;
        decoder_ = std::make_unique<Decoder>(bytes_->path(), video->codec_id, video);
        next_ = 0;
    }

    void index_packets() {
        const AVStream& stream = demuxer_->stream();
        const std::string_view container = demuxer_->container();
        std::int64_t packets = 0;
        std::int64_t end = 0;
        std::vector<std::size_t> keys;
        while (const AVPacket* packet = demuxer_->next()) {
            const bool key = (packet->flags & AV_PKT_FLAG_KEY) != 0;
            if (packets++ == 0) starts_on_key_ = key;
            require_frame_count(bytes_->path(), static_cast<std::size_t>(packets));
            if (packet->dts != AV_NOPTS_VALUE) end = std::max(end, packet->dts);
            if (key) key_times_.push_back(packet->pts), keys.push_back(times_.size());
            if ((packet->flags & AV_PKT_FLAG_DISCARD) == 0) times_.push_back(packet->pts);
        }
        // An AVI's count includes dropped frames, which have a time but no packet. Its index comes last.
        const bool cut = container == "avi"   ? end + 1 < stream.nb_frames && avi_is_short()
                         : container == "gif" ? bytes_->text(bytes_->size() - 1, 1) != ";" && gif_is_cut()
                                              : container.starts_with("mov") &&
                                                    packets < avformat_index_get_entries_count(&stream);
        if (cut) demuxer_->note_damage("the file is truncated after " + counted(times_.size(), "frame"));

        facts_.keyframe_interval = usual_interval(*stream.codecpar, std::move(keys));
        facts_.anchor_interval = usual_interval(*stream.codecpar, anchors_among(times_));
        std::ranges::sort(times_);
        indexed_ =
            starts_on_key_ && !times_.empty() && has_one_frame_a_packet(*stream.codecpar) &&
            (container.starts_with("mov") || container.starts_with("matroska") || container == "avi") &&
            times_[0] != AV_NOPTS_VALUE && times_[0] >= key_times_[0] && std::ranges::is_sorted(key_times_) &&
            std::ranges::adjacent_find(times_) == times_.end();
    }

    /// Whether the last of the file's RIFF chunks reaches past its end.
    bool avi_is_short() {
        std::uint64_t at = 0;
        for (std::string head; (head = bytes_->text(at, 8)).size() == 8 && head.starts_with("RIFF");) {
            std::uint64_t size = 0;
            for (std::size_t i = 8; i-- > 4;) size = size << 8 | static_cast<unsigned char>(head[i]);
            if (size == UINT32_MAX) return false;  // Written to a pipe.
            at += 8 + size;
        }
        return at > bytes_->size();
    }

    /// A GIF ends in an empty block and a semicolon, which some writers follow with padding.
    bool gif_is_cut() {
        const std::string tail =
            bytes_->text(bytes_->size() - std::min<std::uint64_t>(bytes_->size(), 1024), 1024);
        const std::size_t last = tail.find_last_not_of(std::string_view("\0\r\n ", 4));
        return last == std::string::npos || tail[last] != ';';
    }

    /// `damage` is what the packets alone have shown.
    void index_frames(const std::string& damage) {
        rewind();
        times_.clear();
        while (advance()) {
            // FFmpeg's guess distrusts the stamps for good once they have jumped back.
            const AVFrame& picture = decoder_->picture();
            const bool stamped = demuxer_->clock_may_jump() && picture.pts != AV_NOPTS_VALUE;
            times_.push_back(stamped ? picture.pts : picture.best_effort_timestamp);
        }
        if (!damage.empty() || first_lost_) {
            std::string note = (damage.empty() ? "the file is corrupt" : damage) + "; took the " +
                               counted(times_.size(), "frame") + " that could be decoded";
            if (first_lost_ && first_lost_ < times_.size())
                note += ", which may show false motion from frame " + std::to_string(*first_lost_) + " on";
            facts_.notes.push_back(note);
        }
    }

    /// Decodes the next picture. False at the end, once the decoder has given up all that it held back.
    bool advance() {
        constexpr int most_errors = 10'000;  // In a row: a decoder may never get over one.
        for (int errors = 0;;) {
            int code = decoder_->receive();
            if (code == AVERROR_EOF) return false;
            if (code == 0) return ++next_, true;
            if (code == AVERROR(EAGAIN)) code = decoder_->send(demuxer_->next());
            if (code >= 0) continue;
            if (code == AVERROR_EOF || ++errors > most_errors)
                decoder_->fail("frame " + std::to_string(next_), code);
            // A stream that was cut between key frames starts with packets that cannot be decoded.
            if (!starts_on_key_ && next_ == 0) continue;
            if (!allow_damaged_) decoder_->fail("frame " + std::to_string(next_), code, true);
            if (!first_lost_) first_lost_ = next_;
            reset_ffmpeg_log();
        }
    }

    /// Decodes from the last key frame before `index`. False if that does not lead to the frame.
    bool jump(std::size_t index, std::int64_t key_time) {
        try {
            if (!demuxer_->seek_time(key_time)) return false;
            decoder_->flush();
            while (advance() && decoder_->picture().pts < times_[index]) {
            }
        } catch (const Failure&) {
            return false;  // Decoding from the start will tell whether the file is at fault.
        }
        next_ = index + 1;
        return decoder_->picture().pts == times_[index];
    }

    Frame decode(std::size_t index) {
        if (indexed_ && can_seek_ && index != next_ && index + 1 != next_) {
            const std::int64_t key_time = *(std::ranges::upper_bound(key_times_, times_.at(index)) - 1);
            if ((index < next_ || key_time > times_[next_]) && !jump(index, key_time)) {
                can_seek_ = false;
                rewind();
            }
        }
        if (index + 1 < next_) rewind();
        while (next_ <= index) {
            if (!advance() || (indexed_ && decoder_->picture().pts != times_[next_ - 1])) {
                throw partly_damaged(bytes_->path(), "a frame before number " + std::to_string(index + 1) +
                                                         " is missing or corrupt");
            }
        }
        Frame frame = decoder_->frame(demuxer_->orientation(), demuxer_->stream().sample_aspect_ratio);
        if (demuxer_->container() != "gif" || !frame.format.has_alpha()) return frame;
        FrameFormat opaque = frame.format;  // The decoder gives every GIF an alpha channel.
        --opaque.channels;
        return convert(frame, opaque);
    }

    std::unique_ptr<ByteStream> bytes_;
    bool allow_damaged_;
    std::unique_ptr<Demuxer> demuxer_;
    std::unique_ptr<Decoder> decoder_;
    std::vector<std::int64_t> times_;
    std::vector<std::int64_t> key_times_;
    VideoClock clock_;
    std::optional<std::size_t> first_lost_;  ///< Where the first picture was passed over as damaged.
    bool starts_on_key_ = false;
    bool indexed_ = false;
    bool can_seek_ = true;
    std::size_t next_ = 0;  ///< The frame that `advance` will decode.
};

}  // namespace

std::unique_ptr<Source> open_video(const fs::path& file, bool allow_damaged) {
    auto bytes = std::make_unique<ByteStream>(file);
    const std::string start = bytes->text(0, signature_bytes);
    if (start.empty()) throw Failure(file, "it is empty; check the command that writes to it");
    if (start.starts_with("YUV4MPEG2")) return open_y4m(std::move(bytes), allow_damaged);
    refuse_foreign_format(file, start);
    const bool stack = start.starts_with("\x93NUMPY") || start.starts_with("II") || start.starts_with("MM");
    if (stack && !fs::is_regular_file(file)) {
        throw Failure(file, "only video can come through a pipe; save arrays and TIFF stacks to a file");
    }
    bytes->size();  // Other containers need all of a pipe, since their index may come last.
    return std::make_unique<VideoSource>(std::move(bytes), allow_damaged);
}

}  // namespace flowsplit::common
