#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "flowsplit/analysis/detail/places.hpp"
#include "flowsplit/analysis/observer.hpp"
#include "flowsplit/analysis/strain/detail/estimator.hpp"
#include "flowsplit/analysis/strain/detail/gauges.hpp"
#include "flowsplit/analysis/strain/detail/peaks.hpp"
#include "flowsplit/analysis/strain/detail/regions.hpp"
#include "flowsplit/core/words.hpp"

namespace flowsplit::detail::straining {

/// Throws InvalidOption if the work would hold more than is allowed.
inline void require_memory(const Straining& options, const Shape& shape, std::size_t bytes_per_number) {
    // For each pixel, margins included.
    const std::size_t numbers = options.window ? 56 : 49, other_bytes = options.window ? 96 : 40;
    const auto [frames, height, width] = shape;
    const std::size_t pixels = (width + 48) * (height + 16);
    const std::size_t needed =
        pixels * (numbers * bytes_per_number + other_bytes + 3 * options.regions.size()) +
        2 * frames *
            (options.gauges.size() * sizeof(GaugeReading) + options.regions.size() * sizeof(RegionReading) +
             2 * sizeof(double));
    if (!options.memory || needed <= *options.memory) return;
    throw InvalidOption("memory", "is too small for frames of this size; allow " +
                                      std::to_string(((needed - *options.memory) >> 20) + 1) +
                                      " MiB more, or take a part of the frames");
}

inline void require_window(std::optional<double> window, Index breadth) {
    if (!window || *window <= static_cast<double>(breadth)) return;
    throw InvalidOption("window", "of " + number_text(*window) +
                                      " pixels is larger than the specimen, which is " +
                                      std::to_string(breadth) + " pixels across");
}

/// The summary with all that is known before any frame is read.
inline StrainSummary blank_summary(const Straining& options, const Timing& recorded, std::size_t frames) {
    const Timing timing = options.fps ? Timing{.fps = options.fps} : recorded;
    StrainSummary found{.measure = options.measure,
                        .window = options.window,
                        .units = {options.pixel, timing.fps},
                        .frames = frames,
                        .times = timing.times};
    for (std::size_t t = found.times.size(); timing.fps && t < frames; ++t)
        found.times.push_back(found.units.time(static_cast<double>(t)));
    return found;
}

/// Warns of the frames in which a curve's `value` is unknown.
template <class Reading>
void warn_of_gaps(const std::string& subject, const std::vector<Reading>& readings, double Reading::* value,
                  std::vector<std::string>& warnings) {
    const auto is_gap = [&](const Reading& reading) { return std::isnan(reading.*value); };
    const auto gaps = static_cast<std::size_t>(std::ranges::count_if(readings, is_gap));
    if (gaps == 0) return;
    warnings.push_back(subject + " is hidden, lost or out of view in " + counted(gaps, "frame") +
                       ", first in frame " +
                       std::to_string(std::ranges::find_if(readings, is_gap) - readings.begin()) +
                       ", and has no reading there.");
}

/// Fills in the maps and the peaks.
template <class Real>
void conclude(const StrainField<Real>& field, const Plane<Real>& variance, const Plane<Real>& resolution,
              StrainSummary& found) {
    const auto height = static_cast<std::size_t>(field.xx.size().height),
               width = static_cast<std::size_t>(field.xx.size().width);
    found.uncertainty = xt::xtensor<float, 3>({height, width, 3}, HUGE_VALF);
    found.resolution = xt::xtensor<float, 2>({height, width}, unknown<float>);
    bool any = false;
    for_each_pixel(field.count, [&](const Pixel& p) {
        // The reference frame has no strain by definition.
        if (cell(field.count, p.i) < 2) return;
        std::ranges::transform(field.deviations(p.i, cell(variance, p.i)), &found.uncertainty(p.y, p.x, 0),
                               [](double deviation) { return static_cast<float>(deviation); });
        found.resolution(p.y, p.x) = static_cast<float>(cell(resolution, p.i));
        any = true;
    });
    const double level = extreme_level(field, found.uncertainty);
    found.tension = peak_of(field.tension, field.worst_grain, found.uncertainty, level, 1);
    found.compression = peak_of(field.compression, field.worst_grain, found.uncertainty, level, -1);
    if (!any)
        found.warnings.emplace_back("No part of the picture was followed well enough to give a strain.");
}

/// One pass over the frames finds the cracks and the noise, and a second gives the strain.
template <class Real>
void run(const MotionRecord<Real>& record, const StrainWriter<Real>& write, const Straining& options,
         const StageObserver& observer, StrainSummary& found) {
    Lattice<Real> lattice(record);
    const Survey<Real> survey(record, lattice, observing(observer, "Finding cracks"));
    require_window(options.window, survey.breadth());
    std::vector<Extensometer<Real>> gauges;
    std::vector<RegionMeter<Real>> regions;
    gauges.reserve(options.gauges.size()), regions.reserve(options.regions.size());
    for (const Gauge& gauge : options.gauges)
        gauges.emplace_back(checked(gauge, lattice.size), survey, options.measure);
    for (const Place& place : options.regions)
        regions.emplace_back(named(place, false), survey, options.measure);

    GradientEstimator<Real> estimator(lattice, survey, options.window,
                                      observing(observer, "Choosing the smoothing"));
    const Gradient<Real>& gradient = estimator.gradient;
    StrainField<Real> field(lattice, options.measure);
    for (std::size_t t = survey.reference; t-- > 0;)
        lattice.load(t), lattice.differentiate(gradient), field.turn_to(gradient);
    const auto tell = observing(observer, "Measuring strain");
    for (std::size_t t = 0; t < found.frames; ++t) {
        lattice.load(t);
        estimator.estimate();
        field.advance(gradient, estimator.grain(), t);
        for (Extensometer<Real>& gauge : gauges) gauge.read(lattice, gradient);
        for (RegionMeter<Real>& region : regions) region.read(field, gradient);
        if (write) field.hand_to([&](const auto& tensor, const auto& turn) { write(t, tensor, turn); });
        tell(static_cast<double>(t + 1) / static_cast<double>(found.frames));
    }

    const Plane<Real>& variance = estimator.conclude();
    conclude(field, variance, estimator.resolution(), found);
    for (Extensometer<Real>& gauge : gauges) {
        const GaugeCurve& curve = found.gauges.emplace_back(std::move(gauge.curve));
        warn_of_gaps("An end of the gauge " + curve.gauge.name, curve.readings, &GaugeReading::length,
                     found.warnings);
    }
    for (RegionMeter<Real>& region : regions) {
        region.conclude(variance, estimator.resolution());
        const RegionCurve& curve = found.regions.emplace_back(std::move(region.curve));
        warn_of_gaps("Most of the region " + curve.place.name, curve.readings, &RegionReading::xx,
                     found.warnings);
    }
}

template <class Real>
StrainSummary measure(const MotionRecord<Real>& record, const StrainWriter<Real>& write,
                      const Straining& options, const StageObserver& observer) {
    const auto [frames, height, width] = record.displacement.shape;
    require_memory(options, record.displacement.shape, sizeof(Real));
    for (const Gauge& gauge : options.gauges)
        checked(gauge, {static_cast<Index>(width), static_cast<Index>(height)});
    for (const Place& place : options.regions) std::ignore = place.region.pixels(height, width);
    StrainSummary found = blank_summary(options, record.timing, frames);
    found.warnings = record.warnings;
    // One task, which stays on this thread, and whose loops over rows the other threads join.
    parallel_for(options.threads, 1, [&](Index, int) { run(record, write, options, observer, found); });
    return found;
}

}  // namespace flowsplit::detail::straining
