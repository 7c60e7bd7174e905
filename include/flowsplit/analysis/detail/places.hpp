#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <type_traits>
#include <vector>

#include "flowsplit/analysis/detail/mean_trace.hpp"
#include "flowsplit/analysis/detail/rates.hpp"
#include "flowsplit/analysis/detail/slow_swing.hpp"
#include "flowsplit/analysis/detail/vibration_levels.hpp"
#include "flowsplit/analysis/even_displacement.hpp"

namespace flowsplit::detail {

/// Irregular beats blur the lines of a spectrum, so their count overrules a period that is off by this share.
inline constexpr double blurred_period = 0.1;

/// Gives a place what the split has taken from a swing of few cycles. `whole` is its path in even time.
inline void restore_slow_swing(PlaceFindings& found, const Trace& whole, const Findings& all, bool is_even) {
    const auto swing = slow_swing::refitted(whole, found.spectrum.period, measuring_cutoff(all.fields + 1));
    if (!swing) return;
    found.even = swing->trace;
    if (is_even) found.swing = swing->trace;
    found.spectrum = spectrum(found.even, all.measure);
    found.spectrum.amplitude = swing->amplitude, found.spectrum.period = swing->period;
}

/// The median of every `step`th error, over the pixels that can be measured. It is infinite if there are
/// none.
template <Scalar Real>
double median_error(const Real* errors, std::size_t step, const xt::xtensor<Real, 2>& visible_uncertainty,
                    const Region& region) {
    std::vector<double> some;
    for (const std::size_t pixel :
         region.pixels(visible_uncertainty.shape(0), visible_uncertainty.shape(1))) {
        if (std::isfinite(visible_uncertainty.data()[pixel])) some.push_back(errors[step * pixel]);
    }
    std::ranges::sort(some);
    return some.empty() ? HUGE_VAL : some[some.size() / 2];
}

/// Gives a place with a trace its uncertainty, velocity and acceleration.
template <Scalar Real>
void measure_levels(PlaceFindings& found, const MotionRecord<Real>& record) {
    for (std::size_t axis = 0; axis < 2 && record.is_tracked() && record.uncertainty.size() > 0; ++axis)
        found.uncertainty.at(axis) =
            median_error(record.uncertainty.data() + axis, 2, record.visible_uncertainty, found.place.region);
    const auto [velocity, acceleration] =
        levels::of_trace<std::common_type_t<Real, double>>(found.even, found.uncertainty);
    found.velocity = velocity, found.acceleration = acceleration;
}

/// The mean path of a region is bridged where its points are hidden. This marks those frames as unknown.
template <Scalar Real>
void mark_hidden(Trace& trace, const MotionRecord<Real>& record, const Region& region,
                 std::size_t first_frame) {
    const auto [frames, height, width] = record.displacement.shape;
    std::vector<std::size_t> pixels = region.pixels(height, width);
    std::erase_if(
        pixels, [&](std::size_t pixel) { return !std::isfinite(record.visible_uncertainty.data()[pixel]); });
    if (pixels.empty()) return;
    const std::size_t top = pixels.front() / width;
    std::vector<Real> rows(2 * width * (pixels.back() / width + 1 - top));
    std::vector<double> counts;
    for (std::size_t t = 0; t < trace.shape(0); ++t) {
        record.displacement.read(first_frame + t, top, rows);
        counts.push_back(static_cast<double>(std::ranges::count_if(
            pixels, [&](std::size_t pixel) { return !std::isnan(rows[2 * (pixel - top * width)]); })));
    }
    const double usual = pulses::median(counts);
    for (std::size_t t = 0; t < counts.size(); ++t) {
        if (2 * counts[t] < usual) trace(t, 0) = trace(t, 1) = Beat::unknown;
    }
}

template <Scalar Real>
PlaceFindings measure_place(const MotionRecord<Real>& record, const Findings& all, const Place& place) {
    PlaceFindings found{place};
    if (all.shot.fields == 0) return found;
    MotionRecord<Real> own = record;
    Region region = place.region;
    // A flow is averaged before it is summed, so that an unknown vector is missed in its own field alone.
    std::array<Flow<Real>, 2> means;
    if (!record.is_tracked()) {
        means = {region_mean<Real>(record.steady, region), region_mean<Real>(record.oscillating, region)};
        own.steady = reader_of(means[0]), own.oscillating = reader_of(means[1]), region = {};
    }
    const int threads = all.measure.threads;
    const auto in_frames = [&](Part part) {
        return mean_trace(shot_displacement(own, part, 1, threads), region);
    };
    const auto on_even_clock = [&](Part part) {
        return mean_trace(even_displacement(own, part, 1, threads), region);
    };
    const bool is_even = field_times(record).empty();
    found.swing = in_frames(Part::oscillating);
    found.even = is_even ? found.swing : on_even_clock(Part::oscillating);
    const Trace whole = found.path = in_frames(Part::whole);
    for (std::size_t i = 0; i < whole.size(); ++i) found.path.data()[i] -= whole.data()[i % 2];
    found.spectrum = spectrum(found.even, all.measure);

    Trace beating = found.even;
    rates::Errors errors;
    if (record.is_tracked()) {
        const auto median = [&](const Real* map, std::size_t step) {
            return median_error(map, step, record.visible_uncertainty, place.region);
        };
        errors = {median(record.visible_uncertainty.data(), 1),
                  record.leftover.size() > 0 ? median(record.leftover.data(), 1) : 0};
        // The split bends beats, so they are taken from whole paths unless a shorter cutoff was asked for.
        if (all.cutoff >= measuring_cutoff(all.fields + 1)) {
            beating = is_even ? whole : on_even_clock(Part::whole);
            restore_slow_swing(found, beating, all, is_even);
        }
        found.spectrum.period =
            errors.believed_period(found.spectrum.period, found.spectrum.amplitude, all.shot);
    }
    if (record.is_tracked() && is_even) mark_hidden(beating, record, place.region, all.shot.first_field);
    if (found.spectrum.amplitude >= all.measure.min_amplitude)
        found.beats = beats_above(beating, errors.uncertainty);
    if (found.beats.each.size() > 2 && found.beats.are_pulses() &&
        !(std::abs(found.spectrum.period / found.beats.period() - 1) < blurred_period))
        found.spectrum.period = found.beats.period();
    if (all.units.hertz(found.beats.median(&Beat::interval)) > pulses::fastest_beat) found.beats = {};
    measure_levels(found, record);
    return found;
}

}  // namespace flowsplit::detail
