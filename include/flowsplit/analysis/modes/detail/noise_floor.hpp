#pragma once

#include <Eigen/Cholesky>
#include <bit>
#include <unsupported/Eigen/FFT>

#include "flowsplit/analysis/modes/detail/waves.hpp"
#include "flowsplit/detail/quantile.hpp"

// What chance alone would put into a wave. The noise of paths is neither white nor independent between
// pixels, so both its colour and its degrees of freedom are measured.
namespace flowsplit::detail::waves {

/// The Fourier transforms of signals under a window, on a fine grid from 0 to π.
template <std::floating_point Wide>
class Spectra {
public:
    Spectra(const Signals<Wide>& signals, const Column<Wide>& window) {
        constexpr std::size_t long_record = 1024;  // whose grid is made less fine, to save time
        const auto frames = static_cast<std::size_t>(signals.rows());
        std::vector<double> padded((frames > long_record ? 2 : 4) * std::bit_ceil(frames));
        std::vector<std::complex<double>> transform;
        Eigen::FFT<Wide> fft;
        values_.resize(signals.cols(), std::ssize(padded) / 2 + 1);
        for (Index k = 0; k < signals.cols(); ++k) {
            Column<Wide>::Map(padded.data(), signals.rows()) =
                std::numbers::sqrt2 / window.norm() * window.cwiseProduct(signals.col(k));
            fft.fwd(transform, padded);
            values_.row(k) = Eigen::RowVectorX<std::complex<Wide>>::Map(transform.data(), bins());
        }
    }

    [[nodiscard]] Index bins() const { return values_.cols(); }
    [[nodiscard]] double omega(Index bin) const {
        return std::numbers::pi * static_cast<double>(bin) / static_cast<double>(bins() - 1);
    }
    [[nodiscard]] Phasors<Wide> at(double frequency) const {
        return values_.col(std::lround(frequency / omega(1)));
    }

    /// About the energy that a wave with the window as its envelope would explain.
    [[nodiscard]] double power(Index bin) const { return values_.col(bin).squaredNorm(); }

private:
    Eigen::MatrixX<std::complex<Wide>> values_;
};

/// A short filter under which the noise is nearly white, so that a strong band does not leak over the rest.
/// A wave stays a wave under it.
template <std::floating_point Wide>
class Whitener {
public:
    /// The autoregression is fitted to a running median of the spectrum, or it would cancel the waves too.
    explicit Whitener(const Signals<Wide>& noise, Index most_order = 6)
        : taps_(std::min<Index>(most_order, noise.rows() / 16) + 1) {
        const Index frames = noise.rows(), order = taps_.size() - 1;
        const Eigen::ArrayX<Wide> angle = Eigen::ArrayX<Wide>::LinSpaced(frames + 2, 0, std::numbers::pi);
        const Spectra<Wide> spectra(noise, angle.segment(1, frames).sin().square());
        const Index hop = std::max<Index>(spectra.bins() / 256, 1);
        const Index reach = std::max(16 * spectra.bins() / frames, 2 * hop);
        Column<Wide> covariance = Column<Wide>::Zero(order + 1);
        for (Index bin = hop / 2; bin < spectra.bins(); bin += hop) {
            std::vector<double> around;
            for (Index k = std::max<Index>(bin - reach, 0); k < std::min(bin + reach, spectra.bins()); ++k)
                around.push_back(spectra.power(k));
            const double level = quantile(around, 0.5) + 1e-200;
            for (Index lag = 0; lag <= order; ++lag)
                covariance(lag) += level * std::cos(spectra.omega(bin) * static_cast<double>(lag));
        }
        Signals<Wide> toeplitz = 1e-7 * Signals<Wide>::Identity(order + 1, order + 1);
        for (Index i = 0; i < toeplitz.size(); ++i)
            toeplitz(i) += covariance(std::abs(i / (order + 1) - i % (order + 1))) / covariance(0);
        taps_ = toeplitz.llt().solve(Column<Wide>::Unit(order + 1, order));
        taps_ /= taps_(order);
    }

    /// Row t is a blend of the rows from t on, so there are a few rows fewer.
    [[nodiscard]] Signals<Wide> operator()(const Signals<Wide>& signals) const {
        Signals<Wide> white = Signals<Wide>::Zero(signals.rows() + 1 - taps_.size(), signals.cols());
        if (signals.cols() == 0) return white;
        for (Index j = 0; j < taps_.size(); ++j) white += taps_(j) * signals.middleRows(j, white.rows());
        return white;
    }

    [[nodiscard]] Record<Wide> operator()(const Record<Wide>& record) const {
        return {(*this)(record.signals), (*this)(record.disturbances)};
    }

    [[nodiscard]] Phasors<Wide> adjoint(const Phasors<Wide>& white) const {
        Phasors<Wide> weights = Phasors<Wide>::Zero(white.size() + taps_.size() - 1);
        for (Index j = 0; j < taps_.size(); ++j) weights.segment(j, white.size()) += taps_(j) * white;
        return weights;
    }

