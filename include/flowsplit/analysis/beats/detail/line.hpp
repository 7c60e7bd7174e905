#pragma once

#include <algorithm>
#include <complex>
#include <vector>

#include "flowsplit/analysis/detail/periodogram.hpp"
#include "flowsplit/detail/quantile.hpp"
#include "flowsplit/track/split.hpp"

// A trace as one number for each frame.
namespace flowsplit::detail::pulses {

using Line = std::vector<double>;

inline double median(Line values) { return quantile(values, 0.5); }

inline Line negated(Line line) {
    for (double& value : line) value = -value;
    return line;
}

/// The value between frames, by a cubic through the nearest four. Beyond the ends it is that at the end.
inline double value_at(const Line& line, double time) {
    const auto last = static_cast<double>(line.size() - 1);
    const double frame = std::floor(time = std::clamp(time, 0.0, last)), s = time - frame;
    const auto at = [&](double step) {
        return line[static_cast<std::size_t>(std::clamp(frame + step, 0.0, last))];
    };
    const double a = at(-1), b = at(0), c = at(1), d = at(2);
    return b + s / 2 * (c - a + s * (2 * a - 5 * b + 4 * c - d + s * (3 * (b - c) + d - a)));
}

/// A line whose gaps are filled, and where they were.
struct Bridged {
    Line line{};
    std::vector<bool> hidden{};

    Bridged() = default;

    /// NaN becomes a straight line, and at the ends the nearest value. With nothing known it becomes 0.
    explicit Bridged(const Line& with_gaps) {
        auto path = Flow<double>::from_shape({with_gaps.size(), 1, 1, 2});
        for (std::size_t t = 0; t < with_gaps.size(); ++t) {
            hidden.push_back(!std::isfinite(with_gaps[t]));
            path(t, 0, 0, 0) = path(t, 0, 0, 1) = hidden[t] ? NAN : with_gaps[t];
        }
        bridge_gaps(path);
        for (std::size_t t = 0; t < with_gaps.size(); ++t)
            line.push_back(std::isnan(path(t, 0, 0, 0)) ? 0 : path(t, 0, 0, 0));
    }

    /// The longest run of hidden frames from `first` to `last`.
    [[nodiscard]] double longest_gap(double first, double last) const {
        double longest = 0, run = 0;
        for (auto t = static_cast<std::size_t>(std::max(first, 0.0));
             t < hidden.size() && static_cast<double>(t) <= last; ++t)
            run = hidden[t] ? run + 1 : 0, longest = std::max(longest, run);
        return longest;
    }
};

/// What a split at `cutoff` leaves as steady.
inline Line smoothed(const Line& line, double cutoff) {
    if (cutoff <= 2) return line;
    std::vector<std::complex<double>> path(line.begin(), line.end());
    PathSplitter(line.size(), cutoff).make_steady(path);
    Line smooth(line.size());
    std::ranges::transform(path, smooth.begin(), [](auto point) { return point.real(); });
    return smooth;
}

/// The share of white noise's standard deviation that `smoothed` leaves.
inline double noise_left(double cutoff) { return cutoff <= 2 ? 1 : std::sqrt(1.7 / cutoff); }

/// The standard deviation of white noise, from the upper half of the spectrum or from the third differences.
/// Sharp beats raise the first and quick ones the second, so the lesser is taken.
inline double noise_of(const Line& line) {
    const Segments segments(line.size(), 256);
    Periodogram<double> periodogram(segments.length);
    Line power(periodogram.bins()), levels;
    for (std::size_t s = 0; s < segments.count; ++s) {
        std::ranges::fill(power, 0);
        using Single = Periodogram<double>::Single;
        const auto position = [&](std::size_t t) { return Vec2<Single>{line[segments.start(s) + t], 0.0}; };
        periodogram.add<Single>(position, 1, power.data());
        levels.insert(levels.end(), power.begin() + std::ssize(power) / 2, power.end());
    }
    // Under a Hann window, a frequency takes 3 / n of the variance on average.
    const double spectral =
        std::sqrt(quantile(levels, 0.5) / std::numbers::ln2 * static_cast<double>(segments.length) / 3);
    Line jerks;
    for (std::size_t t = 3; t < line.size(); ++t)
        jerks.push_back(std::abs(line[t] - 3 * line[t - 1] + 3 * line[t - 2] - line[t - 3]));
    // The lowest quarter of those lies in the rests.
    constexpr double lower_quartile_of_a_size = 0.3186;
    return std::min(spectral, quantile(jerks, 0.25) / (lower_quartile_of_a_size * std::sqrt(20.0)));
}

/// Positive if the line is mostly low, with short excursions upwards.
inline double skewness(const Line& line) {
    double mean = 0, squares = 1e-300, cubes = 0;
    const auto count = static_cast<double>(line.size());
    for (const double value : line) mean += value / count;
    for (const double value : line)
        squares += std::pow(value - mean, 2) / count, cubes += std::pow(value - mean, 3) / count;
    return cubes / squares / std::sqrt(squares);
}

}  // namespace flowsplit::detail::pulses
