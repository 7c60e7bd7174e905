#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <vector>

#include "flowsplit/analysis/detail/recurrence.hpp"
#include "flowsplit/analysis/even_displacement.hpp"
#include "flowsplit/core/words.hpp"

namespace flowsplit {

/// A periodic motion in the steady part. The oscillating part lacks it, or holds only its harmonics.
struct SlowMotion {
    double period = 0;     ///< In frames, to within a few percent.
    double amplitude = 0;  ///< Of its displacement where it was found, in pixels.
    double cutoff = 0;     ///< Leaves under 1% of it, and of any slower one, to the steady part.
};

/// The strongest such motion, if one of at least 0.02 pixels repeats about twice or more. It looks at a grid
/// of up to 2,000 pixels in the first 4,096 fields.
template <FlowSource Source>
std::optional<SlowMotion> slow_motion(const Source& steady, const Source& oscillating) {
    using Real = typename Source::value_type;
    const auto u1 = detail::reader_of(steady), u2 = detail::reader_of(oscillating);
    if (u1.shape != u2.shape) {
        throw InvalidInput("the steady part is " + detail::shape_text(u1.shape) +
                           ", but the oscillating part is " + detail::shape_text(u2.shape));
    }
    const std::size_t fields = std::min<std::size_t>(u1.shape[0], 4096), height = u1.shape[1],
                      width = u1.shape[2];
    if (fields < 12) return std::nullopt;
    const auto spacing = 1 + static_cast<std::size_t>(std::sqrt(static_cast<double>(height * width) / 2000));
    const std::size_t across = std::max(spacing, width / 64 + 1), columns = (width - 1) / across + 1;

    std::vector<Real> row(2 * width);
    const auto time_lines = [&](const FlowReader<Real>& part, std::size_t y) {
        std::vector<std::complex<Real>> lines(columns * fields);
        for (std::size_t t = 0; t < fields; ++t) {
            part.read(t, y, row);
            for (std::size_t k = 0; k < columns; ++k)
                lines[k * fields + t] = {row[2 * k * across], row[2 * k * across + 1]};
        }
        return lines;
    };
    detail::Recurrence<Real> recurrence(fields);
    std::vector<SlowMotion> found;
    std::size_t looked_at = 0;
    for (std::size_t y = std::min(spacing, height) / 2; y < height; y += spacing) {
        const auto slow = time_lines(u1, y), quick = time_lines(u2, y);
        for (std::size_t first = 0; first < slow.size(); first += fields, ++looked_at) {
            if (const auto one = recurrence.find({&slow[first], fields}, {&quick[first], fields}, 0.02))
                found.push_back({one->period, one->amplitude});
        }
    }

    // The period on which the most motion agrees. A few pixels alone repeat by chance.
    std::optional<SlowMotion> best;
    double record = 0, longest = 0;
    for (const SlowMotion& candidate : found) {
        double count = 0, weight = 0, periods = 0;
        for (const SlowMotion& other : found) {
            if (std::abs(other.period / candidate.period - 1) > 0.08) continue;
            count += 1, weight += other.amplitude, periods += other.amplitude * other.period;
        }
        if (count < 0.01 * static_cast<double>(looked_at)) continue;
        longest = std::max(longest, periods / weight);
        if (weight > record) record = weight, best = SlowMotion{periods / weight, weight / count};
    }
    if (best) best->cutoff = 4 * std::round(longest > 1.2 * best->period ? longest : best->period);
    return best;
}

/// The same over a result's longest shot.
template <Scalar Real>
std::optional<SlowMotion> slow_motion(const Decomposition<Real>& flow) {
    const Shot shot = longest_shot(flow.quality, flow.steady.shape(0));
    if (shot.fields == 0) return std::nullopt;
    return slow_motion(within(flow.steady, shot), within(flow.oscillating, shot));
}

/// The same for a record, and only if its cutoff is too short for that motion.
template <Scalar Real>
std::optional<SlowMotion> slow_motion(const MotionRecord<Real>& record, int threads = 0) {
    const std::optional<double> cutoff = detail::cutoff_to_measure(record);
    if (record.shot().fields == 0 || !cutoff) return std::nullopt;
    const auto steps = [&](Part part) {
        return detail::in_floats(within(steps_of(record, part, 1, threads), record.shot()));
    };
    const auto slow = slow_motion(steps(Part::steady), steps(Part::oscillating));
    return slow && slow->cutoff > *cutoff ? slow : std::nullopt;
}

/// The `least` cutoff, or a longer one if that is needed to keep a slow motion out of the steady part.
inline double cutoff_clear_of(const std::optional<SlowMotion>& slow, double least = default_cutoff) {
    return slow ? std::max(least, slow->cutoff) : least;
}

/// A sentence for a warning, which names the period and the cutoff to use.
inline std::string describe(const SlowMotion& slow, std::optional<double> fps = {}) {
    return "the cutoff is too short: the steady part holds a motion with a period of about " +
           std::to_string(std::lround(slow.period)) + " frames" +
           (fps ? " (" + rounded_text(std::round(slow.period) / *fps) + " s)" : "") +
           ", so amplitudes come out too small and a rate may be a harmonic's; split with --cutoff " +
           std::to_string(std::lround(slow.cutoff)) + ", or --cutoff auto";
}

}  // namespace flowsplit
