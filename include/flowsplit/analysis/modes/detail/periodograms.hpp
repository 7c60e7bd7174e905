#pragma once

#include <Eigen/Eigenvalues>
#include <unsupported/Eigen/FFT>

#include "flowsplit/analysis/modes/detail/whittle.hpp"
#include "flowsplit/detail/quantile.hpp"

namespace flowsplit::detail::waves {

/// The combinations of some columns that have unit length and are uncorrelated, the strongest first.
template <std::floating_point Wide>
Signals<Wide> principal_axes(const Signals<Wide>& columns, Index most) {
    const Signals<Wide> covariance = columns.transpose() * columns;
    const Eigen::SelfAdjointEigenSolver<Signals<Wide>> solved(covariance);
    const Column<Wide> powers = solved.eigenvalues().reverse();
    Signals<Wide> axes(columns.cols(), std::min(most, (powers.array() > 1e-10 * powers(0)).count()));
    for (Index k = 0; k < axes.cols(); ++k)
        axes.col(k) = solved.eigenvectors().col(columns.cols() - 1 - k) / std::sqrt(powers(k));
    return axes;
}

/// The smallest number from this one on whose prime factors are 2, 3 and 5.
inline Index fast_length(Index length) {
    for (;; ++length) {
        Index left = length;
        for (const Index factor : {2, 3, 5}) {
            while (left % factor == 0) left /= factor;
        }
        if (left == 1) return length;
    }
}

/// The Fourier transforms of signals at nearly independent frequencies. Their ends are tapered, so that a
/// drift does not leak over the spectrum.
template <std::floating_point Wide>
class Transforms {
public:
    explicit Transforms(const Signals<Wide>& signals)
        : taper_(Column<Wide>::Ones(signals.rows())), length_(fast_length(signals.rows())) {
        const Index ramp = std::max(frames() / 100, std::min<Index>(frames() / 10, 24));
        for (Index t = 0; t < ramp; ++t) {
            const double angle =
                std::numbers::pi / 2 * static_cast<double>(t + 1) / static_cast<double>(ramp + 1);
            taper_(t) = taper_(frames() - 1 - t) = std::pow(std::sin(angle), 2);
        }
        parts_.resize(2 * bins(), signals.cols());
        std::vector<double> padded(static_cast<std::size_t>(length_));
        std::vector<std::complex<double>> transform;
        Eigen::FFT<Wide> fft;
        for (Index k = 0; k < signals.cols(); ++k) {
            Column<Wide>::Map(padded.data(), frames()) = taper_.cwiseProduct(signals.col(k));
            fft.fwd(transform, padded);
            const std::complex<double>* const lines = transform.data();
            for (Index bin = 0; bin < bins(); ++bin)
                parts_(2 * bin, k) = lines[bin].real(), parts_(2 * bin + 1, k) = lines[bin].imag();
        }
    }

    [[nodiscard]] Index frames() const { return taper_.size(); }
    [[nodiscard]] Index bins() const { return (length_ + 1) / 2; }
    [[nodiscard]] double spacing() const { return full_turn / static_cast<double>(length_); }
    [[nodiscard]] const Column<Wide>& taper() const { return taper_; }

    /// The share of the bins that are independent, given the taper and the padding.
    [[nodiscard]] double independence() const {
        return std::pow(taper_.squaredNorm(), 2) / taper_.cwiseAbs2().squaredNorm() /
               static_cast<double>(length_);
    }

    /// A row for the real and one for the imaginary part of each bin, and a column for each signal.
    [[nodiscard]] Signals<Wide> band(Index first, Index count) const {
        return parts_.middleRows(2 * first, 2 * count);
    }

    static Column<Wide> power(const Column<Wide>& parts) {
        return Signals<Wide>::Map(parts.data(), 2, parts.size() / 2).colwise().squaredNorm();
    }

