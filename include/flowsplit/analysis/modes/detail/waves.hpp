#pragma once

#include <Eigen/Core>
#include <algorithm>
#include <cmath>
#include <complex>
#include <concepts>
#include <numbers>
#include <span>
#include <vector>

// Least-squares fits of waves to signals, which are the columns of a matrix with a row for each frame. They
// are templates on the type of their sums, so that only a program that seeks modes compiles Eigen's products.
namespace flowsplit::detail::waves {

template <std::floating_point Wide>
using Signals = Eigen::MatrixX<Wide>;
template <std::floating_point Wide>
using Column = Eigen::VectorX<Wide>;
template <std::floating_point Wide>
using Phasors = Eigen::VectorX<std::complex<Wide>>;
using Eigen::Index;

inline constexpr double full_turn = 2 * std::numbers::pi;

/// Re(c · z^(t − start)) from `start` on, with z = exp(iω − decay) and any complex c.
struct Wave {
    double omega = 0;
    double decay = 0;
    Index start = 0;

    [[nodiscard]] std::complex<double> z() const { return std::polar(std::exp(-decay), omega); }
    [[nodiscard]] double cycles(Index frames) const {
        return omega * static_cast<double>(frames - start) / full_turn;
    }
    [[nodiscard]] bool is_steady() const { return decay == 0 && start == 0; }

    /// What Re c and Im c multiply.
    template <std::floating_point Wide>
    [[nodiscard]] Signals<Wide> columns(Index frames) const {
        Signals<Wide> both = Signals<Wide>::Zero(frames, 2);
        const std::complex<double> step = z();
        std::complex<double> power = 1;
        for (Index t = start; t < frames && std::norm(power) > 1e-30; ++t, power *= step)
            both(t, 0) = power.real(), both(t, 1) = -power.imag();
        return both;
    }

    template <std::floating_point Wide>
    [[nodiscard]] Column<Wide> envelope(Index frames) const {
        return columns<Wide>(frames).rowwise().norm();
    }

    /// The spacing of independent frequencies under the envelope, in radians a frame.
    [[nodiscard]] double resolution(Index frames) const {
        return full_turn * envelope_sum(4, frames) / std::pow(envelope_sum(2, frames), 2);
    }

    /// The sum over the frames of a power of the envelope.
    [[nodiscard]] double envelope_sum(int power, Index frames) const {
        const auto count = static_cast<double>(frames - start);
        return decay > 0 ? std::expm1(-power * decay * count) / std::expm1(-power * decay) : count;
    }
};

/// Signals, and the histories of disturbances of which they may hold any amount.
template <std::floating_point Wide>
struct Record {
    Signals<Wide> signals;
    Signals<Wide> disturbances = Signals<Wide>(signals.rows(), 0);

    [[nodiscard]] Index frames() const { return signals.rows(); }
};

/// Orthonormal columns that span a cubic, which stands for any drift, the disturbances and some waves.
template <std::floating_point Wide>
Signals<Wide> span_of(std::span<const Wave> waves, const Record<Wide>& record) {
    const Index frames = record.frames();
    Signals<Wide> basis(frames, 4 + record.disturbances.cols() + 2 * std::ssize(waves));
    Index count = 0;
    const auto add = [&](Column<Wide> column) {
        const double whole = column.norm();
        for (Index k = 0; k < 2 * count; ++k)  // Gram-Schmidt, twice over for accuracy
            column -= basis.col(k % count).dot(column) * basis.col(k % count);
        if (column.norm() > 1e-6 * whole) basis.col(count++) = column.normalized();
    };
    const Eigen::ArrayX<Wide> time = Eigen::ArrayX<Wide>::LinSpaced(frames, -1, 1);
    for (const double degree : {0, 1, 2, 3}) add(time.pow(degree));
    for (Index k = 0; k < record.disturbances.cols(); ++k) add(record.disturbances.col(k));
    for (const Wave& wave : waves) {
        const Signals<Wide> both = wave.columns<Wide>(frames);
        add(both.col(0)), add(both.col(1));
    }
    return basis.leftCols(count);
}

template <std::floating_point Wide>
Signals<Wide> without(const Signals<Wide>& basis, const Signals<Wide>& signals) {
    const Signals<Wide> shares = basis.transpose() * signals;
    return signals - basis * shares;
}

/// The coefficient that the `weights` give each of the signals.
template <std::floating_point Wide>
Phasors<Wide> coefficients_in(const Signals<Wide>& signals, const Phasors<Wide>& weights) {
    Phasors<Wide> each(signals.cols());
    for (Index k = 0; k < each.size(); ++k) each(k) = weights.cwiseProduct(signals.col(k)).sum();
    return each;
}

/// The least-squares c in Re c · first column + Im c · second is a signal's product with this.
template <std::floating_point Wide>
Phasors<Wide> coefficient_weights(const Signals<Wide>& both) {
    // Where one phase is hardly seen, at about two frames to a period, a ridge draws it to 0.
    constexpr double least_seen = 0.02;
    double cc = both.col(0).squaredNorm(), ss = both.col(1).squaredNorm();
    const double cs = both.col(0).dot(both.col(1)), fainter = (cc + ss) / 2 - std::hypot((cc - ss) / 2, cs);
    const double ridge = std::max(least_seen * (cc + ss) - fainter, 0.0);
    cc += ridge, ss += ridge;
    using Complex = std::complex<double>;
    return (Complex(ss, -cs) * both.col(0) + Complex(-cs, cc) * both.col(1)) / (cc * ss - cs * cs);
}

/// Fits one more wave to what the others leave. Their coefficients are eliminated, so that close waves do not
/// slow the search.
template <std::floating_point Wide>
class WaveFit {
public:
    WaveFit(const Record<Wide>& record, std::span<const Wave> others)
        : basis_(span_of(others, record)), rest_(without(basis_, record.signals)) {}

