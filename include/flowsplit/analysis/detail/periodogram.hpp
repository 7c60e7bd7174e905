#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstddef>
#include <limits>
#include <numbers>
#include <span>
#include <vector>

#include "flowsplit/analysis/detail/harmonics.hpp"
#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/detail/fourier.hpp"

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
template <class P>
struct Variances {
    P plain = 0;     ///< The mean of |d|².
    P windowed = 0;  ///< The same under the window, of which each frequency explains a share.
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
    using Single = Pack<Real, 1>;

    explicit Periodogram(std::size_t length)
        : window_(length), fourier_(4 * std::bit_ceil(std::max<std::size_t>(length, 16))) {
        const auto n = static_cast<double>(length);
        const auto hann = [n](std::size_t t) {
            return 2 / n * std::pow(std::sin(std::numbers::pi * (static_cast<double>(t) + 0.5) / n), 2);
        };
        for (std::size_t t = 0; t < length; ++t) window_[t] = static_cast<Real>(hann(t));
        // Σ h e^(iωτ) is real, and gives both variances through the double-angle formulas.
        using Wide = Pack<double, 1>;
        PaddedFourier<double> exact(fourier_.size());
        exact.transform<Wide>(length, [&](std::size_t t) { return Vec2<Wide>{hann(t), 0.0}; });
        std::vector<Vec2<Wide>> to_middle{{1.0, 0.0}};
        const double angle = std::numbers::pi * frequency(1) * (n - 1);
        const Vec2<Wide> turn{std::cos(angle), std::sin(angle)};
        while (to_middle.size() <= exact.size()) to_middle.push_back(complex_product(to_middle.back(), turn));
        const auto mean_cos = [&](std::size_t k) {
            return complex_product(exact.at<Wide>(k % exact.size()), to_middle[k]).x[0];
        };
        const auto weight = [](double variance) { return Real(variance > 1e-7 ? 0.25 / variance : 0); };
        for (std::size_t k = 0; k <= exact.size() / 2; ++k) {
            bins_.push_back(
                {{Real(to_middle[k].x[0]), Real(to_middle[k].y[0])},
                 weight((1 + mean_cos(2 * k)) / 2 - mean_cos(k) * mean_cos(k)),
                 weight((1 - mean_cos(2 * k)) / 2),
                 Real(2 - 2 * std::cos(2 * std::numbers::pi * frequency(static_cast<double>(k))))});
        }
    }

    [[nodiscard]] std::size_t bins() const { return bins_.size(); }

    /// In cycles per frame.
    [[nodiscard]] double frequency(double bin) const { return bin / static_cast<double>(fourier_.size()); }

    /// Adds a share of one segment to `power`, which has a pack for each bin, and returns that share of its
    /// variances. Each lane is a series, whose sample t is `position(t)`.
    template <AnyPack P, std::invocable<std::size_t> Position>
    FLOWSPLIT_INLINE Variances<P> add(const Position& position, Real share, Real* power) {
        const P each = 1 / static_cast<Real>(window_.size());
        const Vec2<P> origin = position(0);
        Vec2<P> mean{P(0), P(0)}, windowed_mean = mean;
        for (std::size_t t = 0; t < window_.size(); ++t) {
            mean += each * (position(t) - origin);
            windowed_mean += P(window_[t]) * (position(t) - origin);
        }
        Variances<P> variances;
        fourier_.template transform<P>(window_.size(), [&](std::size_t t) FLOWSPLIT_INLINE {
            const Vec2<P> d = position(t) - origin;
            variances.plain += each * squared(d - mean);
            variances.windowed += P(window_[t]) * squared(d - windowed_mean);
            return P(window_[t]) * (d - windowed_mean);
        });
        for (std::size_t k = 1; k < bins_.size(); ++k) {
            const Bin bin = bins_[k];
            const Vec2<P> turn{P(bin.to_middle.x), P(bin.to_middle.y)};
            const Vec2<P> ahead = complex_product(fourier_.template at<P>(k), turn);
            const Vec2<P> behind =
                complex_product(fourier_.template at<P>(fourier_.size() - k), {turn.x, -turn.y});
            const P explained =
                P(bin.cos_weight) * squared(ahead + behind) + P(bin.sin_weight) * squared(ahead - behind);
            (P::load(power + k * P::lanes) + P(share) * explained).store(power + k * P::lanes);
        }
        return {P(share) * variances.plain, P(share) * variances.windowed};
    }

    /// The period of the highest peak, refined between bins, or of the fundamental whose harmonic it is. NaN
    /// if that peak is no oscillation.
    [[nodiscard]] double dominant_period(std::span<const Real> power, const Variances<double>& variances,
                                         double min_amplitude) const {
        constexpr double none = std::numeric_limits<double>::quiet_NaN();
        const double amplitude = std::sqrt(2 * variances.plain);
        if (!std::isfinite(amplitude) || amplitude < min_amplitude || variances.windowed <= 0) return none;

        const std::size_t k = highest(power);
        if (k < 2) return none;
        const double share = power[k] / variances.windowed;
        const bool doubtful = could_be_noise(share) || (share < 0.95 && could_be_random_walk(power, k));
        if (doubtful && amplitude < beyond_noise) return none;

        // A Hann peak is nearly Gaussian, so a parabola fits its logarithm.
        const auto level = [&](std::size_t bin) { return std::log(power[bin] / power[k] + 1e-12); };
        const double before = level(k - 1), after = k + 1 < bins() ? level(k + 1) : before;
        const double offset = before + after < 0 ? (before - after) / (2 * (before + after)) : 0;
        const double peak = static_cast<double>(k) + offset;
        const double resolution = static_cast<double>(fourier_.size()) / static_cast<double>(window_.size());
        const Harmonics harmonics(power, peak, resolution);
        const int number = harmonics.number(variances.windowed);
        if (share < 0.5 && !harmonics.stand_out(number, variances.windowed)) return none;
        const double period = number / frequency(peak);
        // Less than a cycle cannot be told from a drift or a single jump, nor irregular motion from one
        // passing thing until it has come back a few times.
        const double least_cycles = doubtful ? 3 : 1;
        return least_cycles * period <= static_cast<double>(window_.size()) ? period : none;
    }

private:
    struct Bin {
        Vec2<Real> to_middle;  ///< Moves the FFT's origin of time to the middle of the segment.
        Real cos_weight;
        Real sin_weight;
        Real to_steps;  ///< The power of a wave's steps over that of its displacement.
    };

    /// An amplitude, in pixels, that errors of the flow do not reach: even irregular motion this large is
    /// real.
    static constexpr double beyond_noise = 0.5;

    /// Four running maxima do not wait for each other. There is a multiple of four of bins besides bin 0.
    static std::size_t highest(std::span<const Real> power) {
        std::array<Real, 4> tops{};
        for (std::size_t k = 1; k < power.size(); k += tops.size()) {
            FLOWSPLIT_UNROLL
            for (std::size_t j = 0; j < 4; ++j) tops[j] = std::max(tops[j], power[k + j]);
        }
        return static_cast<std::size_t>(std::ranges::find(power, std::ranges::max(tops)) - power.begin());
    }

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

    std::vector<Real> window_;
    PaddedFourier<Real> fourier_;
    std::vector<Bin> bins_;
};

}  // namespace flowsplit::detail
