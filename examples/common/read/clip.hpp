#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "base/errors.hpp"
#include "flowsplit/core/timing.hpp"
#include "media/frame.hpp"
#include "media/soundtrack.hpp"
#include "media/tags.hpp"
#include "read/selection.hpp"

namespace flowsplit::common {

class Source;

/// The selected part of the input: upright, cropped and scaled, with frames counted from the first selected.
/// It holds one frame at a time. Frames may be read in any order and again, even from a pipe; rising order
/// is fastest.
class Clip {
public:
    /// Opens and checks the input, and prints its warnings. It has at least two frames.
    explicit Clip(Selection selection);
    Clip(Clip&& other) noexcept;
    ~Clip();

    [[nodiscard]] const Selection& selection() const { return selection_; }

    /// The format of the frames that `read` gives.
    [[nodiscard]] const FrameFormat& format() const { return format_; }

    /// When the selected frames were recorded: evenly at --fps, or else as the file says.
    [[nodiscard]] const Timing& timing() const { return timing_; }

    /// Recorded frames per second; the mean, if they are unevenly spaced.
    [[nodiscard]] std::optional<double> fps() const { return timing_.fps; }

    /// What a pixel of the scaled frames covers, if an ImageJ or OME file says so.
    [[nodiscard]] std::optional<PixelSize> pixel_size() const;

    /// The sound of the selected frames, or null. It refers to this clip.
    std::shared_ptr<Soundtrack> sound();

    /// The tags for a new clip that is made of this one. It warns of what else the input has.
    [[nodiscard]] Tags tags() const;

    /// The number of frames, unless they come from a pipe that has not ended yet.
    [[nodiscard]] std::optional<std::size_t> known_length() const;

    /// The lesser of `count` and the number of frames. It reads a pipe that far.
    std::size_t reach(std::size_t count);

    /// The number of frames. It reads a pipe to its end.
    std::size_t length();

    /// A frame in its own colour and bit depth, with all its channels.
    Frame read(std::size_t index);

    /// A frame as the solver sees it: height × width floats or doubles, 0 for black and 1 for white.
    template <class Real>
    void read_grey(std::size_t index, std::span<Real> grey);

    /// The mean of each frame that `read_grey` has given, without what is masked. It is NaN for the others.
    [[nodiscard]] const std::vector<double>& brightness() const { return brightness_; }

    /// Height × width flags, 1 for a pixel to ignore. Empty without --mask.
    [[nodiscard]] const std::vector<unsigned char>& mask() const { return mask_; }

    /// The same flags from any mask file: 1 where it is not black.
    [[nodiscard]] std::vector<unsigned char> marked_pixels(const fs::path& path) const;

    /// What errors call the clip.
    [[nodiscard]] const fs::path& name() const { return selection_.inputs.front(); }

    /// Every file and folder that is read, which no output may replace.
    [[nodiscard]] std::vector<fs::path> files() const;

    /// The input as it is stored.
    [[nodiscard]] const Source& source() const { return *source_; }

    /// An upper estimate of the memory that reading takes, in bytes.
    [[nodiscard]] std::size_t working_memory() const;

private:
    Frame read_cropped(std::size_t index);
    template <class Real>
    void note_brightness(std::size_t index, std::span<const Real> grey);
    void check_selection();
    void check_length();
    void check_for_interleaving();
    void choose_levels();
    void choose_timing();
    void read_mask();

    Selection selection_;
    std::unique_ptr<Source> source_;
    FrameFormat format_{};
    Crop crop_{};
    Timing timing_{};
    bool reached_end_ = false;  ///< A pipe has brought all the selected frames.
    bool warned_of_depth_ = false;
    std::vector<unsigned char> mask_{};
    std::vector<double> brightness_{};
};

}  // namespace flowsplit::common