    [[nodiscard]] const Signals<Wide>& rest() const { return rest_; }

    /// The sum of squares that the wave explains; 0 for one that cannot be told from a drift, a jolt or the
    /// others.
    [[nodiscard]] double energy(const Wave& wave) const {
        constexpr double fewest_cycles = 2, most_damping = 0.2, most_decay = 0.2, least_novelty = 0.2;
        const Index frames = rest_.rows();
        if (wave.start < 0 || wave.decay < 0 ||
            wave.decay > std::min(most_damping * wave.omega, most_decay) || wave.omega > std::numbers::pi ||
            wave.cycles(frames) < fewest_cycles)
            return 0;
        const Signals<Wide> both = wave.columns<Wide>(frames);
        // A general product would spend most of its time on copying, for two columns.
        const Signals<Wide> shared = basis_.transpose().lazyProduct(both),
                            pulls = rest_.transpose().lazyProduct(both);
        const auto inner = [&](Index i, Index j) {
            return both.col(i).dot(both.col(j)) - shared.col(i).dot(shared.col(j));
        };
        // At two frames to a period one of the columns vanishes, and the ridge keeps its share finite.
        const double ridge = 1e-9 * both.squaredNorm();
        const double cc = inner(0, 0) + ridge, cs = inner(0, 1), ss = inner(1, 1) + ridge;
        if (cc + ss < least_novelty * both.squaredNorm()) return 0;
        return (ss * pulls.col(0).squaredNorm() - 2 * cs * pulls.col(0).dot(pulls.col(1)) +
                cc * pulls.col(1).squaredNorm()) /
               (cc * ss - cs * cs);
    }

    /// Climbs to the nearest peak of the energy by a compass search, until the steps have been halved so
    /// often.
    [[nodiscard]] Wave refined(Wave wave, bool steady, int halvings) const {
        double best = energy(wave), step = wave.resolution(rest_.rows()) / 4;
        auto frames = static_cast<Index>(full_turn / wave.omega / 2);
        const auto climbs = [&](double omega, double decay, Index start) {
            return std::ranges::any_of(std::array{1, -1}, [&](int way) {
                const Wave next{wave.omega + way * omega, wave.decay + way * decay, wave.start + way * start};
                const double found = energy(next);
                return found > best ? (best = found, wave = next, true) : false;
            });
        };
        for (int round = 0; halvings > 0 && round < 100; ++round) {
            bool moved = climbs(step, 0, 0);
            if (!steady) moved = climbs(0, step / 2, 0) || moved;
            if (!steady && frames > 0)
                moved = climbs(0, 0, std::min(frames, wave.start > 0 ? wave.start : frames)) || moved;
            if (!moved) step /= 2, frames /= 2, --halvings;
        }
        return wave;
    }

    /// The best start for each of a few decays, by one backward sweep each, and the best of those.
    [[nodiscard]] Wave ringing_near(double omega) const {
        const Index frames = rest_.rows();
        Wave best{omega};
        double most = 0;
        for (double decay = 0.5 / static_cast<double>(frames); decay < std::min(0.2 * omega, 0.2);
             decay *= 2) {
            Wave wave{omega, decay};
            const std::complex<double> z = wave.z();
            Phasors<Wide> sums = Phasors<Wide>::Zero(rest_.cols());
            double weight = 0, highest = 0;
            for (Index t = frames - 1; t >= 0; --t) {
                sums = z * sums + rest_.row(t).transpose();
                weight = std::norm(z) * weight + 1;
                const bool lasts = omega * static_cast<double>(frames - t) > 2 * full_turn;
                if (lasts && sums.squaredNorm() > highest * weight)
                    highest = sums.squaredNorm() / weight, wave.start = t;
            }
            for (const Wave& trial : {wave, Wave{omega, decay}}) {
                if (const double found = energy(trial); found > most) most = found, best = trial;
            }
        }
        return best;
    }

private:
    Signals<Wide> basis_;
    Signals<Wide> rest_;
};

}  // namespace flowsplit::detail::waves
