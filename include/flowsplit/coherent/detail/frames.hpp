#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <span>
#include <vector>

#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/find_events.hpp"
#include "flowsplit/detail/tensors.hpp"
#include "flowsplit/detail/wild_samples.hpp"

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
        : grey(uninitialised<Volume<Real>>(checked_shape(clip))),
          content(grey.shape(0)),
          notes(grey.shape(0)) {
        const std::array<std::size_t, 2> frame{grey.shape(1), grey.shape(2)};
        if (mask.size() > 0 && mask.shape() != frame) {
            throw InvalidInput("the mask is " + shape_text(mask.shape()) + ", but a frame is " +
                               shape_text(frame) + " (height x width)");
        }
        std::vector<std::vector<double>> buffers(static_cast<std::size_t>(thread_count(threads)));
        const auto take = [&](Index index, int worker) {
            const auto t = static_cast<std::size_t>(index);
            const auto sample = [&](std::size_t y, std::size_t x) { return clip(t, y, x); };
            notes[t] =
                standardise(sample, frame, mask, buffers[static_cast<std::size_t>(worker)], &grey(t, 0, 0));
            content[t] = content_of(t);
        };
        parallel_for(safe_to_share<C> ? threads : 1, static_cast<Index>(grey.shape(0)), take);
        if constexpr (std::floating_point<typename C::value_type>) require_finite(grey, true);
    }

    /// Takes over frames that standardise() has made. It keeps no notes of them.
    explicit StandardFrames(Volume<Real>&& standard) : grey(std::move(standard)) {
        for (std::size_t t = 0; t < grey.shape(0); ++t) content.push_back(content_of(t));
    }

    /// Writes one frame of `extents` (height, width), whose values are sample(y, x), to `out`. The work is
    /// in double, so that a large offset costs no digits.
    template <class Sampler>
    static FrameNote standardise(const Sampler& sample, std::array<std::size_t, 2> extents, const Mask& mask,
                                 std::vector<double>& values, Real* out) {
        values.resize(extents[0] * extents[1]);
        for (std::size_t y = 0, i = 0; y < extents[0]; ++y) {
            for (std::size_t x = 0; x < extents[1]; ++x) values[i++] = static_cast<double>(sample(y, x));
        }
        for (std::size_t i = 0; i < mask.size(); ++i) {
            if (mask.data()[i]) values[i] = std::numeric_limits<double>::quiet_NaN();
        }
        WildSamples(values, extents[1]).mend();
        FrameNote note = rescale(values, out);
        note.sketch = sketch_of<Real>({out, values.size()}, contrast);
        return note;
    }

    Volume<Real> grey;
    std::vector<Content> content;
    std::vector<FrameNote> notes;

private:
    [[nodiscard]] Content content_of(std::size_t t) const {
        const std::span<const Real> frame(&grey(t, 0, 0), grey.shape(1) * grey.shape(2));
        if (std::ranges::none_of(frame, [](Real value) { return std::abs(value) > 0; }))
            return Content::blank;
        const bool holed = std::ranges::any_of(frame, [](Real value) { return std::isnan(value); });
        return holed ? Content::partly_masked : Content::whole;
    }

    /// Calls visit(pack) on the values, and on NaN for the lanes past their end.
    template <AnyPack P, class Visitor>
    FLOWSPLIT_INLINE static void in_packs(const std::vector<double>& values, const Visitor& visit) {
        const std::size_t whole = values.size() / P::lanes * P::lanes;
        for (std::size_t i = 0; i < whole; i += P::lanes) visit(P::load(&values[i]));
        double rest[P::lanes];
        std::fill(std::copy(values.data() + whole, values.data() + values.size(), rest), rest + P::lanes,
                  NAN);
        visit(P::load(rest));
    }

    static FrameNote rescale(const std::vector<double>& values, Real* out) {
        double low = std::numeric_limits<double>::max();
        double high = -low;
        BestTarget::run<double>([&]<class P>() FLOWSPLIT_INLINE {
            P lows = low, highs = high;
            in_packs<P>(values, [&](const P& value) FLOWSPLIT_INLINE {
                lows = min(if_less(abs(value), P(HUGE_VAL), value, P(HUGE_VAL)), lows);
                highs = max(if_less(abs(value), P(HUGE_VAL), value, P(-HUGE_VAL)), highs);
            });
            for (int lane = 0; lane < P::lanes; ++lane)
                low = std::min(low, lows[lane]), high = std::max(high, highs[lane]);
        });
        // Moments are taken of values scaled into 0…1, which can neither overflow nor cancel.
        const double scale = high > low ? 0.5 / std::max(high / 2 - low / 2, 1e-300) : 1;
        const double origin = high >= low ? scale * low : 0;
        double count = 0;
        double sum = 0;
        double squares = 0;
        BestTarget::run<double>([&, scale, origin]<class P>() FLOWSPLIT_INLINE {
            P counts = 0, sums = 0, all_squares = 0;
            in_packs<P>(values, [&](const P& value) FLOWSPLIT_INLINE {
                const P unit = if_less(abs(value), P(HUGE_VAL), scale * value - origin, P(0));
                counts += if_less(abs(value), P(HUGE_VAL), P(1), P(0)), sums += unit,
                    all_squares += unit * unit;
            });
            count = total(counts), sum = total(sums), squares = total(all_squares);
        });
        const double mean = sum / std::max(count, 1.0);
        const double variance = squares / std::max(count, 1.0) - mean * mean;
        const bool blank = high <= low || variance <= 0;
        const double gain = blank ? 1 : contrast / std::sqrt(variance);
        for (const double value : values) *out++ = static_cast<Real>(gain * (scale * value - origin - mean));
        return {.level = (origin + mean) / scale, .contrast = blank ? 0 : std::sqrt(variance) / scale};
    }
};

}  // namespace flowsplit::detail
