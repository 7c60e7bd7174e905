#pragma once

#include <algorithm>
#include <complex>
#include <vector>

#include "flowsplit/analysis/detail/periodogram.hpp"
#include "flowsplit/detail/quantile.hpp"
#include "flowsplit/track/split.hpp"

// A trace as one line in which beats point upwards, and the beats in that line.
namespace flowsplit::detail::pulses {

using Line = std::vector<double>;

/// What a split at `cutoff` leaves as steady.
inline Line smoothed(const Line& line, double cutoff) {
    std::vector<std::complex<double>> path(line.begin(), line.end());
    PathSplitter(line.size(), cutoff).make_steady(path);
    Line smooth(line.size());
    std::ranges::transform(path, smooth.begin(), [](auto point) { return point.real(); });
    return smooth;
}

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
    return std::min(spectral, quantile(jerks, 0.5) / (0.6745 * std::sqrt(20.0)));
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

/// The frames of the peaks from which the line falls by `least` on both sides before it passes them.
inline std::vector<std::size_t> peaks_of(const Line& line, double least) {
    std::vector<std::size_t> peaks;
    bool rising = false;
    for (std::size_t t = 1, extreme = 0; t < line.size(); ++t) {
        const double beyond = (rising ? 1 : -1) * (line[t] - line[extreme]);
        if (beyond < -least) {
            if (rising) peaks.push_back(extreme);
            rising = !rising;
        }
        if (beyond < -least || beyond > 0) extreme = t;
    }
    return peaks;
}

/// One excursion, between the frames `first` and `last`.
class Pulse {
public:
    Pulse(const Line& line, std::size_t first, std::size_t top, std::size_t last)
        : line_(line), first_(first), top_(top), last_(last) {}

    /// When the line passes `level`, going away from the peak to the left (−1) or right (1); NaN if it never
    /// does.
    [[nodiscard]] double crossing(double level, int way) const {
        for (std::size_t t = top_; t != (way < 0 ? first_ : last_);) {
            const std::size_t next = way < 0 ? t - 1 : t + 1;
            if (line_[next] <= level && line_[t] > level)
                return static_cast<double>(t) + way * (line_[t] - level) / (line_[t] - line_[next]);
            t = next;
        }
        return std::numeric_limits<double>::quiet_NaN();
    }

    /// The level just before the rise: the median of what lies within the noise of the lowest.
    [[nodiscard]] double rest(double noise) const {
        const auto begin = line_.begin() + static_cast<std::ptrdiff_t>(first_),
                   end = line_.begin() + static_cast<std::ptrdiff_t>(top_);
        const double half = crossing((*std::min_element(begin, end) + line_[top_]) / 2, -1);
        const auto reach = static_cast<std::ptrdiff_t>(5 * (static_cast<double>(top_) - half) + 3);
        Line before(end - std::min(reach, end - begin), end);
        std::erase_if(before,
                      [low = std::ranges::min(before) + 4 * noise](double value) { return value > low; });
        return quantile(before, 0.5);
    }

    /// The time and the level of the summit of a parabola through the three highest frames.
    [[nodiscard]] std::pair<double, double> summit() const {
        const double before = line_[top_ - 1] - line_[top_], after = line_[top_ + 1] - line_[top_];
        const double offset = before + after < 0 ? (before - after) / (2 * (before + after)) : 0;
        return {static_cast<double>(top_) + offset, line_[top_] + (after - before) * offset / 4};
    }

    /// The largest step on the way out (−1) or back (1), down to `level`.
    [[nodiscard]] double top_speed(double level, int way) const {
        double fastest = 0;
        for (std::size_t t = top_; t != (way < 0 ? first_ : last_) && line_[t] > level;) {
            const std::size_t next = way < 0 ? t - 1 : t + 1;
            fastest = std::max(fastest, line_[t] - line_[next]);
            t = next;
        }
        return fastest;
    }

private:
    const Line& line_;
    std::size_t first_, top_, last_;
};

}  // namespace flowsplit::detail::pulses
