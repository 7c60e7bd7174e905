#pragma once

#include <unsupported/Eigen/FFT>

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <span>
#include <vector>

#include "flowsplit/core/tensor.hpp"
#include "flowsplit/detail/quantile.hpp"

namespace flowsplit::detail {

/// A band reaches this share of its frequency to either side. That holds the wander of a motor and most of a
/// lightly damped mode, and not a mode 5% away.
inline constexpr double band_share = 0.03;

/// How the strongest motion in a narrow band of frequencies swells, fades and drifts in phase. It is the
/// first principal component of some signals within that band, as in frequency domain decomposition.
template <Scalar Wide>
class BandHistory {
public:
    using Complex = std::complex<Wide>;
    using Series = std::vector<Wide>;

    /// `frequency` is in cycles per frame.
    BandHistory(const std::vector<Series>& signals, double frequency)
        : frequency_(frequency), window_(signals[0].size()) {
        const auto frames = static_cast<double>(window_.size());
        reach_ = std::max(band_share * frequency, least_band_cycles / frames);
        const double ramp = std::min(frames / 2, ramp_cycles / reach_);
        for (std::size_t t = 0; t < window_.size(); ++t) {
            const double inside =
                std::min(static_cast<double>(t) + 0.5, frames - static_cast<double>(t) - 0.5);
            window_[t] = std::pow(std::sin(std::numbers::pi / 2 * std::min(inside / ramp, 1.0)), 2);
            weight_ += window_[t] * window_[t];
        }
        find_history(signals);
    }

    /// Σ kernel[t] · d[t] is the complex amplitude of a signal d along the history: √2 times its RMS, with
    /// the phase that it has against exp(2πi frequency t). An offset and a drift give nothing.
    [[nodiscard]] std::vector<Complex> kernel() const { return kernel_of(history_); }

    /// Whether its size stays the same, as that of a machine's tone does.
    [[nodiscard]] bool is_steady() const {
        double overlap = 0;
        for (std::size_t t = 0; t < window_.size(); ++t) overlap += std::abs(history_[t]) * window_[t];
        return overlap > steady_overlap * weight_;
    }

    /// One standard deviation of the amplitude of a signal, from its spectrum on both sides of the band.
    [[nodiscard]] double amplitude_error(const Series& signal) const {
        constexpr int probes = 8;
        std::vector<double> sizes;
        for (int k = -probes; k <= probes; ++k) {
            const double probed = frequency_ + reach_ * (k + (k > 0 ? 1 : -1)) * 0.75;
            if (k == 0 || probed < reach_ / 2 || probed > 0.5) continue;
            const std::vector<Complex> weights = kernel_of(wave(probed));
            Complex sum;
            for (std::size_t t = 0; t < signal.size(); ++t) sum += weights[t] * signal[t];
            sizes.push_back(std::abs(sum));
        }
        return quantile(sizes, 0.5) / std::sqrt(2 * std::numbers::ln2);  // Rayleigh's median
    }

private:
    /// The band reaches at least so many cycles per clip, as a Hann window spreads a tone over two.
    static constexpr double least_band_cycles = 2.5;

    /// The window rises over so many cycles of the band's reach, so that it spreads a tone well within it.
    static constexpr double ramp_cycles = 3;

    /// The mean size over the RMS size is 1 for a tone, and 0.89 for random vibration.
    static constexpr double steady_overlap = 0.98;

    [[nodiscard]] std::vector<Complex> wave(double frequency) const {
        std::vector<Complex> values(window_.size());
        for (std::size_t t = 0; t < values.size(); ++t)
            values[t] = std::polar(window_[t], 2 * std::numbers::pi * frequency * static_cast<double>(t));
        return values;
    }

    /// Takes the straight line off values, by least squares under the square of the window.
    template <class Value>
    void level(std::vector<Value>& values) const {
        const double middle = static_cast<double>(values.size() - 1) / 2;
        Value mean{}, slope{};
        double spread = 0;
        for (std::size_t t = 0; t < values.size(); ++t) {
            const double from_middle = window_[t] * (static_cast<double>(t) - middle);
            mean += window_[t] * values[t] / weight_, slope += from_middle * values[t];
            spread += from_middle * from_middle;
        }
        for (std::size_t t = 0; t < values.size(); ++t)
            values[t] -= window_[t] * (mean + slope / spread * (static_cast<double>(t) - middle));
    }

    [[nodiscard]] std::vector<Complex> kernel_of(std::vector<Complex> windowed) const {
        level(windowed);
        for (std::size_t t = 0; t < windowed.size(); ++t)
            windowed[t] = 2 * window_[t] / weight_ * std::conj(windowed[t]);
        return windowed;
    }

    /// The first left singular vector of these columns, by the power method from the largest.
    static std::vector<Complex> principal(const std::vector<std::vector<Complex>>& columns) {
        constexpr int rounds = 30;
        const auto product = [](const std::vector<Complex>& a, const std::vector<Complex>& b) {
            Complex sum;
            for (std::size_t k = 0; k < a.size(); ++k) sum += std::conj(a[k]) * b[k];
            return sum;
        };
        const auto length = [&](const std::vector<Complex>& a) { return std::sqrt(product(a, a).real()); };
        std::vector<Complex> best = *std::ranges::max_element(columns, {}, length);
        for (int round = 0; round < rounds && length(best) > 0; ++round) {
            std::vector<Complex> next(best.size());
            const double size = length(best);
            for (const std::vector<Complex>& column : columns) {
                const Complex share = product(column, best) / size;
                for (std::size_t k = 0; k < next.size(); ++k) next[k] += share * column[k];
            }
            best = next;
        }
        return best;
    }

    void find_history(const std::vector<Series>& signals) {
        const std::size_t frames = window_.size(), size = 2 * std::bit_ceil(frames);
        const auto bin = [&](double frequency) {
            return std::lround(std::clamp(frequency, 0.0, 0.5) * static_cast<double>(size));
        };
        const auto first = bin(frequency_ - reach_), end = bin(frequency_ + reach_) + 1;
        Eigen::FFT<Wide> fft;
        std::vector<Complex> padded, lines;
        std::vector<std::vector<Complex>> bands;
        for (const Series& signal : signals) {
            padded.resize(frames);
            for (std::size_t t = 0; t < frames; ++t) padded[t] = window_[t] * signal[t];
            level(padded);
            padded.resize(size);
            fft.fwd(lines, padded);
            bands.emplace_back(lines.begin() + first, lines.begin() + end);
        }
        lines.assign(size, 0);
        std::ranges::copy(principal(bands), lines.begin() + first);
        fft.inv(history_, lines);
        history_.resize(frames);

        const std::vector<Complex> even = wave(frequency_);
        Complex lag;
        double power = 0;
        for (std::size_t t = 0; t < frames; ++t)
            lag += std::conj(history_[t]) * even[t], power += std::norm(history_[t]);
        if (!(power > 0)) return void(history_ = even);
        for (Complex& value : history_) value *= std::polar(std::sqrt(weight_ / power), std::arg(lag));
    }

    double frequency_, reach_ = 0;
    Series window_;
    double weight_ = 0;             ///< The sum of the window's squares.
    std::vector<Complex> history_;  ///< Under the window, and with its RMS.
};

}  // namespace flowsplit::detail
