#pragma once

#include <array>
#include <limits>
#include <numeric>
#include <tuple>
#include <vector>

#include "flowsplit/analysis/detail/pulse_line.hpp"
#include "flowsplit/analysis/displacement.hpp"

namespace flowsplit {

/// One excursion from rest and back, in pixels and frames. What the clip's ends cut off is NaN.
struct Beat {
    static constexpr double unknown = std::numeric_limits<double>::quiet_NaN();

    double frame = unknown;         ///< Of its peak.
    double interval = unknown;      ///< Since the peak before.
    double peak = unknown;          ///< The distance from the rest before it.
    double out_speed = unknown;     ///< The longest step on the way out,
    double back_speed = unknown;    ///< and on the way back.
    double time_to_peak = unknown;  ///< From 10% of the peak.
    double width_50 = unknown;      ///< The time spent above the level of 50% relaxation,
    double width_90 = unknown;      ///< and above that of 90%.
};

/// The beats of a trace, along the main direction of its motion.
struct Beats {
    std::vector<Beat> each{};

    /// The unit vector (x, y) from rest to the peaks.
    std::array<double, 2> direction{};

    /// The mean interval in frames, or NaN with fewer than two beats.
    [[nodiscard]] double period() const {
        return each.size() < 2
                   ? Beat::unknown
                   : (each.back().frame - each.front().frame) / static_cast<double>(each.size() - 1);
    }

    /// The median of one member, such as `&Beat::peak`, over the beats that have it; NaN if none has.
    [[nodiscard]] double median(double Beat::* member) const {
        std::vector<double> known;
        for (const Beat& beat : each) {
            if (!std::isnan(beat.*member)) known.push_back(beat.*member);
        }
        std::ranges::sort(known);
        return known.empty() ? Beat::unknown : (known[(known.size() - 1) / 2] + known[known.size() / 2]) / 2;
    }

