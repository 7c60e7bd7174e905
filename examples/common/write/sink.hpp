#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/errors.hpp"
#include "media/frame.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::common {

/// Writes frames in one file format.
class Sink {
public:
    virtual ~Sink() = default;

    /// The format that `write` takes: the nearest to the clip's that the file can hold.
    [[nodiscard]] const FrameFormat& format() const { return format_; }

    virtual void write(const Frame& frame) = 0;
    virtual void finish() = 0;

protected:
    FrameFormat format_;
};

std::unique_ptr<Sink> npy_sink(const fs::path& file, const FrameFormat& format);

/// The same for so many frames in a nameless array, which it sets.
std::unique_ptr<Sink> array_sink(std::shared_ptr<NpyFile>& array, const FrameFormat& format,
                                 std::size_t frames);

/// An ImageJ hyperstack, with the axes time, channel, y and x.
std::unique_ptr<Sink> tiff_sink(const fs::path& file, const FrameFormat& format, std::optional<double> fps);

/// `extension` picks the format: .mp4, .mkv, .y4m or .gif.
std::unique_ptr<Sink> video_sink(const fs::path& file, const std::string& extension,
                                 const ClipOutput& output);

/// Files frame_000000.png and so on, which are marked as written by flowsplit.
std::unique_ptr<Sink> png_sink(const fs::path& folder, const FrameFormat& format);

/// A file that a browser shows, of an 8-bit RGB frame. It is a JPEG, whose quantiser runs from 2, the finest,
/// to
/// 31. A build without FFmpeg gives a BMP.
std::vector<std::byte> page_picture(const Frame& picture, int quantiser);

/// Grey or RGB, with alpha if it has that, in 8 or 16 bits.
FrameFormat picture_format(const FrameFormat& format);

}  // namespace flowsplit::common
