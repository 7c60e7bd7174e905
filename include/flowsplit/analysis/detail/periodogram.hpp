#pragma once

#include <algorithm>
#include <bit>
#include <cmath>
#include <complex>
#include <cstddef>
#include <limits>
#include <numbers>
#include <span>
#include <unsupported/Eigen/FFT>
#include <vector>

#include "flowsplit/analysis/detail/harmonics.hpp"
#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit::detail {

/// Welch's segments: equally long, evenly spread over a series, and overlapping by half or more.
struct Segments {
    Segments(std::size_t samples, std::size_t longest)
        : length(std::min(samples, longest)),
          slack(samples - length),
          count(1 + (2 * slack + length - 1) / length) {}

    [[nodiscard]] std::size_t start(std::size_t segment) const {
        return count > 1 ? segment * slack / (count - 1) : 0;
    }

    std::size_t length;
    std::size_t slack;
    std::size_t count;
};

/// The variances of a segment of displacements d.
struct Variances {
    double plain = 0;     ///< The mean of |d|².
    double windowed = 0;  ///< The same under the window, of which each frequency explains a share.
};

/// For each frequency ω, the variance that the least-squares fit of c + a cos ωτ + b sin ωτ explains, under
/// a Hann window h. Time τ is counted from the middle, which makes the sine orthogonal to the rest:
///
///     power(ω) = |Σ h d cos ωτ|² / var(cos ωτ)  +  |Σ h d sin ωτ|² / var(sin ωτ)
///
/// Unlike the plain |FFT|², this peaks at a wave's own frequency even when the clip holds few cycles of it
/// or its period is near two frames. One object serves one thread.
template <Scalar Real>
class Periodogram {
public:
    using Vector = std::complex<Real>;

    explicit Periodogram(std::size_t length)
        : window_(length), padded_(4 * std::bit_ceil(std::max<std::size_t>(length, 16))) {
        const auto n = static_cast<double>(length);
        for (std::size_t t = 0; t < length; ++t) {
            const double sine = std::sin(std::numbers::pi * (static_cast<double>(t) + 0.5) / n);
            window_[t] = 2 * sine * sine / n;
        }
        // Σ h e^(iωτ) is real, and gives both variances through the double-angle formulas.
        Eigen::FFT<double> fft;
        std::vector<std::complex<double>> padded(padded_.size()), transform;
        std::copy(window_.begin(), window_.end(), padded.begin());
        fft.fwd(transform, padded);
        const auto to_middle = [&](std::size_t k) {
            return std::polar(1.0, std::numbers::pi * frequency(static_cast<double>(k)) * (n - 1));
        };
        const auto mean_cos = [&](std::size_t k) {
            return (transform[k % padded.size()] * to_middle(k)).real();
        };
        const auto weight = [](double variance) { return Real(variance > 1e-7 ? 0.25 / variance : 0); };
        for (std::size_t k = 0; k <= padded.size() / 2; ++k) {
            bins_.push_back(
                {Vector(to_middle(k)), weight((1 + mean_cos(2 * k)) / 2 - mean_cos(k) * mean_cos(k)),
                 weight((1 - mean_cos(2 * k)) / 2),
                 Real(2 - 2 * std::cos(2 * std::numbers::pi * frequency(static_cast<double>(k))))});
        }
    }

    [[nodiscard]] std::size_t bins() const { return bins_.size(); }

    /// In cycles per frame.
    [[nodiscard]] double frequency(double bin) const { return bin / static_cast<double>(padded_.size()); }

