#pragma once

#include <exception>
#include <optional>
#include <vector>

#include "media/ffmpeg/ffmpeg.hpp"
#include "media/tags.hpp"
#include "read/byte_stream.hpp"

namespace flowsplit::common {

/// The packets of the main video in a container. FFmpeg is handed the bytes, never a name, and may open
/// nothing: a playlist or a reference in the file leads nowhere.
class Demuxer {
public:
    /// With `allow_damaged`, damage that can be passed over is noted instead of thrown.
    explicit Demuxer(ByteStream& bytes, bool allow_damaged = false);
    Demuxer(const Demuxer&) = delete;
    Demuxer& operator=(const Demuxer&) = delete;

    [[nodiscard]] const AVStream& stream() const { return *stream_; }
    [[nodiscard]] std::string_view container() const { return context_->iformat->name; }
    [[nodiscard]] Orientation orientation() const;
    [[nodiscard]] const std::vector<AVStream*>& sound_tracks() const { return sound_tracks_; }

    /// A bare stream has no clock, and FFmpeg makes one up. That of a broadcast stream may jump.
    [[nodiscard]] bool has_clock() const { return (context_->iformat->flags & AVFMT_NOTIMESTAMPS) == 0; }
    [[nodiscard]] bool clock_may_jump() const { return (context_->iformat->flags & AVFMT_TS_DISCONT) != 0; }

    /// The rates at which the file says that it plays, the likeliest first.
    [[nodiscard]] std::vector<double> stated_rates() const;

    /// The rate at which a phone says that it recorded.
    [[nodiscard]] std::optional<double> capture_rate() const;

    /// Those that stay true when the frames are written again: not those of the encoding or the clock.
    [[nodiscard]] Tags tags() const;
    [[nodiscard]] bool has_subtitles_or_chapters() const;

    /// Fails, or with `allow_damaged` keeps the first such problem for `damage`.
    void note_damage(const std::string& problem);
    [[nodiscard]] const std::string& damage() const { return damage_; }

    /// The next packet, valid until the next call, or null at the end. Fails if the file is damaged.
    const AVPacket* next();

    /// The same for the sound, after which there is no more video. The stream index is a place in
    /// `sound_tracks()`.
    AVPacket* next_sound();

    /// Goes to a key frame at or before `time`, if the container can.
    bool seek_time(std::int64_t time);

    /// Goes to a byte, for a container in which each packet stands alone.
    void seek_byte(std::uint64_t offset);

private:
    struct Closer {
        void operator()(AVIOContext* io) const;
        void operator()(AVFormatContext* context) const { avformat_close_input(&context); }
    };

    static int read_bytes(void* self, std::uint8_t* buffer, int size) noexcept;
    static std::int64_t seek_bytes(void* self, std::int64_t offset, int whence) noexcept;
    void check(int code, const std::string& problem);
    int read_packet();
    bool lost_pieces();

    ByteStream& bytes_;
    bool allow_damaged_;
    std::string damage_;
    int packets_to_key_ = 0;
    std::uint64_t position_ = 0;
    std::exception_ptr failure_;  ///< Thrown below FFmpeg, and carried past it.
    std::unique_ptr<AVIOContext, Closer> io_;
    std::unique_ptr<AVFormatContext, Closer> context_;
    AVStream* stream_ = nullptr;
    std::vector<AVStream*> sound_tracks_;
    AvOwner<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace flowsplit::common
