#pragma once

#include <algorithm>
#include <tuple>
#include <type_traits>
#include <utility>

#include "flowsplit/analysis/detail/operating_shapes.hpp"
#include "flowsplit/analysis/detail/places.hpp"
#include "flowsplit/analysis/detail/suspect_peaks.hpp"
#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/analysis/findings/summary.hpp"
#include "flowsplit/analysis/findings/tables.hpp"
#include "flowsplit/analysis/findings/uff.hpp"
#include "flowsplit/analysis/modes.hpp"
#include "flowsplit/analysis/observer.hpp"
#include "flowsplit/analysis/sample/detail/driver.hpp"
#include "flowsplit/analysis/slow_motion.hpp"

namespace flowsplit {
namespace detail {

/// The record with the inquiry's rate and cutoff, once both are checked.
template <Scalar Real>
MotionRecord<Real> as_asked(MotionRecord<Real> record, const Inquiry& inquiry) {
    if (inquiry.fps) require_positive("fps", *inquiry.fps), record.timing = {.fps = inquiry.fps};
    if (inquiry.cutoff && !record.is_tracked())
        throw InvalidOption("cutoff", "does not apply to a flow, as the split is already made");
    if (inquiry.cutoff) record.cutoff = inquiry.cutoff;
    record.validate();
    require_positive("pixel", inquiry.pixel.size);
    require_not_negative("min_speed", inquiry.min_speed.value_or(0));
    require_option("stride", static_cast<double>(inquiry.stride), inquiry.stride > 0, "1 or more");
    for (const auto* places : {&inquiry.points, &inquiry.regions}) {
        for (const Place& place : *places)
            std::ignore = place.region.pixels(record.shape()[1], record.shape()[2]);
    }
    for (const double hertz : inquiry.at)
        operating::require_frequency(hertz, shot_timing(record).fps, record.shot().fields + 1);
    return record;
}

template <Scalar Real>
OscillationMaps<double> measured_maps(const MotionRecord<Real>& record, const Findings& found,
                                      const std::function<void(double)>& observer) {
    if (found.shot.fields == 0) {
        const auto [fields, height, width] = steps_of(record, Part::whole, found.stride).shape;
        const xt::xtensor<double, 2> unknown({height, width}, Beat::unknown);
        return {unknown, unknown};
    }
    const OscillationMaps<Real> maps = maps_of_displacement(
        even_displacement(record, Part::oscillating, found.stride, found.measure.threads), found.measure,
        observer);
    return {thinned<double>(maps.amplitude, 1), thinned<double>(maps.period, 1)};
}

template <Scalar Real>
std::vector<Mode<float>> operating_shapes(const MotionRecord<Real>& record, const Findings& found,
                                          std::vector<double> rates,
                                          const std::function<void(double)>& observer) {
    if (rates.empty()) return {};
    for (double& rate : rates) rate = found.units.fps.value_or(1) / rate;
    // A cutoff would bend paths. The sum of a flow, at fixed pixels, is too rough without one.
    const Part part = record.is_tracked() ? Part::whole : Part::oscillating;
    std::vector<Mode<float>> shapes = operating::shapes_at<std::common_type_t<Real, double>>(
        in_floats(even_displacement(record, part, found.stride, found.measure.threads)), rates,
        thinned<double>(record.visible_uncertainty, found.stride), codec_error(record),
        found.shot.first_field, observer);
    for (Mode<float>& shape : shapes) {
        const auto is_its = [&](const Mode<float>& mode) {
            return std::abs(shape.period / mode.period - 1) < band_share;
        };
        const auto mode = std::ranges::find_if(found.modes, is_its);
        if (mode != found.modes.end() && mode->kind == ModeKind::decay) shape.kind = ModeKind::decay;
    }
    return shapes;
}

/// The sample, and the places that were asked for, or else the most significant.
template <Scalar Real>
void measure_places(const MotionRecord<Real>& record, const Inquiry& inquiry, Findings& found,
                    const std::function<void(double)>& observer) {
    sampled::SampleMeter<Real> meter(record, found, observer);
    found.sample = meter.sample();
    const auto measured = [&](const Place& place, bool is_point) {
        PlaceFindings own = measure_place(record, found, named(place, is_point));
        meter.correct(own, found.sample);
        return own;
    };
    for (const Place& point : inquiry.points) found.points.push_back(measured(point, true));
    for (const Place& region : inquiry.regions) {
        found.regions.push_back(measured(region, false));
        if (!meter.cancels(found.regions.back(), found.sample)) continue;
        found.warnings.push_back(
            "the region " + found.regions.back().place.name +
            " holds opposite sides of a contraction, which cancel in its mean; the sample adds them");
    }
    found.chose_point = inquiry.points.empty() && inquiry.regions.empty();
    const auto best = found.chose_point ? rates::strongest_pixel(found.significance) : std::nullopt;
    if (!best) return;
    found.points = {measured(Place{{best->x * found.stride, best->y * found.stride}}, true)};
    // Paths that cannot follow a heart may well be largest where they are wrong.
    if (!found.sample.parts.empty() && !found.sample.by_paths &&
        !meter.has_rate_of_a_part(found.points[0], found.sample))
        found.points = {measured(Place{meter.heart_of(found.sample)}, true)};
}

template <Scalar Real>
void warn_of_peaks(const MotionRecord<Real>& record, Findings& found) {
    for (std::string& warning : suspect_peaks::warnings(record, found))
        found.warnings.push_back(std::move(warning));
}

template <Scalar Real>
double travelling_share(const FlowReader<Real>& steady, double min_speed, const RowWriter<bool>& write,
                        const std::function<void(double)>& observer) {
    const std::size_t width = steady.shape[2];
    std::ptrdiff_t count = 0;
    FlowField<Real> field;
    const auto add = [&](std::size_t t, std::size_t first_pixel, std::span<const Real> band) {
        field.resize({band.size() / (2 * width), width, 2});
        std::ranges::copy(band, field.data());
        const Mask mask = travel_mask(field, min_speed);
        count += std::ranges::count(mask.storage(), true);
        if (write) write(t, first_pixel / width, {mask.data(), mask.size()});
    };
    scan_rows(steady, 0, steady.shape[1], add, observer);
    return static_cast<double>(count) / static_cast<double>(steady.shape[0] * steady.shape[1] * width);
}

}  // namespace detail

/// Measures all that the command `flowsplit analyze` does: maps, modes, rates, beats and the whole sample,
/// with the warnings that go with them. Beside its result it holds about 30 megabytes of the motion at a
/// time.
///
///     const Findings found = analyze(track(frames), {.fps = 500, .pixel = {0.12, "mm"}});
///     std::cout << summary(found);
///
/// Throws InvalidInput for a bad record, option or place.
template <Scalar Real>
[[nodiscard]] Findings analyze(const MotionRecord<Real>& motion, const Inquiry& inquiry = {},
                               const StageObserver& observer = {}) {
    using namespace detail;
    constexpr double cycles_in_segment = 4;
    const MotionRecord<Real> record = as_asked(motion, inquiry);
    const ModeSearch search = mode_search(record, inquiry.min_amplitude, inquiry.stride, inquiry.threads);
    Findings found{.units = {inquiry.pixel, shot_timing(record).fps},
                   .timing = record.timing,
                   .fields = record.shape()[0],
                   .shot = record.shot(),
                   .cutoff = cutoff_to_measure(record),
                   .stride = inquiry.stride,
                   .warnings = record.warnings,
                   .still_fit = record.still_fit};
    const auto cycles =
        static_cast<std::size_t>(cycles_in_segment * std::clamp(found.cutoff.value_or(2), 2.0, 1e6));
    found.measure = {.min_amplitude = search.min_amplitude,
                     .segment = inquiry.segment.value_or(std::max(Measure{}.segment, cycles)),
                     .threads = inquiry.threads};
    found.measure.validate();
    // The modes of paths are found before they are split, so no cutoff can hide one.
    const bool needs_split = !(inquiry.modes_only && record.is_tracked());
    if (const auto slow = needs_split ? slow_motion(record, inquiry.threads) : std::nullopt)
        found.warnings.push_back(describe(*slow, found.units.fps));
    if (found.shot.fields > 0) {
        found.modes = modes_of_displacement(
            in_floats(displacement_for_modes(record, found.stride, inquiry.threads)), search,
            observing(observer, "Finding modes"),
            waves::unfiltered_flow<std::common_type_t<Real, double>>(record), codec_error(record));
    }
    found.shapes = operating_shapes(record, found, inquiry.at, observing(observer, "Finding shapes"));
    if (inquiry.modes_only) {
        warn_of_peaks(record, found);
        return found;
    }

    found.maps = measured_maps(record, found, observing(observer, "Measuring"));
    const xt::xtensor<double, 2> leftover = thinned<double>(record.leftover, found.stride);
    rates::weigh_pixels(found, search.uncertainty, leftover);
    found.activity = activity(found.maps);
    if (rates::halve_doubled_rates(found, leftover)) found.activity = activity(found.maps);
    rates::discount_lone_rates(found);

    measure_places(record, inquiry, found, observing(observer, "Finding beats"));
    warn_of_peaks(record, found);
    if (inquiry.min_speed) {
        found.travelling_share =
            travelling_share(steps_of(record, Part::steady, 1, inquiry.threads), *inquiry.min_speed,
                             inquiry.write_travel, observing(observer, "Finding what travels"));
    }
    return found;
}

/// The same for the result of `track`.
template <Scalar Real>
[[nodiscard]] Findings analyze(const Paths<Real>& paths, const Inquiry& inquiry = {},
                               const StageObserver& observer = {}) {
    return analyze(record_of(paths), inquiry, observer);
}

/// The same for the result of `decompose`.
template <Scalar Real>
[[nodiscard]] Findings analyze(const Decomposition<Real>& flow, const Inquiry& inquiry = {},
                               const StageObserver& observer = {}) {
    return analyze(record_of(flow), inquiry, observer);
}

}  // namespace flowsplit
