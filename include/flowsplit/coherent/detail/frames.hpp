#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <vector>

#include "flowsplit/detail/tensors.hpp"

namespace flowsplit::detail {

/// A clip in which each frame has mean 0 and the same contrast, and masked samples are NaN. That makes
/// the model blind to the range of the samples, and to any change of exposure over a whole frame.
template <Scalar Real>
struct StandardFrames {
    /// The standard deviation that each frame is given: that of an ordinary picture from 0 to 1.
    static constexpr double contrast = 0.2;

    enum class Content : char { blank, whole, partly_masked };

    template <Clip C>
    StandardFrames(const C& clip, const Mask& mask, int threads)
        : grey(uninitialised<Volume<Real>>(checked_shape(clip))) {
        const std::array<std::size_t, 2> frame{grey.shape(1), grey.shape(2)};
        if (mask.size() > 0 && mask.shape() != frame) {
            throw InvalidInput("the mask is " + shape_text(mask.shape()) + ", but a frame is " +
                               shape_text(frame) + " (height x width)");
        }
        content.resize(grey.shape(0));
        std::vector<std::vector<double>> buffers(static_cast<std::size_t>(thread_count(threads)));
        parallel_for(safe_to_share<C> ? threads : 1, static_cast<Index>(grey.shape(0)),
                     [&](Index index, int worker) {
                         const auto t = static_cast<std::size_t>(index);
                         std::vector<double>& values = buffers[static_cast<std::size_t>(worker)];
                         values.resize(frame[0] * frame[1]);
                         for (std::size_t y = 0, i = 0; y < frame[0]; ++y) {
                             for (std::size_t x = 0; x < frame[1]; ++x)
                                 values[i++] = static_cast<double>(clip(t, y, x));
                         }
                         for (std::size_t i = 0; i < mask.size(); ++i) {
                             if (mask.data()[i]) values[i] = std::numeric_limits<double>::quiet_NaN();
                         }
                         content[t] = standardise(values, grey.data() + t * values.size());
                     });
        if constexpr (std::floating_point<typename C::value_type>) require_finite(grey, true);
    }

    Volume<Real> grey;
    std::vector<Content> content;

private:
    static Content standardise(const std::vector<double>& values, Real* out) {
        double low = std::numeric_limits<double>::max();
        double high = -low;
        for (const double value : values) {
            if (std::isfinite(value)) low = std::min(low, value), high = std::max(high, value);
        }
        // Moments are taken of values scaled into 0…1, which can neither overflow nor cancel.
        const double scale = high > low ? 0.5 / std::max(high / 2 - low / 2, 1e-300) : 1;
        const double origin = high >= low ? scale * low : 0;
        double count = 0;
        double sum = 0;
        double squares = 0;
        for (const double value : values) {
            const double unit = scale * value - origin;
            if (std::isfinite(value)) count += 1, sum += unit, squares += unit * unit;
        }
        const double mean = sum / std::max(count, 1.0);
        const double variance = squares / std::max(count, 1.0) - mean * mean;
        const bool blank = high <= low || variance <= 0;
        const double gain = blank ? 1 : contrast / std::sqrt(variance);
        for (const double value : values) *out++ = static_cast<Real>(gain * (scale * value - origin - mean));
        if (blank) return Content::blank;
        return count < static_cast<double>(values.size()) ? Content::partly_masked : Content::whole;
    }
};

}  // namespace flowsplit::detail
