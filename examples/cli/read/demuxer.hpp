#pragma once

#include <exception>
#include <optional>

#include "media/ffmpeg.hpp"
#include "read/byte_stream.hpp"

namespace flowsplit::cli {

/// The packets of the main video in a container. FFmpeg is handed the bytes, never a name, and may open
/// nothing: a playlist or a reference in the file leads nowhere.
class Demuxer {
public:
    explicit Demuxer(ByteStream& bytes);
    Demuxer(const Demuxer&) = delete;
    Demuxer& operator=(const Demuxer&) = delete;

    [[nodiscard]] const AVStream& stream() const { return *stream_; }
    [[nodiscard]] std::string_view container() const { return context_->iformat->name; }
    [[nodiscard]] std::optional<double> nominal_fps() const;
    [[nodiscard]] Orientation orientation() const;

    /// The next packet, valid until the next call, or null at the end. Fails if the file is damaged.
    const AVPacket* next();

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

    ByteStream& bytes_;
    std::uint64_t position_ = 0;
    std::exception_ptr failure_;  ///< Thrown below FFmpeg, and carried past it.
    std::unique_ptr<AVIOContext, Closer> io_;
    std::unique_ptr<AVFormatContext, Closer> context_;
    AVStream* stream_ = nullptr;
    AvOwner<AVPacket> packet_ = own(av_packet_alloc());
};

}  // namespace flowsplit::cli
