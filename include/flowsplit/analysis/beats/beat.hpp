#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <cstddef>
#include <limits>
#include <vector>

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

    bool early = false;          ///< Its interval is under 80% of the usual one about then.
    std::size_t missed = 0;      ///< The beats that were due in its interval and did not come.
    bool double_humped = false;  ///< It has a second peak, such as an aftercontraction.
    bool cut = false;            ///< The clip begins or ends within it.

    /// The beats that were due since the one before, while the trace was hidden. With any, its interval is
    /// NaN.
    std::size_t hidden = 0;
};

/// The beats of a trace, along the main direction of its motion.
struct Beats {
    std::vector<Beat> each{};

    /// The unit vector (x, y) from rest to the peaks.
    std::array<double, 2> direction{};

    /// The mean interval in frames, in which hidden beats count too. It is NaN with fewer than two beats.
    [[nodiscard]] double period() const {
        if (each.size() < 2) return Beat::unknown;
        return (each.back().frame - each.front().frame) /
               static_cast<double>(each.size() - 1 + count(&Beat::hidden));
    }

    /// The median of one member, such as `&Beat::peak`, over the beats that have it; NaN if none has.
    [[nodiscard]] double median(double Beat::* member) const {
        std::vector<double> values = known(member);
        std::ranges::sort(values);
        const std::size_t size = values.size();
        return size == 0 ? Beat::unknown : (values[(size - 1) / 2] + values[size / 2]) / 2;
    }

    /// Their standard deviation, which for the interval is called SDNN. It is NaN with fewer than two.
    [[nodiscard]] double deviation(double Beat::* member) const {
        const std::vector<double> values = known(member);
        const auto size = static_cast<double>(values.size());
        double mean = 0, squares = 0;
        for (const double value : values) mean += value / size;
        for (const double value : values) squares += (value - mean) * (value - mean);
        return size > 1 ? std::sqrt(squares / (size - 1)) : Beat::unknown;
    }

    /// The RMS change from one interval to the next, in frames, or NaN.
    [[nodiscard]] double rmssd() const {
        double squares = 0, size = 0;
        for (std::size_t k = 1; k < each.size(); ++k) {
            if (const double change = each[k].interval - each[k - 1].interval; !std::isnan(change))
                squares += change * change, size += 1;
        }
        return size > 0 ? std::sqrt(squares / size) : Beat::unknown;
    }

    /// The sum of a flag or a count, such as `&Beat::early` or `&Beat::missed`.
    template <std::integral Flag>
    [[nodiscard]] std::size_t count(Flag Beat::* member) const {
        std::size_t sum = 0;
        for (const Beat& beat : each) sum += static_cast<std::size_t>(beat.*member);
        return sum;
    }

    /// One member of each beat that has it.
    [[nodiscard]] std::vector<double> known(double Beat::* member) const {
        std::vector<double> values;
        for (const Beat& beat : each) {
            if (!std::isnan(beat.*member)) values.push_back(beat.*member);
        }
        return values;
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

}  // namespace flowsplit
