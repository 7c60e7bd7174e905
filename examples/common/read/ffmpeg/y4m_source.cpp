#include "read/ffmpeg/y4m_source.hpp"

extern "C" {
#include <libavutil/imgutils.h>
}

#include "base/context.hpp"
#include "read/ffmpeg/decoder.hpp"
#include "read/ffmpeg/demuxer.hpp"

namespace flowsplit::common {
namespace {

/// Y4M has frames of one size, each after a line "FRAME". They can be counted without being read, and as a
/// pipe brings them. FFmpeg's demuxer would drop a last frame that is cut short without a word.
class Y4mSource : public Source {
public:
    Y4mSource(std::unique_ptr<ByteStream> bytes, bool allow_damaged)
        : bytes_(std::move(bytes)),
          allow_damaged_(allow_damaged),
          demuxer_(*bytes_),
          decoder_(bytes_->path(), demuxer_.stream().codecpar->codec_id, demuxer_.stream().codecpar) {
        const AVCodecParameters& video = *demuxer_.stream().codecpar;
        frame_bytes_ = static_cast<std::uint64_t>(
            av_image_get_buffer_size(static_cast<AVPixelFormat>(video.format), video.width, video.height, 1));
        starts_.push_back(bytes_->text(0, longest_line).find('\n') + 1);
        facts_ = {.kind = "y4m",
                  .timing = timing_of({}, 0, demuxer_.stated_rates()),
                  .files = {bytes_->path()},
                  .decoder_memory = 2 * frame_bytes_};
        if (count_frames(bytes_->known_size() ? limits::frames + 1 : 1) == 0)
            throw damaged(bytes_->path(), "it holds no frames");
        facts_.format = decode(0).format;
        if (decoder_.interlaced()) facts_.notes.emplace_back(interlace_note);
        opened_ = true;
    }

    std::size_t reach(std::size_t count) override { return count_frames(count); }
    Frame read(std::size_t index) override { return decode(index); }

private:
    static constexpr std::size_t longest_line = 256;

    std::size_t count_frames(std::size_t count) {
        while (!facts_.length && starts_.size() <= count) {
            const std::uint64_t start = starts_.back();
            std::string line = bytes_->text(start, 6);
            if (line.empty()) {
                facts_.length = starts_.size() - 1;
                break;
            }
            if (line != "FRAME\n") line = bytes_->text(start, longest_line);
            const std::uint64_t end = start + line.find('\n') + 1 + frame_bytes_;
            if (!line.starts_with("FRAME") || line.find('\n') == std::string::npos ||
                bytes_->reach(end) < end) {
                end_at_damage();
                break;
            }
            require_frame_count(bytes_->path(), starts_.size());
            starts_.push_back(end);
        }
        return std::min(count, starts_.size() - 1);
    }

    void end_at_damage() {
        const std::size_t whole = starts_.size() - 1;
        const std::string problem = "frame " + std::to_string(whole) + " is truncated or corrupt";
        keep_first_frames(bytes_->path(), problem, whole, allow_damaged_);
        if (opened_) warn(facts_.notes.back());  // A pipe ends after the other notes were printed.
    }

    Frame decode(std::size_t index) {
        demuxer_.seek_byte(starts_.at(index));
        const AVPacket* packet = demuxer_.next();
        int code = packet != nullptr ? decoder_.send(packet) : AVERROR_EOF;
        if (code >= 0) code = decoder_.receive();
        if (code < 0) decoder_.fail("frame " + std::to_string(index), code);
        return decoder_.frame({}, demuxer_.stream().sample_aspect_ratio);
    }

    std::unique_ptr<ByteStream> bytes_;
    bool allow_damaged_;
    bool opened_ = false;
    Demuxer demuxer_;
    Decoder decoder_;
    std::uint64_t frame_bytes_ = 0;
    std::vector<std::uint64_t> starts_;  ///< Of the frames found so far, and of the one after.
};

}  // namespace

std::unique_ptr<Source> open_y4m(std::unique_ptr<ByteStream> bytes, bool allow_damaged) {
    return std::make_unique<Y4mSource>(std::move(bytes), allow_damaged);
}

}  // namespace flowsplit::common
