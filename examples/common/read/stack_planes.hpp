#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "base/errors.hpp"
#include "flowsplit/core/timing.hpp"
#include "media/geometry.hpp"

// Whoever wrote a TIFF stack, its metadata come down to a list of planes, from which the frames are picked.
namespace flowsplit::common {

struct PagePlace {
    std::size_t file = 0;
    std::size_t page = 0;
};

struct StackPlane {
    std::size_t channel = 0;
    std::size_t slice = 0;
    std::size_t frame = 0;
    PagePlace place{};
    double seconds = NAN;  ///< When it was taken, if that is recorded.
};

struct StackPlanes {
    std::vector<StackPlane> planes{};
    std::optional<double> fps{};  ///< As stated; the planes' own times come first.
    double tick = 1e-3;           ///< The precision of those times.
    std::optional<double> playback_fps{};
    std::optional<PixelSize> pixel_size{};
    std::vector<std::string> notes{};
};

struct StackFrames {
    std::size_t channels = 1;
    std::vector<PagePlace> places{};  ///< Indexed (frame, channel).
    Timing timing{};
    std::vector<std::string> notes{};

    [[nodiscard]] std::size_t count() const { return places.size() / channels; }
};

/// The times at which all channels of one slice were taken. `file` is the name for errors.
StackFrames pick_frames(const fs::path& file, StackPlanes stack, std::optional<std::size_t> slice);

}  // namespace flowsplit::common
