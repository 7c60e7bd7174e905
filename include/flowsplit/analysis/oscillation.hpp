#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>
#include <span>
#include <vector>

#include "flowsplit/analysis/detail/pixel_spectra.hpp"
#include "flowsplit/analysis/detail/running_sum.hpp"
#include "flowsplit/analysis/displacement.hpp"
#include "flowsplit/core/result.hpp"
#include "flowsplit/detail/parallel.hpp"

namespace flowsplit {

/// How an oscillation is measured.
struct Measure {
    /// Below this amplitude, in pixels, nothing oscillates and the period is NaN. 0 or more.
    double min_amplitude = 0.01;

    /// Longer clips are cut into overlapping segments of this many frames, whose spectra are averaged.
    /// It is also the longest period that can be found. At least 8.
    std::size_t segment = 256;

    /// 0 uses all cores. The result does not depend on it.
    int threads = 0;

    /// Throws InvalidOption if a member is out of range.
    void validate() const {
        detail::require_not_negative("min_amplitude", min_amplitude);
        detail::require_option("segment", static_cast<double>(segment), segment >= 8, "at least 8 frames");
        detail::require_threads(threads);
    }
};

/// How one pixel oscillates.
struct Spectrum {
    double amplitude = 0;  ///< √2 times the RMS displacement, in pixels: A for A sin ωt.
    double period = 0;  ///< In frames: the largest wave's, or its fundamental's. NaN if nothing oscillates.

    std::vector<double> frequencies{};  ///< In cycles per frame, from above 0 to ½.
    std::vector<double> amplitudes{};   ///< Of the wave that fits best at each frequency, in pixels.
};

/// How every pixel oscillates: `Spectrum::amplitude` and `Spectrum::period`, indexed (y, x).
/// The frequency in hertz is the frame rate over the period.
template <Scalar Real>
struct OscillationMaps {
    xt::xtensor<Real, 2> amplitude{};
    xt::xtensor<Real, 2> period{};
};

/// The spectrum of a `trace`.
template <Scalar Real>
Spectrum spectrum(const xt::xtensor<Real, 2>& trace, const Measure& options = {}) {
    options.validate();
    if (trace.shape()[0] < 2 || trace.shape()[1] != 2) {
        throw InvalidInput("a trace is at least 2 frames x 2, not " + detail::shape_text(trace.shape()));
    }
    const detail::Segments segments(trace.shape()[0], options.segment);
    detail::Periodogram<Real> periodogram(segments.length);
    std::vector<Real> power(periodogram.bins());
    using Single = typename detail::Periodogram<Real>::Single;
    detail::Variances<double> variances;
    for (std::size_t s = 0; s < segments.count; ++s) {
        const auto position = [&, start = segments.start(s)](std::size_t t) {
            return detail::Vec2<Single>{trace(start + t, 0), trace(start + t, 1)};
        };
        const auto own =
            periodogram.template add<Single>(position, 1 / static_cast<Real>(segments.count), power.data());
        variances.plain += own.plain[0], variances.windowed += own.windowed[0];
    }
    Spectrum result{.amplitude = std::sqrt(2 * variances.plain),
                    .period = periodogram.dominant_period(power, variances, options.min_amplitude)};
    for (std::size_t k = 1; k < power.size(); ++k) {
        result.frequencies.push_back(periodogram.frequency(static_cast<double>(k)));
        result.amplitudes.push_back(std::sqrt(2 * static_cast<double>(power[k])));
    }
    return result;
}

namespace detail {

template <Scalar Real>
OscillationMaps<Real> maps_of_displacement(const FlowReader<Real>& displacement, const Measure& options,
                                           const std::function<void(double)>& observer) {
    options.validate();
    const std::size_t height = displacement.shape[1], width = displacement.shape[2], pixels = height * width;
    const Segments segments(displacement.shape[0], options.segment);
    using Block = PixelSpectra<Real>;
    std::vector periodograms(static_cast<std::size_t>(thread_count(options.threads)),
                             Periodogram<Real>(segments.length));
    const std::size_t bins = periodograms[0].bins();

    OscillationMaps<Real> maps;
    maps.amplitude.resize({height, width});
    maps.period.resize({height, width});

    // A band of rows is followed through the whole clip before the next one starts.
    constexpr std::size_t band_samples = std::size_t{1} << 19;
    const std::size_t band = std::min(band_samples / bins / width + 1, rows_at_once(displacement)) * width;
    std::vector<Real> ring;  // The frames of a segment, of which the next one has half.
    for (std::size_t first = 0; first < pixels; first += band) {
        const std::size_t count = std::min(band, pixels - first);
        ring.resize(2 * count * segments.length);
        const auto frame = [&](std::size_t t) { return &ring[2 * count * (t % segments.length)]; };
        std::vector<Block> blocks((count + Block::pixels - 1) / Block::pixels);
        for (std::size_t s = 0, next = 0; s < segments.count; ++s) {
            const std::size_t start = segments.start(s);
            for (; next < start + segments.length; ++next)
                displacement.read(next, first / width, {frame(next), 2 * count});
            parallel_for(options.threads, std::ssize(blocks), [&](Index task, int worker) {
                auto& periodogram = periodograms[static_cast<std::size_t>(worker)];
                Block& block = blocks[static_cast<std::size_t>(task)];
                const std::size_t begin = static_cast<std::size_t>(task) * Block::pixels;
                const std::size_t own = std::min(Block::pixels, count - begin);
                block.add(
                    periodogram, segments, [&](std::size_t t) { return frame(start + t) + 2 * begin; }, own);
                if (s + 1 < segments.count) return;
                block.finish(periodogram, options.min_amplitude, {maps.amplitude.data() + first + begin, own},
                             {maps.period.data() + first + begin, own});
            });
        }
        if (observer) observer(static_cast<double>(first + count) / static_cast<double>(pixels));
    }
    return maps;
}

}  // namespace detail

/// The amplitude and dominant period of the oscillating part at every pixel. Beside the maps it holds a
/// few megabytes, however long the clip. The observer is told the share done, and may stop the work by
/// throwing.
template <FlowSource Source>
OscillationMaps<typename Source::value_type> oscillation_maps(
    const Source& oscillating, const Measure& options = {},
    const std::function<void(double fraction)>& observer = {}) {
    return detail::maps_of_displacement(detail::running_sum(detail::reader_of(oscillating)), options,
                                        observer);
}

/// The same over the result's longest shot, so that no cut or dark frame passes for motion. Both maps are NaN
/// if there is none. Throws InvalidInput if the flow has diverged.
template <Scalar Real>
OscillationMaps<Real> oscillation_maps(const Decomposition<Real>& flow, const Measure& options = {}) {
    if (flow.status == Status::diverged) throw InvalidInput("the solver diverged, so the flow is not usable");
    const Shot shot = longest_shot(flow.quality, flow.oscillating.shape(0));
    const FlowReader<Real> part = within(flow.oscillating, shot);
    if (shot.fields > 0) return oscillation_maps(part, options);
    const xt::xtensor<Real, 2> unknown({part.shape[1], part.shape[2]},
                                       std::numeric_limits<Real>::quiet_NaN());
    return {unknown, unknown};
}

}  // namespace flowsplit
