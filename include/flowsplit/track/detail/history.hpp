#pragma once

#include <numbers>

#include "flowsplit/track/detail/matrix.hpp"
#include "flowsplit/track/detail/raster.hpp"

namespace flowsplit::detail::paths {

/// The orthonormal cosine transform, a wave in each row.
template <class Real>
Matrix<Real> cosines(Index n) {
    const auto length = static_cast<double>(n);
    const List<Real> table = list_of(4 * n, [&](Index i) {
        return static_cast<Real>(std::sqrt(2 / length) *
                                 std::cos(std::numbers::pi * static_cast<double>(i) / (2 * length)));
    });
    Matrix<Real> waves(n, n);
    for_each_cell({n, n}, [&](Index t, Index k) { waves(k, t) = table[k * (2 * t + 1) % (4 * n)]; });
    waves.row(0) *= static_cast<Real>(std::sqrt(0.5));
    return waves;
}

/// The variance of the white noise in a history, from the median of its spectrum under a Hann window.
template <class Real>
double noise_floor(const Real* history, const Matrix<Real>& waves) {
    constexpr double hann_power = 0.375;
    const Index n = waves.rows();
    const List<Real> tapered = list_of(n, [&](Index t) {
        return history[t] * static_cast<Real>(square(std::sin(
                                std::numbers::pi * (static_cast<double>(t) + 0.5) / static_cast<double>(n))));
    });
    return quantile<double>(
               list_of(n, [&](Index k) { return square(dot_product(&waves(k, 0), tapered.data(), n)); }),
               0.5) /
           (median_square * hann_power);
}

/// A Wiener filter for a spectrum in white noise of variance 1. The signal's power is measured in the
/// narrowest band in which it is beyond doubt. Returns the sum of the gains, which is the variance left.
template <class Real>
double shrink_spectrum(Real* spectrum, Index n) {
    List<double> excess = list_of(n, [&](Index k) { return square(double{spectrum[k]}) - 1; });
    List<double> power(n), sums(n + 1);
    for (Index reach = 0; reach < 2 * n; reach = 2 * reach + 1) {
        for (Index k = 0; k < n; ++k)
            sums[k + 1] = sums[k] + (power[k] > 0 ? std::min(excess[k], 3.0) : excess[k]);
        for (Index k = 0; k < n; ++k) {
            const Index begin = std::max<Index>(k - reach, 0), end = std::min(k + reach + 1, n);
            const auto count = static_cast<double>(end - begin);
            const double sum = sums[end] - sums[begin];
            if (power[k] == 0 && sum > band_edge * std::sqrt(2 * count) + band_tail) power[k] = sum / count;
        }
    }
    double kept = 0;
    for (Index k = 0; k < n; ++k) {
        const double gain = power[k] / (power[k] + 1);
        spectrum[k] *= static_cast<Real>(gain);
        kept += gain;
    }
    return kept;
}

/// The part of a history that is a few damped waves, by singular spectrum analysis, with white noise of
/// variance 1 left out. A wave leaks over a whole cosine transform, but takes only two components here.
/// Returns how many components there are, or 0 and no part if they are many.
template <class Real>
Index take_waves(const Real* history, Index n, Real* waves) {
    constexpr Index most = 10;
    const Index lags = std::min<Index>(n / 3, 64);
    const Index windows = n - lags + 1;
    std::fill_n(waves, n, Real{0});
    if (lags < 8) return 0;
    Matrix<double> products(lags, lags);
    for_each_cell({lags, lags}, [&](Index i, Index j) {
        products(j, i) = i < j ? products(i, j) : dot_product(history + i, history + j, windows);
    });
    const Eigenpairs<decltype(Real{} * 1.0)> pairs(products);
    const double noise = static_cast<double>(windows) * (std::log(static_cast<double>(lags)) + 3);
    const Index count = std::ranges::count_if(pairs.values, [&](double value) { return value > noise; });
    if (count > std::min(most, lags / 3)) return 0;
    List<double> sums(n), weights(n);
    for (Index start = 0; start < windows; ++start) {
        for (Index k = 0; k < count; ++k) {
            double along = 0;
            for (Index i = 0; i < lags; ++i) along += pairs.vectors(k, i) * history[start + i];
            for (Index i = 0; i < lags; ++i) sums[start + i] += along * pairs.vectors(k, i);
        }
        for (Index i = 0; i < lags; ++i) ++weights[start + i];
    }
    for (Index t = 0; t < n; ++t) waves[t] = static_cast<Real>(sums[t] / weights[t]);
    return count;
}

/// The bounds of the variance of a history's noise.
struct NoiseRange {
    double least, most;
};

/// Filters the `histories` in the rows, and leaves them in units of their noise. That is measured on each
/// one's own spectrum, since only there does a codec's error differ from motion. Returns a row of the
/// variances that are left, summed over the frames and in the old units.
template <class Real>
Matrix<Real> clear_of_noise(Matrix<Real>& histories, const List<NoiseRange>& ranges, int threads) {
    constexpr Index most_ringing = 8;
    const Index count = histories.rows(), frames = histories.cols();
    const Matrix<Real> waves = cosines<Real>(frames);
    Matrix<Real> ringing = Matrix<Real>::Zero(count, frames), left(1, count);
    List<double> noises(count), rings(count);
    parallel_for(threads, count, [&](Index k, int) {
        const double measured = frames >= fewest_spectrum_frames ? noise_floor(&histories(k, 0), waves) : 0;
        noises[k] = std::clamp(measured, ranges[k].least, ranges[k].most);
        histories.row(k) *= static_cast<Real>(1 / std::sqrt(noises[k]));
        if (k < most_ringing)
            rings[k] = static_cast<double>(take_waves(&histories(k, 0), frames, &ringing(k, 0)));
    });
    Matrix<Real> spectra = product(as_is(Matrix<Real>(histories - ringing)), Matrix<Real>(waves.transpose()));
    for (Index k = 0; k < count; ++k)
        left(0, k) = static_cast<Real>(noises[k] *
                                       (wave_freedom * rings[k] + shrink_spectrum(&spectra(k, 0), frames)));
    histories = product(as_is(spectra), waves) + ringing;
    return left;
}

}  // namespace flowsplit::detail::paths
