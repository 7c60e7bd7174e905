#pragma once

#include <unsupported/Eigen/FFT>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <vector>

#include "flowsplit/analysis/findings/findings.hpp"
#include "flowsplit/detail/quantile.hpp"

// Velocity and acceleration. Differences of frames read a wave of three frames 17% too slow, and amplify the
// noise, so a trace is differentiated in its spectrum, and only where that stands above the noise.
namespace flowsplit::detail::levels {

using Series = std::vector<double>;
using Lines = std::vector<std::complex<double>>;

/// Fewer frames do not tell the noise from the motion.
inline constexpr std::size_t least_frames = 16;

/// Power is averaged over so many independent frequencies, and counts from so many times the noise's. White
/// noise reaches that at about one frequency in 50,000.
inline constexpr double averaged_frequencies = 5, least_power = 4;

/// The peak is sought at so many moments in a frame, which finds that of the fastest wave within 2%.
inline constexpr std::size_t moments_in_frame = 8;

/// Burg's linear predictor: x[t] ≈ −Σ a[k] x[t − k] over k from 1. It serves backwards too, and is stable.
inline Series burg_predictor(const Series& x, std::size_t order) {
    Series ahead = x, behind = x, a{1};
    for (std::size_t m = 1; m <= order; ++m) {
        double cross = 0, power = 0;
        for (std::size_t t = m; t < x.size(); ++t) {
            cross += ahead[t] * behind[t - 1];
            power += ahead[t] * ahead[t] + behind[t - 1] * behind[t - 1];
        }
        if (!(power > 0)) break;
        const double reflection = -2 * cross / power;
        for (std::size_t t = x.size(); t-- > m;) {
            behind[t] = behind[t - 1] + reflection * ahead[t];
            ahead[t] += reflection * behind[t - 1];
        }
        a.push_back(0);
        const Series before = a;
        for (std::size_t k = 1; k <= m; ++k) a[k] += reflection * before[m - k];
    }
    return a;
}

/// The series as one period of `size` samples. Past either end it is predicted and fades out, as a jump there
/// would spread over all frequencies.
inline Series continued(const Series& x, std::size_t size) {
    constexpr std::size_t most_order = 32, most_added = 256;
    const Series a = burg_predictor(x, std::min(most_order, x.size() / 3));
    const std::size_t added = std::min(most_added, (size - x.size()) / 2);
    Series whole = x;
    whole.resize(size);
    for (const bool backwards : {false, true}) {
        Series run = x;
        if (backwards) std::ranges::reverse(run);
        for (std::size_t k = 0; k < added; ++k) {
            double next = 0;
            for (std::size_t j = 1; j < a.size(); ++j) next -= a[j] * run[run.size() - j];
            run.push_back(next);
            const double fade =
                std::cos(std::numbers::pi / 2 * static_cast<double>(k) / static_cast<double>(added));
            whole[backwards ? size - 1 - k : x.size() + k] = fade * fade * next;
        }
    }
    return whole;
}

/// The spectrum of a series of `frames` samples less its white noise, whose variance is at most `most_noise`.
inline Lines without_noise(Lines lines, std::size_t frames, double most_noise) {
    const std::size_t size = lines.size();
    Series power(size), all, upper;
    std::ranges::transform(lines, power.begin(), [](std::complex<double> line) { return std::norm(line); });
    all.assign(power.begin(), power.begin() + std::ssize(power) / 2);
    upper.assign(all.begin() + std::ssize(all) / 2, all.end());
    const double floor = std::min(std::min(quantile(all, 0.5), quantile(upper, 0.5)) / std::numbers::ln2,
                                  most_noise * static_cast<double>(frames));
    const auto reach = static_cast<std::size_t>(averaged_frequencies / 2 * static_cast<double>(size) /
                                                static_cast<double>(frames));
    for (std::size_t k = 0; k < size; ++k) {
        double mean = 0;
        for (std::size_t j = 0; j <= 2 * reach; ++j)
            mean += power[(size + k + j - reach) % size] / static_cast<double>(2 * reach + 1);
        lines[k] *= mean > least_power * floor ? std::sqrt(1 - floor / mean) : 0;
    }
    return lines;
}

/// The level of a derivative of the path x + iy whose spectrum this is.
template <Scalar Wide>
VibrationLevel level_of(Eigen::FFT<Wide>& fft, const Lines& lines, int derivative, std::size_t frames) {
    const std::size_t size = lines.size();
    Lines shifted(size), values;
    double squares = 0, peak = 0;
    for (std::size_t moment = 0; moment < moments_in_frame; ++moment) {
        const double delay = (static_cast<double>(moment) + 0.5) / moments_in_frame;
        for (std::size_t k = 0; k < size; ++k) {
            const double cycles = static_cast<double>(k) / static_cast<double>(size);
            const double omega = 2 * std::numbers::pi * (2 * k < size ? cycles : cycles - 1);
            shifted[k] = lines[k] * std::pow(omega, derivative) * std::polar(1.0, omega * delay);
        }
        fft.inv(values, shifted);
        for (std::size_t t = 0; t + 1 < frames; ++t) {
            squares += std::norm(values[t]);
            // The first and the last step rest on the prediction.
            if (t > 0 && t + 2 < frames) peak = std::max(peak, std::norm(values[t]));
        }
    }
    if (!(peak > 0)) return {};
    return {std::sqrt(squares / static_cast<double>(moments_in_frame * (frames - 1))), std::sqrt(peak)};
}

/// The velocity and the acceleration of a trace in even time. `uncertainty` is that of its paths in x and y.
template <Scalar Wide>
std::array<VibrationLevel, 2> of_trace(const xt::xtensor<Wide, 2>& trace, std::array<double, 2> uncertainty) {
    const std::size_t frames = trace.shape(0),
                      size = std::bit_ceil(frames + std::min<std::size_t>(frames, 512));
    if (frames < least_frames ||
        !std::ranges::all_of(trace.storage(), [](double value) { return std::isfinite(value); }))
        return {};
    Eigen::FFT<Wide> fft;
    Lines path(size), lines;
    for (std::size_t axis = 0; axis < 2; ++axis) {
        Series x(frames);
        for (std::size_t t = 0; t < frames; ++t) x[t] = trace(t, axis);
        const Series whole = continued(x, size);
        fft.fwd(lines, Lines(whole.begin(), whole.end()));
        // Motion at most frequencies would pass for noise. The true noise is under twice the stated.
        const double most_noise = uncertainty[axis] > 0 ? std::pow(2 * uncertainty[axis], 2) : HUGE_VAL;
        lines = without_noise(lines, frames, most_noise);
        for (std::size_t k = 0; k < size; ++k)
            path[k] += (axis == 0 ? 1.0 : std::complex(0.0, 1.0)) * lines[k];
    }
    return {level_of(fft, path, 1, frames), level_of(fft, path, 2, frames)};
}

}  // namespace flowsplit::detail::levels
