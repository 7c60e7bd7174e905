#pragma once

#include <random>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/modes/detail/waves.hpp"
#include "flowsplit/detail/quantile.hpp"

// A few signals whose spectra add up to about that of the whole picture, however large it is.
namespace flowsplit::detail::waves {

/// Of each pixel's displacement.
struct Spreads {
    std::vector<double> variance;
    std::vector<double> roughness;  ///< The variance of white noise whose second differences are as large.
};

template <Scalar Real, class Tell>
Spreads spreads_of(const FlowReader<Real>& displacement, int threads, const Tell& tell) {
    const std::size_t pixels = displacement.shape[1] * displacement.shape[2];
    const auto frames = static_cast<double>(displacement.shape[0]);
    std::vector<double> sums(2 * pixels), variances(pixels), roughness(pixels);
    std::array<std::vector<Real>, 2> earlier;
    const auto add = [&](std::size_t t, std::size_t first_pixel, std::span<const Real> band) {
        const Real* const now = band.data();
        const Real* const last = t < 2 ? now : earlier[(t + 1) % 2].data();
        const Real* const before = t < 2 ? now : earlier[t % 2].data();
        const auto bend = [&](std::size_t k) -> double { return (now[k] - last[k]) - (last[k] - before[k]); };
        for_each_strip(band.size() / 2, 1, threads, [&](std::size_t first, std::size_t end) {
            for (std::size_t k = first, i = first_pixel + first; k < end; ++k, ++i) {
                const double x = now[2 * k], y = now[2 * k + 1];
                sums[2 * i] += x, sums[2 * i + 1] += y;
                variances[i] += x * x + y * y;
                roughness[i] += squared_length(std::complex(bend(2 * k), bend(2 * k + 1)));
            }
        });
        earlier[t % 2].assign(band.begin(), band.end());
    };
    scan_rows(displacement, 0, displacement.shape[1], add, tell);
    for (std::size_t i = 0; i < pixels; ++i) {
        const double mean_square = (sums[2 * i] * sums[2 * i] + sums[2 * i + 1] * sums[2 * i + 1]) / frames;
        variances[i] = (variances[i] - mean_square) / frames;
        roughness[i] /= 6 * frames;
    }
    return {std::move(variances), std::move(roughness)};
}

/// Adds every pixel's displacement to one of the signals, with a random sign. Those count that move by
/// clearly more than their `noise`, a variance. Each is scaled by its roughness, so that a few wild ones
/// drown nothing, and by its noise too if that was `stated`.
template <std::floating_point Wide, Scalar Real, class Tell>
Signals<Wide> sketch(const FlowReader<Real>& displacement, const Spreads& spreads,
                     const std::vector<double>& noise, bool stated, const Tell& tell) {
    constexpr std::size_t count = 31;
    std::minstd_rand signs;  // NOLINT(cert-msc32-c,cert-msc51-cpp): the same in every run, on purpose.
    std::vector<double> weights(2 * noise.size());
    for (std::size_t i = 0; i < weights.size(); ++i) {
        const double variance = spreads.variance[i / 2], clear = variance / (variance + 4 * noise[i / 2]);
        const double weight =
            clear * clear /
            std::sqrt(spreads.roughness[i / 2] + 1e-6 * variance + (stated ? noise[i / 2] : 0));
        weights[i] = !std::isfinite(weight) ? 0 : signs() > std::minstd_rand::max() / 2 ? weight : -weight;
    }
    Signals<Wide> signals = Signals<Wide>::Zero(static_cast<Index>(displacement.shape[0]), count);
    const auto add = [&](std::size_t t, std::size_t first_pixel, std::span<const Real> band) {
        const double* const weight = &weights[2 * first_pixel];
        std::array<Wide, count> sums{};
        for (std::size_t first = 0; first < band.size(); first += count) {
            for (std::size_t i = first; i < std::min(first + count, band.size()); ++i)
                sums[i - first] += weight[i] == 0 ? 0 : weight[i] * band[i];
        }
        for (std::size_t k = 0; k < count; ++k)
            signals(static_cast<Index>(t), static_cast<Index>((2 * first_pixel + k) % count)) += sums[k];
    };
    scan_rows(displacement, 0, displacement.shape[1], add, tell);
    return signals;
}

/// The first row of the stretch of `length` rows in which the signals move most.
template <std::floating_point Wide>
Index busiest_stretch(const Signals<Wide>& signals, Index length) {
    const auto step = [&](Index t) { return (signals.row(t) - signals.row(t - 1)).squaredNorm(); };
    Index best = 0;
    double lead = 0;
    for (Index first = 1; first + length <= signals.rows(); ++first) {
        lead += step(first + length - 1) - step(first);
        if (lead > 0) best = first, lead = 0;
    }
    return best;
}

}  // namespace flowsplit::detail::waves