    /// Adds one segment's share to `power` and `variances`. Sample t is `position(t)`.
    template <std::invocable<std::size_t> Position>
    void add(const Position& position, double share, std::span<Real> power, Variances& variances) {
        std::complex<double> mean, windowed_mean;
        for (std::size_t t = 0; t < window_.size(); ++t) {
            const std::complex<double> d(position(t));
            mean += d;
            windowed_mean += window_[t] * d;
        }
        const auto n = static_cast<double>(window_.size());
        for (std::size_t t = 0; t < window_.size(); ++t) {
            const std::complex<double> d(position(t));
            variances.plain += share / n * squared_length(d - mean / n);
            variances.windowed += share * window_[t] * squared_length(d - windowed_mean);
            padded_[t] = Vector(window_[t] * (d - windowed_mean));
        }
        fft_.fwd(transform_, padded_);
        for (std::size_t k = 1; k < bins_.size(); ++k) {
            const Vector ahead = transform_[k] * bins_[k].to_middle;
            const Vector behind = transform_[padded_.size() - k] * std::conj(bins_[k].to_middle);
            power[k] += Real(share) * (bins_[k].cos_weight * squared_length(ahead + behind) +
                                       bins_[k].sin_weight * squared_length(ahead - behind));
        }
    }

    /// The period of the highest peak, refined between bins, or of the fundamental whose harmonic it is. NaN
    /// if that peak is no oscillation.
    [[nodiscard]] double dominant_period(std::span<const Real> power, const Variances& variances,
                                         double min_amplitude) const {
        constexpr double none = std::numeric_limits<double>::quiet_NaN();
        const double amplitude = std::sqrt(2 * variances.plain);
        if (!std::isfinite(amplitude) || amplitude < min_amplitude || variances.windowed <= 0) return none;

        const auto k = static_cast<std::size_t>(std::max_element(power.begin(), power.end()) - power.begin());
        if (k < 2) return none;
        const double share = power[k] / variances.windowed;
        const bool doubtful = could_be_noise(share) || (share < 0.95 && could_be_random_walk(power, k));
        if (doubtful && amplitude < beyond_noise) return none;

        // A Hann peak is nearly Gaussian, so a parabola fits its logarithm.
        const auto level = [&](std::size_t bin) { return std::log(power[bin] / power[k] + 1e-12); };
        const double before = level(k - 1), after = k + 1 < bins() ? level(k + 1) : before;
        const double offset = before + after < 0 ? (before - after) / (2 * (before + after)) : 0;
        const double peak = static_cast<double>(k) + offset;
        const double resolution = static_cast<double>(padded_.size()) / static_cast<double>(window_.size());
        const double period = Harmonics(power, peak, resolution).number(variances.windowed) / frequency(peak);
        // Less than a cycle cannot be told from a drift or a single jump, nor irregular motion from one
        // passing thing until it has come back a few times.
        const double least_cycles = doubtful ? 3 : 1;
        return least_cycles * period <= static_cast<double>(window_.size()) ? period : none;
    }

private:
    struct Bin {
        Vector to_middle;  ///< Moves the FFT's origin of time to the middle of the segment.
        Real cos_weight;
        Real sin_weight;
        Real to_steps;  ///< The power of a wave's steps over that of its displacement.
    };

    /// An amplitude, in pixels, that errors of the flow do not reach: even irregular motion this large is
    /// real.
    static constexpr double beyond_noise = 0.5;

    /// Fisher's test: would white noise put this share of its variance into one frequency 1% of the time?
    [[nodiscard]] bool could_be_noise(double share) const {
        const auto n = static_cast<double>(window_.size());
        const double freedom = std::max(n / 1.5 - 3, 1.0);  // The window wastes a third; the fit uses three.
        return n / 2 * std::pow(std::max(1 - share, 0.0), freedom / 2) > 0.01;
    }

    /// Independent errors in the steps add up to a slow wander that passes that test. In the spectrum of the
    /// steps they are flat, so there a true peak stands well above the median.
    [[nodiscard]] bool could_be_random_walk(std::span<const Real> power, std::size_t peak) const {
        const Real level = power[peak] * bins_[peak].to_steps / 10;
        std::size_t above = 0;
        for (std::size_t k = 1; k < bins(); ++k) above += power[k] * bins_[k].to_steps > level ? 1U : 0U;
        return 2 * above > bins();
    }

    std::vector<double> window_;
    std::vector<Vector> padded_;
    std::vector<Vector> transform_;
    std::vector<Bin> bins_;
    Eigen::FFT<Real> fft_;
};

}  // namespace flowsplit::detail
