#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/displacement.hpp"
#include "flowsplit/track/split.hpp"

// The split takes the drift off a path, and with it a part of a swing of which the record holds few cycles.
// Such a swing is fitted together with the drift, and only the rest is split.
namespace flowsplit::detail::slow_swing {

/// With more cycles than this, the split takes under 1% of a swing.
inline constexpr double most_cycles = 4;

/// The wave must explain this share of what a straight line leaves, or the motion is no even swing.
inline constexpr double least_share = 0.95;

/// The split moves the peak of the spectrum by less than this share.
inline constexpr double period_slack = 0.2;

using Path = std::vector<std::complex<double>>;

struct Wave {
    double period = 0;
    double share = 0;  ///< Of the variance about a straight line.
    Path values{};
};

/// The least-squares fit of a + b τ + c cos ωτ + d sin ωτ. With τ counted from the middle, the even terms
/// are orthogonal to the odd ones.
inline Wave fit_wave(const Path& path, double period) {
    const auto frames = static_cast<double>(path.size());
    Wave wave{period, 0, Path(path.size())};
    double explained = 0, variance = 0;
    for (const std::complex<double> place : path) variance += std::norm(place);
    for (const bool odd : {false, true}) {
        const auto terms = [&](std::size_t t) {
            const double time = static_cast<double>(t) - (frames - 1) / 2,
                         angle = 2 * std::numbers::pi * time / period;
            return odd ? std::pair{time, std::sin(angle)} : std::pair{1.0, std::cos(angle)};
        };
        double lines = 0, both = 0, waves = 0;
        std::complex<double> on_line, on_wave;
        for (std::size_t t = 0; t < path.size(); ++t) {
            const auto [line, own] = terms(t);
            lines += line * line, both += line * own, waves += own * own;
            on_line += line * path[t], on_wave += own * path[t];
        }
        const double own_power = waves - both * both / lines;
        const std::complex<double> size = (on_wave - both / lines * on_line) / own_power;
        explained += std::norm(size) * own_power, variance -= std::norm(on_line) / lines;
        for (std::size_t t = 0; t < path.size(); ++t) wave.values[t] += size * terms(t).second;
    }
    wave.share = explained / variance;
    return wave;
}

struct Swing {
    double period = 0;
    double amplitude = 0;
    Trace trace{};  ///< The oscillating part, about its mean.
};

/// The swing near `period` in a whole path in even time, if that has few cycles of an even one.
inline std::optional<Swing> refitted(const Trace& whole, double period, double cutoff) {
    const std::size_t frames = whole.shape(0);
    if (!(most_cycles * period > static_cast<double>(frames)) || period < most_cycles) return std::nullopt;
    Path path(frames);
    for (std::size_t t = 0; t < frames; ++t) path[t] = {whole(t, 0), whole(t, 1)};
    Wave best = fit_wave(path, period);
    for (double step = period_slack * period / 2; step > 1e-5 * period; step /= 2) {
        const double middle = best.period;
        for (const double other : {middle - step, middle + step}) {
            if (Wave wave = fit_wave(path, other); wave.share > best.share) best = std::move(wave);
        }
    }
    if (!(best.share > least_share)) return std::nullopt;

    Path steady(frames);
    std::ranges::transform(path, best.values, steady.begin(), std::minus{});
    PathSplitter(frames, cutoff).make_steady(steady);
    std::complex<double> mean;
    double rest = 0;
    for (std::size_t t = 0; t < frames; ++t) {
        path[t] -= steady[t];
        mean += path[t] / static_cast<double>(frames);
        rest += std::norm(path[t] - best.values[t]) / static_cast<double>(frames);
    }
    // A part of a cycle has another RMS than a whole one, so the wave's size is taken from two of its values.
    const double omega = 2 * std::numbers::pi / best.period;
    const std::complex<double> quarter_on =
        (best.values[1] - std::cos(omega) * best.values[0]) / std::sin(omega);
    Swing swing{best.period, std::sqrt(std::norm(best.values[0]) + std::norm(quarter_on) + 2 * rest),
                Trace::from_shape({frames, 2})};
    for (std::size_t t = 0; t < frames; ++t)
        swing.trace(t, 0) = (path[t] - mean).real(), swing.trace(t, 1) = (path[t] - mean).imag();
    return swing;
}

}  // namespace flowsplit::detail::slow_swing
