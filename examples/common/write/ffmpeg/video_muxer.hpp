#pragma once

#include <memory>
#include <vector>

#include "base/errors.hpp"
#include "media/ffmpeg/ffmpeg.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::common {

/// Throws the Failure of an output file for one of FFmpeg's error codes, if it is one.
void check_written(const fs::path& file, int code);

/// Puts encoded frames into a container at their times, with the sound between them.
class VideoMuxer {
public:
    VideoMuxer(fs::path path, const char* container, const ClipOutput& output);

    /// The rate at which the frames play; their mean rate, if they are unevenly spaced.
    [[nodiscard]] AVRational rate() const { return rate_; }
    [[nodiscard]] bool wants_global_header() const {
        return (muxer_->oformat->flags & AVFMT_GLOBALHEADER) != 0;
    }

    void start(const AVCodecContext& encoder);

    /// The packet's times are numbers of frames.
    void write(AVPacket& packet);
    void finish();

private:
    struct Closer {
        void operator()(AVFormatContext* muxer) const;
    };

    [[nodiscard]] bool is(std::string_view container) const { return container == muxer_->oformat->name; }
    [[nodiscard]] AVRational tick_of(const AVStream& stream) const;
    [[nodiscard]] std::int64_t time_of(std::int64_t frame) const;
    void set_tags(Tags tags, const Timing& timing);
    void add_sound_tracks();
    void write_sound_until(double seconds);

    fs::path path_;
    std::unique_ptr<AVFormatContext, Closer> muxer_;
    AVStream* video_ = nullptr;
    AVRational rate_{};
    std::vector<double> times_;        ///< As they play; empty if evenly spaced.
    std::vector<std::int64_t> ticks_;  ///< The same on the stream's clock.
    std::int64_t matroska_tick_ = 0;   ///< 0 unless it has to be corrected.
    std::shared_ptr<Soundtrack> sound_;
    std::vector<AVStream*> sound_streams_;  ///< For each track; null if the container cannot hold it.
    double sound_seconds_ = 0;
};

}  // namespace flowsplit::common