    /// Whether they are pulses, and not just the cycles of a swing, which spends half its time on either side
    /// and has strokes of one speed. The usual interval counts, as a part that is struck again pauses between
    /// its cycles.
    [[nodiscard]] bool are_pulses() const {
        constexpr double duty_slack = 0.07, stroke_slack = 0.2;
        const double usual = median(&Beat::interval);
        const double duty = median(&Beat::width_50) / (std::isnan(usual) ? period() : usual);
        const double strokes = median(&Beat::out_speed) / median(&Beat::back_speed);
        const bool is_sine = std::abs(duty - 0.5) < duty_slack && std::abs(strokes - 1) < stroke_slack;
        return !each.empty() && !is_sine;
    }
};

namespace detail::pulses {

/// The beats at these peaks, and by how much of its height each one's rest differs from the next's.
inline std::pair<std::vector<Beat>, Line> measure(const Line& line, const std::vector<std::size_t>& peaks,
                                                  double noise) {
    const auto pulse = [&](std::size_t k) {
        return Pulse(line, k > 0 ? peaks[k - 1] : 0, peaks[k],
                     k + 1 < peaks.size() ? peaks[k + 1] : line.size() - 1);
    };
    std::vector<Beat> beats;
    Line shifts;
    for (std::size_t k = 0; k < peaks.size(); ++k) {
        const Pulse own = pulse(k);
        const auto [frame, top] = own.summit();
        double before = own.rest(noise);
        double after =
            k + 1 < peaks.size()
                ? pulse(k + 1).rest(noise)
                : *std::min_element(line.begin() + static_cast<std::ptrdiff_t>(peaks[k]), line.end());
        // The clip may begin or end in the midst of a beat.
        const bool late = k == 0 && before > after && line[0] <= before, early = k + 1 == peaks.size();
        const bool cut_off = early && line.back() <= after && after > before;
        if (!late && !cut_off) shifts.push_back(std::abs(after - before) / (top - std::min(before, after)));
        if (late) before = after;
        if (early) after = before;
        const auto passing = [&](double share, int way) {
            const double rest = way < 0 ? before : after;
            return own.crossing(rest + share * (top - rest), way);
        };
        const auto speed = [&](int way) {
            return std::isnan(passing(0.25, way)) ? Beat::unknown
                                                  : own.top_speed(before + 0.1 * (top - before), way);
        };
        beats.push_back({.frame = frame,
                         .interval = k > 0 ? frame - beats.back().frame : Beat::unknown,
                         .peak = top - before,
                         .out_speed = speed(-1),
                         .back_speed = speed(1),
                         .time_to_peak = frame - passing(0.1, -1),
                         .width_50 = passing(0.5, 1) - passing(0.5, -1),
                         .width_90 = passing(0.1, 1) - passing(0.1, -1)});
    }
    return {beats, shifts};
}

/// The line is smoothed only as far as its noise would add to the top speed, and never much within a rise.
/// From one beat to the next, the rest may move by `most_wander` of their height.
inline std::vector<Beat> beats_in(const Line& raw, double least_peak, double most_wander) {
    const double noise = noise_of(raw);
    const auto range_of = [](const Line& line) { return std::ranges::max(line) - std::ranges::min(line); };
    Line line = raw;
    double cutoff = 2, left = noise;
    const auto smooth_at = [&](double period) {
        cutoff = period, line = smoothed(raw, period), left = noise * std::sqrt(1.7 / period);
    };
    while (range_of(line) < 25 * left && cutoff < 8) smooth_at(cutoff * 1.5);
    if (range_of(line) < 10 * left) return {};
    const auto find = [&] {
        // One jolt must not hide the beats, so the threshold follows the typical one.
        const double least = std::max(5 * left, least_peak);
        const std::vector<Beat> clear =
            measure(line, peaks_of(line, std::max(0.3 * range_of(line), least)), left).first;
        const double typical = clear.empty() ? range_of(line) : Beats{clear}.median(&Beat::peak);
        return measure(line, peaks_of(line, std::max(0.25 * typical, least)), left);
    };
    auto [beats, shifts] = find();
    for (;;) {
        const Beats so_far{beats};
        const double speed_noise =
            0.3 * noise * std::pow(2 * std::sin(std::numbers::pi / cutoff), 1.5) * (cutoff > 2 ? 1 : 1.7);
        if (!(speed_noise > 0.04 * so_far.median(&Beat::back_speed)) ||
            !(1.3 * cutoff < 1.2 * so_far.median(&Beat::time_to_peak)))
            break;
        smooth_at(1.3 * cutoff);
        std::tie(beats, shifts) = find();
    }
    // A random wander has peaks too, but no rest to which it returns.
    const double wander =
        std::accumulate(shifts.begin(), shifts.end(), 0.0) / static_cast<double>(shifts.size());
    const bool returns = beats.size() > 2 ? wander < most_wander : wander < 0.06 && skewness(line) > 0.7;
    // A pulse of a single frame is a glitch.
    return returns && Beats{beats}.median(&Beat::width_50) > 1.3 ? beats : std::vector<Beat>{};
}

}  // namespace detail::pulses

/// Finds the beats in a `trace`, regular or not. Each must stand out from the noise, and by `least_peak`
/// pixels. A trace that wanders without returning to rest has none. Gaps of NaN are bridged by straight
/// lines.
template <Scalar Real>
[[nodiscard]] Beats beats(const xt::xtensor<Real, 2>& trace, double least_peak = 0) {
    using namespace detail::pulses;
    detail::require_not_negative("least_peak", least_peak);
    const std::size_t frames = trace.shape(0);
    if (trace.shape(1) != 2)
        throw InvalidInput("a trace is frames x 2, not " + detail::shape_text(trace.shape()));
    auto path = Flow<double>::from_shape({frames, 1, 1, 2});
    std::ranges::copy(trace.storage(), path.data());
    bridge_gaps(path);
    if (frames < 8 || !std::ranges::all_of(path.storage(), [](double value) { return std::isfinite(value); }))
        return {};
    const Flow<double> whole = path;
    path = split_paths(whole, measuring_cutoff(frames), 1).oscillating;

    // Squaring x + iy doubles its angle, so that opposite directions add up.
    std::complex<double> squares;
    for (std::size_t t = 0; t < frames; ++t)
        squares += std::pow(std::complex(path(t, 0, 0, 0), path(t, 0, 0, 1)), 2);
    std::complex<double> axis = std::polar(1.0, std::arg(squares) / 2);
    const auto along_axis = [&](const Flow<double>& places) {
        Line line(frames);
        for (std::size_t t = 0; t < frames; ++t)
            line[t] = places(t, 0, 0, 0) * axis.real() + places(t, 0, 0, 1) * axis.imag();
        return line;
    };
    const Line line = along_axis(path);
    Line steps(frames - 1);
    std::transform(line.begin() + 1, line.end(), line.begin(), steps.begin(), std::minus{});
    // Rest is where the trace dwells. Failing that, the way out is the faster stroke.
    if (skewness(line) + 0.5 * skewness(steps) < 0) axis = -axis;
    const std::vector<Beat> levelled = beats_in(along_axis(path), least_peak, 0.13);
    // Taking off the drift bends the beats a little, and makes one out of a step. So it is left on if it is
    // slight.
    const std::vector<Beat> plain = beats_in(along_axis(whole), least_peak, 0.03);
    const std::vector<Beat>& found =
        levelled.size() < 3 || plain.size() == levelled.size() ? plain : levelled;
    return {found, {axis.real(), axis.imag()}};
}

/// The beats of a trace whose paths have this `visible_uncertainty`, which may be NaN. Tracked paths hold a
/// faint copy of any motion nearby, which is no beat of their own.
template <Scalar Real>
[[nodiscard]] Beats beats_above(const xt::xtensor<Real, 2>& trace, double uncertainty) {
    constexpr double least_deviations = 4;
    return beats(trace, std::isfinite(uncertainty) ? least_deviations * uncertainty : 0);
}

}  // namespace flowsplit
