#include "measure/findings.hpp"

#include <numbers>

#include "base/console.hpp"
#include "flowsplit/analysis/region_trace.hpp"
#include "measure/doubts.hpp"
#include "measure/even_time.hpp"
#include "measure/mode_search.hpp"

namespace flowsplit::cli {
namespace {

/// An amplitude under so many times the uncertainty of tracked paths may be all error.
constexpr double least_deviations = 3;

/// Any lone stroke fits a wave of which the record holds fewer cycles than this.
constexpr double least_cycles = 1.5;

/// Motion without a rate is shown only where nothing has one.
constexpr double rateless_weight = 1e-6;

bool is_too_slow(double period, const Findings& found) {
    return least_cycles * period > static_cast<double>(found.shot.fields + 1);
}

template <Scalar Real>
OscillationMaps<double> maps_in(const ResultReader& result, const Findings& found, bool quiet) {
    ProgressBar bar("Measuring", quiet);
    const auto maps = measured_maps<Real>(
        result, found.shot_timing, found.measure, [&](double fraction) { bar.update(fraction); },
        found.stride);
    OscillationMaps<double> wide{xt::xtensor<double, 2>(maps.period.shape()),
                                 xt::xtensor<double, 2>(maps.period.shape())};
    std::ranges::copy(maps.amplitude.storage(), wide.amplitude.data());
    std::ranges::copy(maps.period.storage(), wide.period.data());
    return wide;
}

/// The largest amplitude that errors could give a pixel. The part that the tracker's check has added is no
/// chance with its tails but a measured RMS, and at worst is one wave. Cilia thus keep their rate.
double amplitude_of_errors(double uncertainty, double leftover) {
    const double measured = std::isfinite(leftover) ? std::min(leftover, uncertainty) : 0;
    return std::hypot(least_deviations * std::sqrt(uncertainty * uncertainty - measured * measured),
                      std::numbers::sqrt2 * measured);
}

/// Motion that no mode explains counts a quarter, and so does motion near its own uncertainty.
void weigh_pixels(Findings& found, const xt::xtensor<double, 2>& uncertainty,
                  const xt::xtensor<double, 2>& leftover) {
    const bool tracked = uncertainty.size() > 0;
    found.significance = found.maps.amplitude;
    for (std::size_t i = 0; i < found.significance.size(); ++i) {
        double& size = found.significance.data()[i];
        const double error = tracked ? uncertainty.data()[i] : 0;
        const bool stands_out =
            size >= amplitude_of_errors(error, leftover.size() > 0 ? leftover.data()[i] : 0);
        double& period = found.maps.period.data()[i];
        if (!stands_out || (tracked && is_too_slow(period, found))) period = NAN;
        if (std::isnan(period)) {
            const bool moves =
                tracked && stands_out && size > found.measure.min_amplitude && found.modes.empty();
            size = moves ? rateless_weight * size : 0;
            continue;
        }
        double modal = 0;
        for (const Mode<float>& mode : found.modes)
            modal += std::norm(mode.shape.data()[2 * i]) + std::norm(mode.shape.data()[2 * i + 1]);
        size = std::min(size, size / 4 + std::sqrt(modal)) * size / (size + 10 * error);
    }
}

bool is_near(double period, double other) { return std::abs(period - other) < 0.08 * other; }

/// A thing that cannot be followed, as a cilium, passes a place twice in a cycle. So where the check doubts a
/// good part of the amplitude, twice the rate of a group is that group's rate.
void halve_doubled_rates(Findings& found, const xt::xtensor<double, 2>& leftover) {
    constexpr double doubted_share = 0.2;
    for (std::size_t i = 0; i < leftover.size(); ++i) {
        double& period = found.maps.period.data()[i];
        const auto is_doubled = [&](const Activity::Group& group) {
            return is_near(2 * period, group.period);
        };
        if (leftover.data()[i] > doubted_share * found.maps.amplitude.data()[i] &&
            std::ranges::any_of(found.activity.groups, is_doubled))
            period *= 2, found.significance.data()[i] = 0;
    }
    found.activity = activity(found.maps);
}

/// A rate that neither a mode nor a group of pixels shares is likely a fault of the paths, however large.
void discount_lone_rates(Findings& found) {
    std::vector<double> shared;
    shared.reserve(found.activity.groups.size() + found.modes.size());
    for (const Activity::Group& group : found.activity.groups) shared.push_back(group.period);
    for (const Mode<float>& mode : found.modes) shared.push_back(mode.period);
    for (std::size_t i = 0; i < found.significance.size(); ++i) {
        const auto is_its = [own = found.maps.period.data()[i]](double period) {
            return is_near(own, period);
        };
        if (std::ranges::none_of(shared, is_its)) found.significance.data()[i] /= 10;
    }
}

/// The median over the pixels that can be measured; infinite if there are none.
double median_error(const float* errors, std::size_t step, const PathFiles& paths, const Region& region) {
    std::vector<double> some;
    for (const std::size_t pixel : region.pixels(paths.height(), paths.width())) {
        if (std::isfinite(paths.visible_uncertainty().data()[pixel])) some.push_back(errors[step * pixel]);
    }
    std::ranges::sort(some);
    return some.empty() ? HUGE_VAL : some[some.size() / 2];
}

PlaceFindings measure_place(const ResultReader& result, const Findings& all, const Place& place) {
    check_interrupt();
    PlaceFindings found{place};
    if (all.shot.fields == 0) return found;
    found.swing = trace(oscillation_by_frame<double>(result, all.shot_timing), place.region);
    found.path = trace(whole_steps<double>(result), place.region);
    const std::array start{found.path(0, 0), found.path(0, 1)};
    for (std::size_t i = 0; i < found.path.size(); ++i) found.path.data()[i] -= start.at(i % 2);
    found.even = trace(oscillation_in_even_time<double>(result, all.shot_timing), place.region);
    double error = NAN, leftover = 0;
    if (const PathFiles* paths = result.paths()) {
        error = median_error(paths->visible_uncertainty().data(), 1, *paths, place.region);
        if (paths->leftover().size() > 0)
            leftover = median_error(paths->leftover().data(), 1, *paths, place.region);
        found.uncertainty = {median_error(paths->uncertainty().data(), 2, *paths, place.region),
                             median_error(paths->uncertainty().data() + 1, 2, *paths, place.region)};
    }
    found.spectrum = spectrum(found.even, all.measure);
    if (found.spectrum.amplitude < amplitude_of_errors(error, leftover) ||
        (result.paths() != nullptr && is_too_slow(found.spectrum.period, all)))
        found.spectrum.period = NAN;
    // The split bends beats, so they are taken from whole paths unless a shorter cut-off was asked for.
    const bool whole = result.paths() != nullptr && result.cutoff() >= measuring_cutoff(result.fields() + 1);
    const Trace beating =
        whole ? trace(in_even_time(whole_steps<double>(result), field_times(result, all.shot_timing)),
                      place.region)
              : found.even;
    if (found.spectrum.amplitude >= all.measure.min_amplitude) found.beats = beats_above(beating, error);
    // Irregular beats blur the lines of a spectrum, and counting them is surer.
    if (found.beats.each.size() > 2 && are_pulses(found.beats) &&
        !(std::abs(found.spectrum.period / found.beats.period() - 1) < 0.1))
        found.spectrum.period = found.beats.period();
    return found;
}

}  // namespace

Beats beats_above(const Trace& trace, double uncertainty) {
    return beats(trace, std::isfinite(uncertainty) ? 4 * uncertainty : 0);
}

bool are_pulses(const Beats& beats) {
    const double duty = beats.median(&Beat::width_50) / beats.period();
    const double strokes = beats.median(&Beat::out_speed) / beats.median(&Beat::back_speed);
    const bool is_sine = std::abs(duty - 0.5) < 0.07 && std::abs(strokes - 1) < 0.2;
    return !beats.each.empty() && !is_sine;
}

Findings investigate(const ResultReader& result, const Inquiry& inquiry) {
    const Timing even{.fps = inquiry.fps};
    Findings found{.units = {},
                   .timing = inquiry.fps ? even : result.timing(),
                   .shot_timing = inquiry.fps ? even : shot_timing(result),
                   .shot = result.shot(),
                   .measure = measure_for(result, inquiry.resources.threads),
                   .stride = inquiry.stride};
    found.measure.min_amplitude =
        inquiry.min_amplitude.value_or(result.paths() ? 0 : found.measure.min_amplitude);
    found.measure.segment = inquiry.segment.value_or(found.measure.segment);
    found.warnings = doubts_about(result, slow_motion_in(result), found.shot_timing.fps);
    found.units = {pixel_length(result, inquiry.pixel_size, found.warnings), found.shot_timing.fps};

    const bool quiet = inquiry.resources.quiet;
    found.maps =
        result.is_double() ? maps_in<double>(result, found, quiet) : maps_in<float>(result, found, quiet);
    found.modes =
        find_modes(result, found.shot_timing, found.measure.min_amplitude, found.stride, inquiry.resources);
    const xt::xtensor<double, 2> leftover = leftover_map(result, found.stride);
    weigh_pixels(found, uncertainty_map(result, found.stride), leftover);
    found.activity = activity(found.maps);
    halve_doubled_rates(found, leftover);
    discount_lone_rates(found);

    std::vector<Place> points = inquiry.points;
    found.chose_point = points.empty() && inquiry.regions.empty();
    if (const auto best = found.chose_point ? strongest_pixel(found.significance) : std::nullopt)
        points.push_back(point_place(best->x * found.stride, best->y * found.stride));
    for (const Place& point : points) found.points.push_back(measure_place(result, found, point));
    for (const Place& region : inquiry.regions) found.regions.push_back(measure_place(result, found, region));
    return found;
}

}  // namespace flowsplit::cli
