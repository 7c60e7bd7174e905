#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numbers>
#include <optional>
#include <span>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit::detail {

/// Tells whether one pixel's steady velocity repeats. Its autocorrelation peaks at the period of the whole
/// pattern, where a spectrum might peak at a harmonic.
template <Scalar Real>
class Recurrence {
public:
    using Series = std::span<const std::complex<Real>>;

    struct Found {
        double period;
        double amplitude;  ///< Of the displacement, in pixels.
    };

    explicit Recurrence(std::size_t fields) : padded_(std::bit_ceil(2 * fields)) {}

    std::optional<Found> find(Series steady, Series oscillating, double min_amplitude) {
        constexpr double least_leak = 0.1;  // of the oscillation that is measured
        const double slow = amplitude(steady);
        if (!(slow >= std::max(min_amplitude, least_leak * amplitude(oscillating)))) return std::nullopt;
        const std::optional<double> period = period_of(steady);
        if (!period || !stands_out(steady, oscillating, *period)) return std::nullopt;
        return Found{refined(steady, oscillating, *period), slow};
    }

private:
    static std::complex<Real> mean(Series u) {
        std::complex<double> sum;
        for (const auto value : u) sum += std::complex<double>(value);
        return std::complex<Real>(sum / static_cast<double>(u.size()));
    }

    /// √2 times the RMS of the displacement about its drift.
    static double amplitude(Series u) {
        const std::complex<Real> drift = mean(u);
        const auto count = static_cast<double>(u.size());
        std::complex<double> w, centre;
        double squares = 0;
        for (const auto step : u) {
            w += std::complex<double>(step - drift);
            centre += w / count;
            squares += squared_length(w) / count;
        }
        return std::sqrt(2 * std::max(squares - squared_length(centre), 0.0));
    }

    /// The lag of the first high peak after the correlation has turned negative, if about two periods fit.
    std::optional<double> period_of(Series u) {
        const std::size_t n = u.size();
        const std::complex<Real> drift = mean(u);
        std::vector<double> energy{0};  // of the first t samples
        std::ranges::fill(padded_, Real{});
        for (std::size_t t = 0; t < n; ++t) {
            padded_[t] = u[t] - drift;
            energy.push_back(energy.back() + squared_length(padded_[t]));
        }
        fft_.fwd(transform_, padded_);
        for (auto& wave : transform_) wave = squared_length(wave);
        fft_.inv(padded_, transform_);
        // Over the mean energy of the two stretches, so that a motion must repeat in size as well as in
        // shape.
        const auto correlation = [&](std::size_t lag) {
            return 2 * padded_[lag].real() / (energy[n - lag] + energy[n] - energy[lag] + 0.05 * energy[n]);
        };
        std::size_t lag = 1;
        const std::size_t longest = 11 * n / 20;
        while (lag < longest && correlation(lag) > 0) ++lag;
        for (++lag; lag <= longest; ++lag) {
            const double before = correlation(lag - 1), peak = correlation(lag), after = correlation(lag + 1);
            if (peak > 0.6 && peak > before && peak >= after)
                return static_cast<double>(lag) + (before - after) / (2 * (before + after - 2 * peak));
        }
        return std::nullopt;
    }

    /// The split bends the steady part at the clip's ends, which shifts that lag by several percent. So this
    /// is the period nearby at which the whole flow, under a Hann window, is strongest.
    static double refined(Series steady, Series oscillating, double period) {
        const auto n = static_cast<double>(steady.size());
        if (n < 2.5 * period) return period;  // the harmonics would run into each other
        const std::complex<Real> drift = mean(steady) + mean(oscillating);
        std::vector<std::complex<double>> steps;
        for (std::size_t t = 0; t < steady.size(); ++t) {
            const double window =
                std::pow(std::sin(std::numbers::pi * (static_cast<double>(t) + 0.5) / n), 2);
            steps.push_back(window * std::complex<double>(steady[t] + oscillating[t] - drift));
        }
        constexpr int reach = 20;
        int best = 0;
        double record = 0;
        const auto trial = [&](int k) { return period * (1 + 0.3 * k / reach * period / n); };
        for (int k = -reach; k <= reach; ++k) {
            const std::complex<double> turn = std::polar(1.0, 2 * std::numbers::pi / trial(k));
            std::complex<double> sum;
            for (const auto step : steps) sum = sum * turn + step;
            if (squared_length(sum) > record) record = squared_length(sum), best = k;
        }
        return std::abs(best) < reach ? trial(best) : period;
    }

    /// Noise that the split has smoothed seems to repeat quite often, but is flat in the whole flow's
    /// spectrum.
    bool stands_out(Series steady, Series oscillating, double period) {
        const std::complex<Real> drift = mean(steady) + mean(oscillating);
        std::ranges::fill(padded_, Real{});
        for (std::size_t t = 0; t < steady.size(); ++t) padded_[t] = steady[t] + oscillating[t] - drift;
        fft_.fwd(transform_, padded_);
        const std::size_t size = padded_.size();
        std::vector<double> power(size / 2 + 1);
        for (std::size_t k = 1; k < power.size(); ++k)
            power[k] = squared_length(transform_[k]) + squared_length(transform_[size - k]);
        // A short twitch in a long period has many harmonics, but they too end well before the highest waves.
        const auto bin = static_cast<std::ptrdiff_t>(static_cast<double>(size) / period);
        const double peak =
            *std::max_element(power.begin() + bin, power.begin() + std::min(3 * bin + 2, std::ssize(power)));
        const auto low = power.begin() + std::ssize(power) / 4;
        std::nth_element(power.begin(), low, power.end());
        return peak > 40 * *low;
    }

    std::vector<std::complex<Real>> padded_;
    std::vector<std::complex<Real>> transform_;
    Eigen::FFT<Real> fft_;
};

}  // namespace flowsplit::detail
