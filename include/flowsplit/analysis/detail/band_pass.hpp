#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "flowsplit/detail/sampling.hpp"

namespace flowsplit::detail {

/// Keeps the frequencies from `low` to `high` of a path, in cycles per frame. The gain falls to 0 within one
/// cycle per clip outside them. The path is first continued past both ends by linear prediction: cut off or
/// mirrored there, a steady wave would spill out of a narrow band, and come back too small.
class BandPass {
public:
    using Point = std::complex<double>;

    BandPass(std::size_t frames, double low, double high) : frames_(frames) {
        std::size_t size = 8;
        while (size < 2 * frames) size *= 2;
        if (size / 4 * 3 >= 2 * frames) size = size / 4 * 3;
        for (std::size_t k = 0; k < size; ++k) {
            const double frequency = static_cast<double>(std::min(k, size - k)) / static_cast<double>(size);
            const double outside = std::max({low - frequency, frequency - high, 0.0});
            gains_.push_back(fade(outside * static_cast<double>(frames)));
        }
        const std::size_t margin = (size - frames) / 2;
        for (std::size_t k = 0; k < margin; ++k)
            fades_.push_back(fade(static_cast<double>(k) / static_cast<double>(margin)));
    }

    void operator()(std::vector<Point>& path) {
        const std::size_t margin = fades_.size();
        fit_predictor(path);
        long_.assign(gains_.size(), 0);
        std::ranges::copy(path, long_.data() + margin);
        for (std::size_t k = 0; k < margin; ++k) {
            Point *const after = &long_[margin + frames_ + k], *const before = &long_[margin - 1 - k];
            for (std::size_t lag = 1; lag < taps_.size(); ++lag)
                *after -= taps_[lag] * *(after - lag), *before -= taps_[lag] * before[lag];
        }
        for (std::size_t k = 0; k < margin; ++k)
            long_[margin + frames_ + k] *= fades_[k], long_[margin - 1 - k] *= fades_[k];
        fft_.fwd(spectrum_, long_);
        for (std::size_t k = 0; k < gains_.size(); ++k) spectrum_[k] *= gains_[k];
        fft_.inv(long_, spectrum_);
        std::copy_n(long_.data() + margin, frames_, path.data());
    }

private:
    /// From 1 at 0 to 0 at 1 and beyond.
    static double fade(double x) { return (1 + std::cos(std::numbers::pi * std::min(x, 1.0))) / 2; }

    /// Burg's method, whose predictor is stable. Both components share its real taps.
    void fit_predictor(const std::vector<Point>& path) {
        const std::size_t order = std::min<std::size_t>(frames_ / 3, 16);
        ahead_ = behind_ = path;
        taps_ = {1};
        for (std::size_t m = 1; m <= order; ++m) {
            double cross = 0, energy = 0;
            for (std::size_t t = m; t < frames_; ++t) {
                const Point a = ahead_[t], b = behind_[t - m];
                cross += a.real() * b.real() + a.imag() * b.imag();
                energy += squared_length(a) + squared_length(b);
            }
            if (!(energy > 0)) return;
            const double reflection = -2 * cross / energy;
            for (std::size_t t = m; t < frames_; ++t) {
                const Point a = ahead_[t], b = behind_[t - m];
                ahead_[t] = a + reflection * b, behind_[t - m] = b + reflection * a;
            }
            taps_.push_back(0);
            for (std::size_t k = 0; 2 * k <= m; ++k) {
                const double early = taps_[k], late = taps_[m - k];
                taps_[k] = early + reflection * late, taps_[m - k] = late + reflection * early;
            }
        }
    }

    std::size_t frames_;
    std::vector<double> gains_, fades_, taps_;
    std::vector<Point> ahead_, behind_, long_, spectrum_;
    Eigen::FFT<double> fft_;
};

}  // namespace flowsplit::detail
