#pragma once

#include <algorithm>
#include <limits>
#include <string>
#include <type_traits>

#include "flowsplit/core/clip.hpp"
#include "flowsplit/track/ample_memory.hpp"
#include "flowsplit/track/detail/tracker.hpp"
#include "flowsplit/track/detail/warnings.hpp"
#include "flowsplit/track/options.hpp"
#include "flowsplit/track/paths.hpp"

namespace flowsplit {

/// Tracks a clip of any length in bounded memory. Each frame is read once and written once, on the caller's
/// thread. They come in rising order if the reference is the first frame, and else block by block outwards
/// from it. If the observer cancels, the frames that are left are not written.
template <Scalar Real = float>
[[nodiscard]] PathSummary<Real> track(const ClipReader& clip,
                                      const std::type_identity_t<PathWriter<Real>>& write,
                                      const Tracking& options = {}, const Observer& observer = {}) {
    options.validate();
    const auto [frames, height, width] = clip.shape;
    if (frames * height * width == 0)
        throw InvalidInput("the clip is empty: " + detail::shape_text(clip.shape));
    if (frames < 2) throw InvalidInput("the clip has one frame, and motion needs at least two");
    if (!clip.read || !write)
        throw InvalidInput("the function that reads the frames or takes the paths is empty");
    if (options.reference >= frames) {
        throw InvalidOption("reference", "must be one of the frames 0 to " + std::to_string(frames - 1) +
                                             ", not " + std::to_string(options.reference));
    }
    if (options.mask.size() > 0 && (options.mask.shape(0) != height || options.mask.shape(1) != width)) {
        throw InvalidInput("the mask is " + detail::shape_text(options.mask.shape()) + ", but a frame is " +
                           detail::shape_text(std::array{height, width}) + " (height x width)");
    }
    PathSummary<Real> summary = detail::paths::ClipTracker<Real>(clip, write, options, observer).run();
    summary.warnings = detail::paths::tracking_warnings(summary, options.reference);
    return summary;
}

/// Follows the point at each pixel of a reference frame through the whole clip, using all frames together.
///
/// The samples may have any range, and NaN ones are ignored. The observer is told the share done, and as
/// `energy` the variance that the paths leave unexplained, over that of a frame. If it cancels, the frames
/// not yet finished are NaN. Throws InvalidInput for a bad clip or option.
template <Scalar Real = float, Clip C>
[[nodiscard]] Paths<Real> track(const C& frames, const Tracking& options = {},
                                const Observer& observer = {}) {
    using Value = std::remove_cv_t<typename C::value_type>;
    const Shape shape = detail::checked_shape(frames);
    const auto read = [&](std::size_t t, std::span<double> samples) {
        constexpr double scale =
            std::integral<Value> ? 1 / static_cast<double>(std::numeric_limits<Value>::max()) : 1;
        auto out = samples.begin();
        for (std::size_t y = 0; y < shape[1]; ++y) {
            for (std::size_t x = 0; x < shape[2]; ++x) *out++ = scale * static_cast<double>(frames(t, y, x));
        }
    };
    Flow<Real> displacement({shape[0], shape[1], shape[2], 2}, std::numeric_limits<Real>::quiet_NaN());
    const auto write = [&](std::size_t t, std::span<const Real> shifts) {
        std::ranges::copy(shifts, displacement.data() + t * shifts.size());
    };
    PathSummary<Real> summary = track<Real>(ClipReader{shape, read}, write, options, observer);
    return {std::move(summary), std::move(displacement)};
}

}  // namespace flowsplit