    /// The analytic signal whose real part has the transform `gains` times `parts`, from the bin `first` on.
    [[nodiscard]] Phasors<Wide> analytic(Index first, const Column<Wide>& parts,
                                         const Column<Wide>& gains) const {
        std::vector<std::complex<double>> transform(static_cast<std::size_t>(length_)), signal;
        for (Index k = 0; k < gains.size(); ++k)
            transform[static_cast<std::size_t>(first + k)] =
                2 * gains(k) * std::complex(parts(2 * k), parts(2 * k + 1));
        Eigen::FFT<Wide>().inv(signal, transform);
        return Phasors<Wide>::Map(signal.data(), frames());
    }

private:
    Column<Wide> taper_;
    Index length_;
    Signals<Wide> parts_;
};

/// A frequency, and the combination of the signals that is largest there.
template <std::floating_point Wide>
struct Peak {
    double omega = 0;
    Column<Wide> filter;
};

/// The few highest peaks of the velocity's spectrum that lie well apart.
template <std::floating_point Wide>
std::vector<Peak<Wide>> highest_peaks(const Transforms<Wide>& transforms, Index lowest_bin) {
    constexpr std::size_t most_peaks = 4;
    constexpr double least_height = 8;  // Over the median of the octaves beside it.
    const Index bins = transforms.bins();
    const Column<Wide> power = Transforms<Wide>::power(transforms.band(0, bins).rowwise().norm());
    Column<Wide> left = power.cwiseProduct(Column<Wide>::LinSpaced(bins, 0, 1).cwiseAbs2());
    left.head(std::min(lowest_bin, bins)).setZero();
    std::vector<Peak<Wide>> peaks;
    for (Index bin = 0; peaks.size() < most_peaks && left.maxCoeff(&bin) > 0;) {
        const Index reach = bin / 5 + 1;
        left.segment(bin - reach, std::min(2 * reach + 1, bins + reach - bin)).setZero();
        std::vector<double> around(power.begin() + bin / 2, power.begin() + std::min(2 * bin, bins));
        if (power(bin) > least_height * quantile(around, 0.5))
            peaks.push_back({transforms.spacing() * static_cast<double>(bin),
                             principal_axes(transforms.band(bin, 1), 1).col(0).normalized()});
    }
    return peaks;
}

/// Where the periodogram of a principal component stands above both of its flanks, the clearest place first.
template <std::floating_point Wide>
std::vector<Pole> humps(const Transforms<Wide>& transforms, Index lowest_bin) {
    constexpr Index components = 8, flank_widths = 6;
    constexpr double least_score = 6;
    struct Hump {
        Pole pole;
        double score;
    };
    const Index bins = transforms.bins();
    // Each frequency gets an equal say in the components, or the slowest would fill them all.
    Signals<Wide> level = transforms.band(0, bins);
    const Column<Wide> total = Transforms<Wide>::power(level.rowwise().norm());
    for (Index bin = 0; bin < bins; ++bin)
        level.middleRows(2 * bin, 2) /=
            std::sqrt(total.segment(bin / 2, std::min(2 * bin + 2, bins) - bin / 2).mean() + 1e-200);
    level *= principal_axes(level, components);
    std::vector<Hump> all;
    for (Index k = 0; k < level.cols(); ++k) {
        const Column<Wide> power = Transforms<Wide>::power(level.col(k));
        Column<Wide> sums = Column<Wide>::Zero(bins + 1), logs = sums;
        for (Index bin = 0; bin < bins; ++bin)
            sums(bin + 1) = sums(bin) + power(bin), logs(bin + 1) = logs(bin) + std::log(power(bin) + 1e-200);
        // The geometric mean, which another peak raises little.
        const auto flank = [&](Index from, Index to) {
            from = std::max<Index>(from, 0), to = std::min(to, bins);
            return to <= from ? 0
                              : std::exp((logs(to) - logs(from)) / static_cast<double>(to - from) +
                                         std::numbers::egamma);
        };
        for (Index reach = 1; 8 * reach < bins; reach *= 2) {
            const Index width = std::max<Index>(flank_widths * reach, 12);
            for (Index bin = std::max(lowest_bin, 6 * reach); bin + reach < bins; bin += (reach + 1) / 2) {
                const auto count = static_cast<double>(2 * reach + 1);
                const double ratio = (sums(bin + reach + 1) - sums(bin - reach)) / count /
                                     std::max(flank(bin - 2 * reach - width, bin - 2 * reach),
                                              flank(bin + 2 * reach + 1, bin + 2 * reach + 1 + width));
                const double score = ratio > 2 ? count / 2 * (ratio - 1 - std::log(ratio)) : 0;
                const Pole pole{transforms.spacing() * static_cast<double>(bin),
                                transforms.spacing() * static_cast<double>(reach) / 2};
                if (score > least_score) all.push_back({pole, score});
            }
        }
    }
    std::ranges::sort(all, std::greater{},
                      [](const Hump& hump) { return std::pair{hump.score, hump.pole.omega}; });
    std::vector<Pole> apart;
    for (const Hump& hump : all) {
        const auto overlaps = [&](const Pole& other) {
            return std::abs(other.omega - hump.pole.omega) <=
                   2 * std::min(other.decay, hump.pole.decay) + transforms.spacing();
        };
        if (std::ranges::none_of(apart, overlaps)) apart.push_back(hump.pole);
    }
    return apart;
}

}  // namespace flowsplit::detail::waves
