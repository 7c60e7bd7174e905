#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "flowsplit/analysis/beats/detail/choice.hpp"

// Any wander has peaks. Beats differ from those by being alike, and the evidence for them is the logarithm of
// the odds that peaks would be so alike by chance:
//
//     Σ over beats, Σ over shape, height, interval and rest   freedom · log(unlikeness by chance / found)
//
// The first beat, and the first interval, only set the pattern.
namespace flowsplit::detail::pulses {

/// 1 − r² between the steps of each whole beat and the sum of the others'.
inline Line shape_misfits(const Line& line, const std::vector<Stroke>& strokes, double usual) {
    constexpr double most_steps = 24;
    const auto steps = static_cast<std::size_t>(std::clamp(std::round(usual), 2.0, most_steps));
    const double step = usual / static_cast<double>(steps), end = static_cast<double>(line.size() - 1);
    std::vector<Line> shapes;
    Line sum(steps), counts(steps);
    for (std::size_t k = 0; k < strokes.size(); ++k) {
        if (strokes[k].cut) continue;
        // A neighbour that comes early takes its share of the cycle with it.
        const double middle = strokes[k].middle;
        const double from = k > 0 ? middle - cycle_lead * (middle - strokes[k - 1].middle) : 0;
        const double to =
            k + 1 < strokes.size() ? middle + (1 - cycle_lead) * (strokes[k + 1].middle - middle) : end;
        Line& shape = shapes.emplace_back(steps, NAN);
        for (std::size_t i = 0; i < steps; ++i) {
            const double time = middle - cycle_lead * usual + (static_cast<double>(i) + 0.5) * step;
            if (time < from || time > to) continue;
            shape[i] =
                (value_at(line, time + step / 2) - value_at(line, time - step / 2)) / strokes[k].height;
            sum[i] += shape[i], counts[i] += 1;
        }
    }
    Line misfits;
    for (const Line& shape : shapes) {
        double product = 0, own = 0, others = 0;
        for (std::size_t i = 0; i < steps; ++i) {
            if (std::isnan(shape[i]) || counts[i] < 2) continue;
            const double pattern = (sum[i] - shape[i]) / (counts[i] - 1);
            product += shape[i] * pattern, own += shape[i] * shape[i], others += pattern * pattern;
        }
        misfits.push_back(product > 0 ? 1 - product * product / (own * others) : 1);
    }
    return misfits;
}

/// The evidence in small deviations, of which `free` are independent. Large ones are none against beats,
/// which may well vary.
inline double evidence_in(const Line& deviations, double free, Chance chance) {
    if (free < 1) return 0;
    double spread = 0;
    // One pause or one strong beat must not undo all the others.
    for (const double deviation : deviations)
        spread += std::min(std::abs(deviation), 2 * chance.usual) / free;
    return free * std::max(std::log(chance.usual / std::hypot(spread, chance.floor)), 0.0);
}

inline double evidence_in_spread(Line values, Chance chance) {
    const double middle = median(values);
    for (double& value : values) value = value / middle - 1;
    return evidence_in(values, static_cast<double>(values.size()) - 1, chance);
}

inline double evidence_in_rests(const Line& line, const std::vector<Stroke>& strokes) {
    const auto lowest_before = [&](std::size_t k) {
        return *std::min_element(&line[strokes[k - 1].frame], &line[strokes[k].frame]);
    };
    Line changes;
    for (std::size_t k = 2; k < strokes.size(); ++k)
        changes.push_back((lowest_before(k) - lowest_before(k - 1)) / strokes[k - 1].height);
    return evidence_in(changes, static_cast<double>(changes.size()), rest_by_chance);
}

inline double evidence_for(const Line& line, const std::vector<Stroke>& strokes) {
    constexpr double freedom_of_a_shape = 1.5, least_duty_of_a_glitch = 0.12;
    const double usual = usual_interval(strokes), width = typical(strokes, &Stroke::width);
    if (!(usual > 0)) return 0;
    const double of_rhythm = evidence_in_spread(intervals_of(strokes), interval_by_chance);
    // All glitches look the same.
    if (width < glitch_width && width < least_duty_of_a_glitch * usual) return of_rhythm;
    const Line misfits = shape_misfits(line, strokes, usual);
    const auto count = static_cast<double>(misfits.size());
    const double by_chance = shape_by_chance.usual * std::max(1 - steps_of_any_peak / usual, 0.1);
    const double freedom = std::clamp((usual - steps_of_any_peak) / 2, 0.0, freedom_of_a_shape);
    double of_shapes = 0;
    for (const double misfit : misfits)
        of_shapes += (count - 1) / count * std::log(by_chance / (misfit + shape_by_chance.floor));
    Line heights;
    for (const Stroke& stroke : strokes) heights.push_back(stroke.height);
    return freedom * of_shapes + evidence_in_rests(line, strokes) +
           evidence_in_spread(heights, height_by_chance) + of_rhythm;
}

}  // namespace flowsplit::detail::pulses
