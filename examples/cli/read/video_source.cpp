#include <algorithm>
#include <array>
#include <cmath>

#include "base/text.hpp"
#include "media/colour.hpp"
#include "read/decoder.hpp"
#include "read/demuxer.hpp"
#include "read/source.hpp"
#include "read/y4m_source.hpp"

namespace flowsplit::cli {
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

/// A video file. Opening it goes through all its packets once, which finds truncation and the time of each
/// frame. If packets and frames do not plainly match, the frames are counted by decoding, and there is no
/// seeking.
class VideoSource : public Source {
public:
    explicit VideoSource(std::unique_ptr<ByteStream> bytes) : bytes_(std::move(bytes)) {
        rewind();
        facts_ = {.kind = "video", .fps = demuxer_->nominal_fps(), .files = {bytes_->path()}};
        index_packets();
        if (!indexed_) index_frames();
        if (times_.empty()) throw damaged(bytes_->path(), "it holds no frames");
        facts_.length = times_.size();
        check_frame_rate();
        rewind();
        facts_.format = decode(0).format;
        facts_.decoder_memory = 12 * facts_.format.bytes();  // Up to 16 reference frames, with their vectors.
    }

    Frame read(std::size_t index) override {
        Frame frame = decode(index);
        require_same_size(bytes_->path(), "frame " + std::to_string(index), frame.format);
        return frame;
    }

private:
    void rewind() {
        demuxer_ = std::make_unique<Demuxer>(*bytes_);
        const AVCodecParameters* video = demuxer_->stream().codecpar;
        decoder_ = std::make_unique<Decoder>(bytes_->path(), video->codec_id, video);
        next_ = 0;
    }

    void index_packets() {
        const AVStream& stream = demuxer_->stream();
        const std::string_view container = demuxer_->container();
        std::int64_t packets = 0;
        std::int64_t end = 0;
        while (const AVPacket* packet = demuxer_->next()) {
            const bool key = (packet->flags & AV_PKT_FLAG_KEY) != 0;
            if (packets++ == 0) starts_on_key_ = key;
            require_frame_count(bytes_->path(), static_cast<std::size_t>(packets));
            if (packet->dts != AV_NOPTS_VALUE) end = std::max(end, packet->dts);
            if (key) key_times_.push_back(packet->pts);
            if ((packet->flags & AV_PKT_FLAG_DISCARD) == 0) times_.push_back(packet->pts);
        }
        // An AVI's count includes dropped frames, which have a time but no packet. Its index comes last.
        const bool cut = container == "avi"   ? end + 1 < stream.nb_frames && avi_is_short()
                         : container == "gif" ? bytes_->text(bytes_->size() - 1, 1) != ";" && gif_is_cut()
                                              : container.starts_with("mov") &&
                                                    packets < avformat_index_get_entries_count(&stream);
        if (cut)
            throw damaged(bytes_->path(), "the file is truncated after " + counted(times_.size(), "frame"));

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

    void index_frames() {
        rewind();
        times_.clear();
        while (advance()) times_.push_back(decoder_->picture().best_effort_timestamp);
    }

    void check_frame_rate() {
        std::vector<std::int64_t> times = times_;
        std::erase(times, AV_NOPTS_VALUE);
        std::ranges::sort(times);
        if (times.size() < 2 || times.front() == times.back()) return;
        const double tick = av_q2d(demuxer_->stream().time_base);
        std::vector<double> steps;
        const auto seconds = [&](std::int64_t time) { return tick * static_cast<double>(time); };
        for (std::size_t i = 1; i < times.size(); ++i)
            steps.push_back(seconds(times[i]) - seconds(times[i - 1]));
        std::ranges::sort(steps);

        const double span = seconds(times.back()) - seconds(times.front());
        const double mean_fps = static_cast<double>(steps.size()) / span;
        const double usual = steps[steps.size() / 2];
        const double rounding = std::min(1.01 * tick, 0.4 * usual);  // Times are whole ticks.
        const double slack = std::max(0.1 * usual, rounding);
        const bool variable = steps.back() > usual + slack || steps.front() < usual - slack;
        if (variable || !facts_.fps || std::abs(*facts_.fps / mean_fps - 1) > 0.002 + rounding / span)
            facts_.fps = mean_fps;
        if (!variable) return;
        facts_.notes.push_back("the frame rate is variable (frames are " + number_text(1e3 * steps.front()) +
                               " to " + number_text(1e3 * steps.back()) +
                               " ms apart); they are taken as evenly spaced, at " + number_text(mean_fps) +
                               " a second");
    }

    /// Decodes the next picture. False at the end, once the decoder has given up all that it held back.
    bool advance() {
        for (;;) {
            int code = decoder_->receive();
            if (code == AVERROR_EOF) return false;
            if (code == 0) return ++next_, true;
            if (code == AVERROR(EAGAIN)) code = decoder_->send(demuxer_->next());
            // A stream that was cut between key frames starts with packets that cannot be decoded.
            const bool lead_in = !starts_on_key_ && next_ == 0 && code != AVERROR_EOF;
            if (code < 0 && !lead_in) decoder_->fail("frame " + std::to_string(next_), code);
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
                throw damaged(bytes_->path(), "a frame before number " + std::to_string(index + 1) +
                                                  " is missing or corrupt");
            }
        }
        Frame frame = decoder_->frame(demuxer_->orientation());
        if (demuxer_->container() != "gif" || !frame.format.has_alpha()) return frame;
        FrameFormat opaque = frame.format;  // The decoder gives every GIF an alpha channel.
        --opaque.channels;
        return convert(frame, opaque);
    }

    std::unique_ptr<ByteStream> bytes_;
    std::unique_ptr<Demuxer> demuxer_;
    std::unique_ptr<Decoder> decoder_;
    std::vector<std::int64_t> times_;
    std::vector<std::int64_t> key_times_;
    bool starts_on_key_ = false;
    bool indexed_ = false;
    bool can_seek_ = true;
    std::size_t next_ = 0;  ///< The frame that `advance` will decode.
};

}  // namespace

std::unique_ptr<Source> open_video(const fs::path& file) {
    auto bytes = std::make_unique<ByteStream>(file);
    const std::string start = bytes->text(0, 9);
    if (start.empty()) throw Failure(file, "it is empty; check the command that writes to it");
    if (start == "YUV4MPEG2") return open_y4m(std::move(bytes));
    const bool stack = start.starts_with("\x93NUMPY") || start.starts_with("II") || start.starts_with("MM");
    if (stack && !fs::is_regular_file(file)) {
        throw Failure(file, "only video can come through a pipe; save arrays and TIFF stacks to a file");
    }
    bytes->size();  // Other containers need all of a pipe, since their index may come last.
    return std::make_unique<VideoSource>(std::move(bytes));
}

}  // namespace flowsplit::cli
