#pragma once

#include <memory>
#include <optional>
#include <string>

#include "base/errors.hpp"
#include "media/frame.hpp"
#include "write/clip_writer.hpp"

namespace flowsplit::cli {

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

/// An ImageJ hyperstack, with the axes time, channel, y and x.
std::unique_ptr<Sink> tiff_sink(const fs::path& file, const FrameFormat& format, std::optional<double> fps);

/// `extension` picks the format: .mp4, .mkv, .y4m or .gif.
std::unique_ptr<Sink> video_sink(const fs::path& file, const std::string& extension,
                                 const ClipOutput& output);

/// Files frame_000000.png and so on, which are marked as written by flowsplit.
std::unique_ptr<Sink> png_sink(const fs::path& folder, const FrameFormat& format);
bool has_frame_name(const fs::path& file);
bool is_marked_png(const fs::path& file);

/// Grey or RGB, with alpha if it has that, in 8 or 16 bits.
FrameFormat picture_format(const FrameFormat& format);

}  // namespace flowsplit::cli