    /// What the wave's coefficient is multiplied by.
    [[nodiscard]] std::complex<double> gain(const Wave& wave) const {
        std::complex<double> sum;
        for (Index j = taps_.size() - 1; j >= 0; --j) sum = sum * wave.z() + taps_(j);
        return sum;
    }

private:
    Column<Wide> taps_;
};

/// What is left at the frequencies beside a wave, under its own envelope.
template <std::floating_point Wide>
class Surroundings {
public:
    /// `fitted` are taken off the signals first, and include the wave.
    Surroundings(const Record<Wide>& white, std::span<const Wave> fitted, const Wave& wave)
        : frames_(white.frames()), wave_(wave), spacing_(std::min(wave.resolution(frames_), 0.25)) {
        const Signals<Wide> basis = span_of(fitted, white);
        const Column<Wide> envelope = wave.envelope<Wide>(frames_);
        const Spectra left(without(basis, white.signals), envelope), taken(basis, envelope);
        const auto reach = static_cast<int>(std::clamp(0.3 * wave.omega / spacing_, 16.0, 400.0));
        for (int offset = -reach; offset <= reach; ++offset) {
            const double omega = wave.omega + offset * spacing_;
            if (offset == 0 || omega < spacing_ / 2 || omega > std::numbers::pi) continue;
            // The fits have taken some of the noise with them.
            const double kept = 1 - taken.at(omega).squaredNorm() / 2;
            if (kept > 0.3) samples_.push_back({offset, left.at(omega) / std::sqrt(kept)});
        }
        measure_spread();
    }

    /// The energy that noise gives a wave on average.
    [[nodiscard]] double floor() const { return samples_.size() < 3 ? HUGE_VAL : mean_between(-400, 400); }

    /// Whether noise would give so much energy to some wave of the clip only once in hundreds of clips. The
    /// wave must also clear the frequencies next to it on either side, or it may be the top of a hump or a
    /// cliff.
    [[nodiscard]] bool is_significant(double energy) const {
        const double trials = static_cast<double>(frames_) * (wave_.is_steady() ? 1 : 10);
        const double close = std::max(mean_between(-4, 0), mean_between(0, 4));
        // With so few cycles, a drift passes for a wave unless that fits very well.
        const double least = wave_.cycles(frames_) < 3.5 ? 100 * std::sqrt(spread_) : 3;
        return energy > least * close &&
               deviations(energy / floor(), static_cast<double>(samples_.size()) / 2) >
                   std::sqrt(2 * std::log(300 * trials)) &&
               deviations(energy / close, 4) > 3.3;
    }

    /// The energy above the noise that is left close by, in a given shape: by how much the motion is not one
    /// wave.
    [[nodiscard]] double left_in(const Phasors<Wide>& shape) const {
        double close = 0, count = 0;
        std::vector<double> all;
        for (const Sample& sample : samples_) {
            all.push_back(std::norm(shape.dot(sample.values)) / shape.squaredNorm());
            if (std::abs(sample.offset) <= std::max(3.0, wander * wave_.omega / spacing_))
                close += all.back(), count += 1;
        }
        return std::max(close - 2 * count * quantile(all, 0.5) / std::numbers::ln2, 0.0);
    }

    /// The floor that limits the wave's frequency and decay. Energy that stands out right beside it is a walk
    /// of its phase or amplitude, which moves the best fit as much as white noise of ten times that level.
    [[nodiscard]] double floor_for_pole() const {
        constexpr double by_chance = 2.5, walk = 10;
        double close = 0, count = 0;
        for (const Sample& sample : samples_) {
            if (std::abs(sample.offset) <= 3) close += sample.values.squaredNorm(), count += 1;
        }
        return floor() + walk * std::max(close / std::max(count, 1.0) - by_chance * floor(), 0.0);
    }

    /// The standard deviation that the noise close by gives the wave's amplitude.
    [[nodiscard]] double amplitude_error() const {
        return std::sqrt(mean_between(-5, 5)) / wave_.envelope<Wide>(frames_).norm();
    }

    /// One mode's frequency may wander by this share.
    static constexpr double wander = 0.04;

private:
    struct Sample {
        int offset;
        Phasors<Wide> values;
    };

    /// The variance of a frequency's energy over its squared mean is tr C² / (tr C)² for the signals'
    /// covariance C: 1 if they all share their noise, and 1 / n for n independent ones.
    void measure_spread() {
        double sum = 0, pairs = 0;
        for (std::size_t i = 0; i < samples_.size(); ++i) {
            for (std::size_t j = i + 2; j < std::min(i + 8, samples_.size()); ++j, pairs += 1)
                sum += std::norm(samples_[i].values.normalized().dot(samples_[j].values.normalized()));
        }
        if (pairs > 0) spread_ = std::clamp(1.3 * sum / pairs, 0.02, 1.0);
    }

    /// The mean energy at these offsets, by way of the median, which other waves do not raise.
    [[nodiscard]] double mean_between(int low, int high) const {
        std::vector<double> powers;
        for (const Sample& sample : samples_) {
            if (sample.offset >= low && sample.offset <= high) powers.push_back(sample.values.squaredNorm());
        }
        return quantile(powers, 0.5) / std::pow(1 - spread_ / 9, 3) + 1e-200;
    }

    /// The F test of a ratio to a floor that is worth so many samples, as a normal deviate (Paulson, 1942).
    /// With few samples the formula levels off where the true tail goes on, so it is held to a least slope.
    [[nodiscard]] double deviations(double ratio, double samples) const {
        const double own = spread_ / 9, floors = own / samples * wave_.resolution(frames_) / spacing_;
        const double root = std::cbrt(ratio);
        return std::max(((1 - floors) * root - (1 - own)) / std::sqrt(floors * root * root + own),
                        0.9 * std::log(ratio));
    }

    Index frames_;
    Wave wave_;
    double spacing_;
    double spread_ = 1;
    std::vector<Sample> samples_;
};

}  // namespace flowsplit::detail::waves
