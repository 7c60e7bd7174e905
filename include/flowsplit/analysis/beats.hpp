#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <vector>

#include "flowsplit/analysis/beats/beat.hpp"
#include "flowsplit/analysis/beats/detail/measures.hpp"
#include "flowsplit/analysis/displacement.hpp"

namespace flowsplit {
namespace detail::pulses {

/// No beat can be told in fewer frames.
inline constexpr std::size_t fewest_frames = 8;

/// The unit vector x + iy along which a path mostly swings. Its drift counts for nothing, and a jolt for no
/// more than a beat.
inline std::complex<double> main_axis(const Line& x, const Line& y) {
    constexpr double outlying_share = 0.03;
    const Line slow_x = smoothed(x, measuring_cutoff(x.size())),
               slow_y = smoothed(y, measuring_cutoff(y.size()));
    Line lengths(x.size());
    for (std::size_t t = 0; t < x.size(); ++t) lengths[t] = std::hypot(x[t] - slow_x[t], y[t] - slow_y[t]);
    const double longest = quantile(lengths, 1 - outlying_share);
    // Squaring x + iy doubles its angle, so that opposite directions add up.
    std::complex<double> squares;
    for (std::size_t t = 0; t < x.size(); ++t) {
        const std::complex place(x[t] - slow_x[t], y[t] - slow_y[t]);
        squares += place * place * (std::abs(place) > longest ? longest * longest / std::norm(place) : 1);
    }
    return std::polar(1.0, std::arg(squares) / 2);
}

/// The way from the rests on either side of a typical beat to its top. No wander or jolt turns it.
inline std::complex<double> axis_of_beats(const Line& x, const Line& y, const Train& train) {
    const double reach = std::min(train.usual() / 2, 1.25 * typical(train.strokes, &Stroke::width));
    const auto lift = [&](const Line& line) {
        Line lifts;
        for (const Stroke& beat : train.strokes) {
            const double rests = value_at(line, beat.time - reach) + value_at(line, beat.time + reach);
            lifts.push_back(value_at(line, beat.time) - rests / 2);
        }
        return median(lifts);
    };
    const Line smooth_x = smoothed(x, train.smoothing), smooth_y = smoothed(y, train.smoothing);
    return std::polar(1.0, std::atan2(lift(smooth_y), lift(smooth_x)));
}

/// The beats of a path whose components may hold NaN, and the unit vector from rest to their peaks.
inline std::pair<Train, std::complex<double>> train_of_path(const Line& x, const Line& y, double least_peak,
                                                            double most_noise = HUGE_VAL) {
    const Line known_x = Bridged(x).line, known_y = Bridged(y).line;
    const auto along = [&](std::complex<double> axis) {
        Line line(x.size());
        for (std::size_t t = 0; t < line.size(); ++t) line[t] = x[t] * axis.real() + y[t] * axis.imag();
        return line;
    };
    const std::complex<double> axis = main_axis(known_x, known_y);
    Train train = find_train(along(axis), {least_peak, 0, most_noise});
    // A wander across the beats may be the larger motion.
    if (train.evidence < least_evidence)
        train = find_train(along(axis * std::complex(0.0, 1.0)), {least_peak, 0, most_noise});
    if (train.evidence < least_evidence) {
        train = lone_train(along(axis), least_peak);
        return {train, train.sign * axis};
    }
    const std::complex<double> direction = axis_of_beats(known_x, known_y, train);
    Train again = find_train(along(direction), {least_peak, 1, most_noise});
    return {again.evidence < least_evidence ? train : again, direction};
}

template <Scalar Real>
Beats beats_of(const xt::xtensor<Real, 2>& trace, double least_peak, double most_noise) {
    if (trace.shape(1) != 2) throw InvalidInput("a trace is frames x 2, not " + shape_text(trace.shape()));
    if (trace.shape(0) < fewest_frames) return {};
    Line x, y;
    for (std::size_t t = 0; t < trace.shape(0); ++t) x.push_back(trace(t, 0)), y.push_back(trace(t, 1));
    const auto [train, direction] = train_of_path(x, y, least_peak, most_noise);
    return {measured(train).beats, {direction.real(), direction.imag()}};
}

}  // namespace detail::pulses

/// Finds the beats in a `trace`, regular or not. Each must stand out from the noise, and by `least_peak`
/// pixels. The peaks of a random wander are too unlike each other to count. A rest that wanders, a jolt and
/// frames of NaN do not change the other beats.
template <Scalar Real>
[[nodiscard]] Beats beats(const xt::xtensor<Real, 2>& trace, double least_peak = 0) {
    detail::require_not_negative("least_peak", least_peak);
    return detail::pulses::beats_of(trace, least_peak, HUGE_VAL);
}

/// The beats of a trace whose paths have this `visible_uncertainty`, which may be NaN. Tracked paths hold a
/// faint copy of any motion nearby, which is no beat of their own.
template <Scalar Real>
[[nodiscard]] Beats beats_above(const xt::xtensor<Real, 2>& trace, double uncertainty) {
    constexpr double least_deviations = 4, most_noise = 2;
    if (!std::isfinite(uncertainty) || uncertainty == 0) return beats(trace);
    detail::require_not_negative("uncertainty", uncertainty);
    return detail::pulses::beats_of(trace, least_deviations * uncertainty, most_noise * uncertainty);
}

}  // namespace flowsplit
