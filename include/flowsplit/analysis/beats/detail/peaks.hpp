#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>
#include <vector>

#include "flowsplit/analysis/beats/detail/line.hpp"

namespace flowsplit::detail::pulses {

/// When a line passes `level`, going from frame `from` to frame `to`. It is NaN if the line stays above.
inline double crossing(const Line& line, double level, std::size_t from, std::size_t to) {
    for (std::size_t t = from; t != to;) {
        const std::size_t next = to < from ? t - 1 : t + 1;
        if (line[next] <= level && line[t] > level)
            return static_cast<double>(t) + (to < from ? -1 : 1) * (line[t] - level) / (line[t] - line[next]);
        t = next;
    }
    return std::numeric_limits<double>::quiet_NaN();
}

/// The time and the level of the summit of a parabola through a frame and its neighbours.
inline std::pair<double, double> summit(const Line& line, std::size_t top) {
    const double before = line[top - 1] - line[top], after = line[top + 1] - line[top];
    const double offset =
        before + after < 0 ? std::clamp((before - after) / (2 * (before + after)), -0.5, 0.5) : 0;
    return {static_cast<double>(top) + offset, line[top] + (after - before) * offset / 4};
}

/// A local maximum of a line.
struct Peak {
    std::size_t frame = 0;

    /// How far the line falls on either side before it rises above the peak, or ends.
    double rise = 0, fall = 0;

    /// Whether it does end first.
    bool open_before = false, open_after = false;

    [[nodiscard]] double prominence() const { return std::min(rise, fall); }
};

/// All of them, in order. Of two equal peaks the first counts as the higher.
inline std::vector<Peak> peaks_of(const Line& line) {
    std::vector<Peak> peaks;
    for (std::size_t t = 1; t + 1 < line.size(); ++t) {
        if (line[t] > line[t - 1] && line[t] >= line[t + 1]) peaks.push_back({t});
    }
    // The stack holds the frames that nothing has topped yet, each with the lowest level since the one
    // before.
    for (const bool forwards : {true, false}) {
        std::vector<std::pair<double, double>> stack;
        for (std::size_t step = 0, seen = 0; seen < peaks.size(); ++step) {
            const std::size_t t = forwards ? step : line.size() - 1 - step;
            double lowest = line[t];
            for (;
                 !stack.empty() && (forwards ? stack.back().first < line[t] : stack.back().first <= line[t]);
                 stack.pop_back())
                lowest = std::min(lowest, stack.back().second);
            if (Peak& peak = peaks[forwards ? seen : peaks.size() - 1 - seen]; peak.frame == t) {
                (forwards ? peak.rise : peak.fall) = line[t] - lowest;
                (forwards ? peak.open_before : peak.open_after) = stack.empty();
                ++seen;
            }
            stack.emplace_back(line[t], lowest);
        }
    }
    return peaks;
}

/// The times at which the line passes half of a peak's prominence, going up and down.
inline std::pair<double, double> half_height(const Line& line, const Peak& peak) {
    const double level = line[peak.frame] - peak.prominence() / 2;
    return {crossing(line, level, peak.frame, 0), crossing(line, level, peak.frame, line.size() - 1)};
}

}  // namespace flowsplit::detail::pulses
