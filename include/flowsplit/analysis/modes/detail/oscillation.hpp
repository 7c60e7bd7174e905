#pragma once

#include "flowsplit/analysis/mode.hpp"
#include "flowsplit/analysis/modes/detail/ring_down.hpp"
#include "flowsplit/analysis/modes/detail/wave_search.hpp"

namespace flowsplit::detail::waves {

/// What Re c and Im c multiply in Re(c · phasors).
template <std::floating_point Wide>
Signals<Wide> columns_of(const Phasors<Wide>& phasors) {
    Signals<Wide> both(phasors.size(), 2);
    both << phasors.real(), -phasors.imag();
    return both;
}

template <std::floating_point Wide>
Phasors<Wide> phasors_of(const Signals<Wide>& columns) {
    return columns.col(0) - std::complex<double>(0, 1) * columns.col(1);
}

/// A mode as the signals show it, before its shape is known. It moves a point by Re(shape · history).
template <std::floating_point Wide>
struct Oscillation {
    Wave wave;  ///< For a random mode, its pole.
    ModeKind kind = ModeKind::steady;
    Phasors<Wide> history{};  ///< 1 at the wave's start, or else of RMS 1.
    Column<Wide> filter{};    ///< The combination of the signals that shows it.
    Phasors<Wide> weights{};  ///< The shape is Σ weights(t) · displacement(t).
    Pole error{};             ///< One standard deviation.
    double unseen = 0;        ///< The power that the history lacks, over its own.

    [[nodiscard]] Signals<Wide> columns() const { return columns_of(history); }
};

/// The signals, with the histories of the oscillations that `count` as disturbances.
template <std::floating_point Wide, std::predicate<const Oscillation<Wide>&> Count>
Record<Wide> beside(Signals<Wide> signals, const std::vector<Oscillation<Wide>>& all, const Count& count) {
    Record<Wide> record{std::move(signals)};
    for (const Oscillation<Wide>& one : all) {
        if (!count(one)) continue;
        record.disturbances.conservativeResize(Eigen::NoChange, record.disturbances.cols() + 2);
        record.disturbances.rightCols(2) = one.columns();
    }
    return record;
}

template <std::floating_point Wide>
Record<Wide> beside_all(Signals<Wide> signals, const std::vector<Oscillation<Wide>>& all) {
    return beside(std::move(signals), all, [](const auto&) { return true; });
}

template <std::floating_point Wide>
Signals<Wide> undisturbed(const Record<Wide>& record) {
    return without(span_of<Wide>({}, record), record.signals);
}

/// The sum of squares that is left when each sample is predicted from a few before it. The signal is taken to
/// be 0 beyond its ends.
template <std::floating_point Wide>
double unpredictable_part(const Column<Wide>& signal) {
    const Index order = std::min<Index>(signal.size() / 8, 16);
    Signals<Wide> covariance(order + 1, order + 1);
    for (Index lag = 0; lag <= order; ++lag) {
        const Index count = signal.size() - lag;
        covariance.diagonal(-lag).setConstant(signal.head(count).dot(signal.tail(count)));
    }
    covariance.diagonal().array() += 1e-12 * covariance(0, 0) + 1e-200;
    return 1 / covariance.llt().solve(Column<Wide>::Unit(order + 1, order))(order);
}

/// One oscillation in the combination of the signals that shows it, with the drift and the others taken off.
/// The whitener is of order 1, which flattens a wander but cannot cancel a ringing.
template <std::floating_point Wide>
class Isolated {
public:
    Isolated(const Signals<Wide>& signals, const Oscillation<Wide>& own,
             const std::vector<Oscillation<Wide>>& others)
        : wave_(own.wave) {
        const Record<Wide> record = beside_all<Wide>(signals * own.filter, others);
        const Whitener<Wide> whitener(undisturbed(record), 1);
        const Record<Wide> white = whitener(record);
        const Signals<Wide> basis = span_of<Wide>({}, white), columns = whitener(own.columns());
        const Signals<Wide> novel = without(basis, columns);
        const Phasors<Wide> weights = coefficient_weights(novel);
        const std::complex<double> size = weights.cwiseProduct(white.signals.col(0)).sum();
        fitted_ = size * phasors_of(columns);
        left_ = without(basis, white.signals) - (size * phasors_of(novel)).real();
        weights_ = whitener.adjoint(weights);
        const auto is_close = [&](const Oscillation<Wide>& other) {
            return std::abs(other.wave.omega - wave_.omega) <
                   std::max(0.3 * wave_.omega, 16 * wave_.resolution(frames()));
        };
        close_ = whitener(beside<Wide>(record.signals, others, is_close)).disturbances;
    }

    [[nodiscard]] Index frames() const { return left_.size(); }
    [[nodiscard]] const Phasors<Wide>& weights() const { return weights_; }
    [[nodiscard]] Column<Wide> signal() const { return left_ + fitted_.real(); }
    [[nodiscard]] double energy() const { return fitted_.real().squaredNorm(); }

    /// What is left around its frequency, under the envelope of a `window`.
    [[nodiscard]] Surroundings<Wide> around(const Wave& window) const {
        Record<Wide> record{left_, Signals<Wide>(frames(), close_.cols() + 2)};
        record.disturbances << close_, fitted_.real(), fitted_.imag();
        return {record, {}, window};
    }

    /// The energy at its frequency that its history does not explain. The envelope of a decay would hide a
    /// revival.
    [[nodiscard]] double stray() const { return around({wave_.omega}).left_in(Phasors<Wide>::Ones(1)); }

    /// The logarithm of the likelihood of its history, over that of any response to a random force.
    [[nodiscard]] double lead_over_chance() const {
        return static_cast<double>(frames()) / 2 *
               std::log(unpredictable_part(signal()) / unpredictable_part(left_));
    }

    /// The standard deviation of its frequency, and as much of its decay, where it runs freely from each of
    /// the `blows` on.
    [[nodiscard]] double pole_error(const std::vector<Index>& blows) const {
        double inertia = 0;
        for (std::size_t k = 0; k < blows.size(); ++k) {
            const Index count = (k + 1 < blows.size() ? blows[k + 1] - 1 : frames()) - blows[k];
            const Eigen::ArrayX<Wide> power = fitted_.segment(blows[k], count).cwiseAbs2();
            const Eigen::ArrayX<Wide> time =
                Eigen::ArrayX<Wide>::LinSpaced(count, 0, static_cast<double>(count - 1));
            inertia += (power * (time - (power * time).sum() / power.sum()).square()).sum();
        }
        return std::sqrt(around(wave_).floor_for_pole() / inertia);
    }

private:
    Wave wave_;
    Phasors<Wide> fitted_;
    Column<Wide> left_;
    Phasors<Wide> weights_;
    Signals<Wide> close_;  // The histories of the others that have taken some of the noise beside it.
};

}  // namespace flowsplit::detail::waves
