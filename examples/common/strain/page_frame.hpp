#pragma once

#include <string>

#include "read/clip.hpp"
#include "report/backdrop.hpp"
#include "strain/camera_view.hpp"

namespace flowsplit::common {

/// The most gauges, and the most regions, that a page shows.
inline constexpr std::size_t most_page_curves = 12;

/// Makes the frames that the page shows of a strain: the picture, and each quantity as it lies over that.
class PageFrames {
public:
    /// What a frame takes for each sample of its maps, with its picture.
    static constexpr std::size_t bytes_per_sample = 14;

    /// It refers to all three. Without the clip, the mean picture is deformed in its place.
    PageFrames(const Result& result, const StrainResult& strain, Clip* clip);

    /// One line of JSON, as fine as fits in so many bytes.
    std::string line(std::size_t frame, std::size_t most_bytes);

private:
    [[nodiscard]] Json maps(const CameraView& samples) const;
    [[nodiscard]] Json directions(const CameraView& view) const;
    [[nodiscard]] Json gauge_ends(std::size_t frame) const;
    [[nodiscard]] Json region_runs(const CameraView& view) const;
    void add_picture(Json& json, std::size_t frame, const CameraView& view, std::size_t most_bytes);

    const StrainSummary& found_;
    DeformedFrame deformed_;
    Backdrop backdrop_;
    bool has_clip_;
    int coarseness_ = 0;  ///< Of the last picture, which the next is likely to need too.
};

}  // namespace flowsplit::common
