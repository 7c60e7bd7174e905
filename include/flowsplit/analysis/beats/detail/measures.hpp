#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>
#include <vector>

#include "flowsplit/analysis/beats/beat.hpp"
#include "flowsplit/analysis/beats/detail/train.hpp"

// The measures of beats that have been found. Filters bend a beat, so the wander is taken off by a baseline
// through the rests, and the line is smoothed no more than its noise demands.
namespace flowsplit::detail::pulses {

/// Beats, and the line on which they were measured, with 0 for rest and NaN where it is hidden.
struct Measured {
    std::vector<Beat> beats{};
    Line line{};
};

/// One beat of a line, between the tops of its neighbours or the clip's ends.
struct Excursion {
    std::size_t first = 0, top = 0, last = 0;
};

/// The beats' highest frames in a line that is smoothed otherwise than that in which they were found.
inline std::vector<Excursion> excursions_in(const Line& line, const std::vector<Stroke>& strokes) {
    std::vector<Excursion> all;
    for (const Stroke& stroke : strokes) {
        const auto reach = static_cast<std::size_t>(std::lround(stroke.width / 3));
        const std::size_t first = all.empty() ? 0 : all.back().top;
        std::size_t top = stroke.frame;
        for (std::size_t t = std::max(top - std::min(top, reach), first + 1);
             t <= stroke.frame + reach && t + 1 < line.size(); ++t)
            top = line[t] > line[top] ? t : top;
        if (!all.empty()) all.back().last = top;
        all.push_back({first, top, line.size() - 1});
    }
    return all;
}

struct Rest {
    double time = 0, level = 0;
};

/// The rest on the way from a beat's top to frame `end`: the middle of what lies within the noise of the
/// lowest, no further away than five times the upper half of that flank.
inline Rest rest_beside(const Line& line, std::size_t top, std::size_t end, double height, double noise) {
    const double flank =
        std::abs(crossing(line, line[top] - height / 2, top, end) - static_cast<double>(top));
    const std::size_t room = end < top ? top - end : end - top;
    const std::size_t reach =
        std::isnan(flank) ? room : std::min(room, static_cast<std::size_t>(5 * flank + 3));
    const std::size_t from = end < top ? top - reach : top;
    const auto first = line.begin() + static_cast<std::ptrdiff_t>(from);
    const double low = *std::min_element(first, first + static_cast<std::ptrdiff_t>(reach + 1)) + 4 * noise;
    Line times, levels;
    for (std::size_t t = from; t <= from + reach; ++t) {
        if (line[t] <= low) times.push_back(static_cast<double>(t)), levels.push_back(line[t]);
    }
    return {median(times), median(levels)};
}

/// Straight lines through the rests before the beats, and after the last. A beat that the clip cuts, or that
/// starts before the one before has relaxed, has none.
inline Line baseline(const Line& line, const std::vector<Stroke>& strokes, double noise) {
    constexpr double unrelaxed = 0.1;
    const std::vector<Excursion> beats = excursions_in(line, strokes);
    const double usual = usual_interval(strokes), height = typical(strokes, &Stroke::height);
    const auto end = static_cast<double>(line.size() - 1);
    std::vector<Rest> rests;
    for (std::size_t k = 0; k <= beats.size(); ++k) {
        const std::size_t own = std::min(k, beats.size() - 1);
        const Rest rest = rest_beside(line, beats[own].top, k == own ? beats[own].first : beats[own].last,
                                      strokes[own].height, noise);
        const bool is_early =
            k > 0 && k == own && strokes[k].time - strokes[k - 1].time < early_interval * usual;
        const bool is_raised = !rests.empty() && rest.level > rests.back().level + unrelaxed * height;
        const bool is_cut = rest.time < 1 || rest.time > end - 1;
        const bool is_later = rests.empty() || rest.time > rests.back().time;
        if (is_later && !is_cut && !(is_early && is_raised)) rests.push_back(rest);
    }
    if (rests.size() < 2) return Line(line.size(), rests.empty() ? std::ranges::min(line) : rests[0].level);
    Line level(line.size());
    for (std::size_t t = 0, k = 1; t < line.size(); ++t) {
        const auto time = static_cast<double>(t);
        if (k + 1 < rests.size() && time > rests[k].time) ++k;
        const double share = (time - rests[k - 1].time) / (rests[k].time - rests[k - 1].time);
        level[t] = std::lerp(rests[k - 1].level, rests[k].level, std::clamp(share, -1.0, 2.0));
    }
    return level;
}

/// The longest step from a beat's top towards frame `end`, down to `level`.
inline double top_speed(const Line& line, double level, std::size_t top, std::size_t end) {
    double fastest = 0;
    for (std::size_t t = top; t != end && line[t] > level;) {
        const std::size_t next = end < top ? t - 1 : t + 1;
        fastest = std::max(fastest, line[t] - line[next]);
        t = next;
    }
    return fastest;
}

/// On a line that rests at 0.
inline Beat measures_of(const Line& line, const Excursion& own, double before) {
    const auto [frame, top] = summit(line, own.top);
    const auto passing = [&, peak = top](double share, std::size_t end) {
        return crossing(line, std::lerp(end < own.top ? before : 0, peak, share), own.top, end);
    };
    const auto speed = [&, peak = top](std::size_t end) {
        return std::isnan(passing(0.25, end)) ? Beat::unknown : top_speed(line, 0.1 * peak, own.top, end);
    };
    return {.frame = frame,
            .peak = top - before,
            .out_speed = speed(own.first),
            .back_speed = speed(own.last),
            .time_to_peak = frame - passing(0.1, own.first),
            .width_50 = passing(0.5, own.last) - passing(0.5, own.first),
            .width_90 = passing(0.1, own.last) - passing(0.1, own.first),
            .cut = (own.first == 0 && std::isnan(passing(0.1, 0))) ||
                   (own.last + 1 == line.size() && std::isnan(passing(0.1, own.last)))};
}

/// Compares each interval with the median of its neighbours', so that a rate may rise or fall.
inline void flag_intervals(std::vector<Beat>& beats) {
    constexpr std::size_t neighbours = 5;
    for (std::size_t k = 1; k < beats.size(); ++k) {
        Line around;
        for (std::size_t j = k - std::min(k, neighbours); j <= k + neighbours && j < beats.size(); ++j) {
            if (!std::isnan(beats[j].interval)) around.push_back(beats[j].interval);
        }
        const double cycles = beats[k].interval / quantile(around, 0.499);
        beats[k].early = cycles < early_interval;
        if (cycles > missed_interval) beats[k].missed = static_cast<std::size_t>(std::lround(cycles)) - 1;
    }
}

inline Measured measured_at(const Train& train, double cutoff, double noise) {
    Measured found{.line = smoothed(train.trace.line, cutoff)};
    Line& line = found.line;
    // A steep wander misplaces the rests, so they are found again once most of it is gone.
    for (int pass = 0; pass < 2; ++pass) {
        const Line level = baseline(line, train.strokes, noise);
        for (std::size_t t = 0; t < line.size(); ++t) line[t] -= level[t];
    }
    const std::vector<Excursion> excursions = excursions_in(line, train.strokes);
    for (std::size_t k = 0; k < excursions.size(); ++k) {
        const Excursion& own = excursions[k];
        const Stroke& stroke = train.strokes[k];
        const double before = k > 0 ? rest_beside(line, own.top, own.first, stroke.height, noise).level : 0;
        Beat beat = measures_of(line, own, before);
        if (k > 0 && stroke.hidden == 0) beat.interval = beat.frame - found.beats.back().frame;
        beat.double_humped = stroke.double_humped, beat.hidden = stroke.hidden;
        found.beats.push_back(beat);
    }
    flag_intervals(found.beats);
    for (std::size_t t = 0; t < line.size(); ++t) line[t] = train.trace.hidden[t] ? Beat::unknown : line[t];
    return found;
}

/// The line is smoothed only as far as its noise would add to the top speed, and never much within a rise.
inline Measured measured(const Train& train) {
    constexpr double most_added_speed = 0.04, cutoff_step = 1.3, longest_cutoff_in_rises = 1.2;
    if (train.strokes.empty()) return {};
    const double noise = train.noise;
    for (double cutoff = 2;; cutoff *= cutoff_step) {
        Measured found = measured_at(train, cutoff, noise * noise_left(cutoff));
        const Beats so_far{found.beats};
        const double speed_noise =
            0.3 * noise * std::pow(2 * std::sin(std::numbers::pi / cutoff), 1.5) * (cutoff > 2 ? 1 : 1.7);
        const double longest =
            std::fmax(longest_cutoff_in_rises * so_far.median(&Beat::time_to_peak), train.smoothing);
        const bool is_quiet = speed_noise <= most_added_speed * so_far.median(&Beat::back_speed);
        if (is_quiet || cutoff_step * cutoff > std::min(longest, static_cast<double>(found.line.size())))
            return found;
    }
}

}  // namespace flowsplit::detail::pulses
