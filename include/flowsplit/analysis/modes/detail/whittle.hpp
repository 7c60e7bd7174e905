#pragma once

#include <Eigen/Cholesky>

#include "flowsplit/analysis/modes/detail/waves.hpp"

// The spectrum S of randomly forced modes, fitted to a periodogram I by Whittle's likelihood
// −Σ (I / S + log S):
//
//     S(ω) = exp(b0 + b1 x + b2 x²) + Σ_k L_k / (1 + (N / L_k)^1.5), x = log(ω / centre),
//     L_k(ω) = exp(a_k + tilt x) / (D_k(ω − ω_k) D_k(ω + ω_k)),   D_k(δ) = sinh²(σ_k / 2) + sin²(δ / 2).
//
// A tracker has taken off what lay under its noise N, and with that the skirts of each line L.
// A Wiener filter would give the power 1, and a threshold a far higher one; the tracker has some of both.
// Without that term a faint mode would seem half as damped as it is.
//
// The inverse of the Fisher information gives the errors, as in Au's Bayesian FFT method (2011).
namespace flowsplit::detail::waves {

/// exp(iω − decay) in each frame.
struct Pole {
    double omega = 0;
    double decay = 0;

    [[nodiscard]] double damping() const { return decay / std::hypot(omega, decay); }
};

template <std::floating_point Wide>
class WhittleFit {
public:
    /// The `free` poles are fitted. Of the `known` ones only the heights are. The record has so many
    /// `frames`, and may be `filtered` by a tracker.
    WhittleFit(Column<Wide> omegas, const Column<Wide>& periodogram, Index frames, bool filtered,
               std::span<const Pole> free, std::span<const Pole> known)
        : omegas_(std::move(omegas)),
          least_decay_(1 / static_cast<double>(frames)),
          free_(std::ssize(free)),
          filtered_(filtered),
          values_(Column<Wide>::Zero(shared + 3 * std::ssize(free) + 3 * std::ssize(known))),
          precision_(values_) {
        x_ = (omegas_ / omegas_(omegas_.size() / 2)).array().log();
        // Forcing and noise are smooth: powers of ω up to about the 4th and the 8th, with little bend.
        precision_.head(cleared) << 0, 1.0 / 64, 1.0 / 100, 1.0 / 4;
        std::vector<double> levels(periodogram.begin(), periodogram.end());
        std::ranges::sort(levels);
        values_(0) = values_(cleared) = std::log(levels[levels.size() / 4] + 1e-12 * levels.back());
        for (Index k = 0; k < poles(); ++k) {
            const auto place = static_cast<std::size_t>(k);
            const Pole& pole = k < free_ ? free[place] : known[place - free.size()];
            values_.segment(at(k), 3) << 0, pole.omega, std::log(std::max(pole.decay, least_decay_));
            const Column<Wide> unit = whole_line(k), core = unit.array().square();
            values_(at(k)) = std::log(core.dot(periodogram) / core.dot(unit) + 1e-200);
        }
        keep_in_bounds();
        fit(periodogram);
    }

    /// Takes the forcing and the noise for white, and the known poles for absent, where the periodogram does
    /// not say otherwise. Each term that is spared sharpens the poles.
    void simplify(const Column<Wide>& periodogram) {
        constexpr double pinned = 1e8, most_loss = 3;
        const auto attempt = [&](const auto& change) {
            WhittleFit simpler = *this;
            change(simpler), simpler.fit(periodogram);
            if (simpler.cost_ < cost_ + most_loss) *this = std::move(simpler);
        };
        for (Index k = poles() - 1; k >= free_; --k) {
            attempt([k](WhittleFit& fit) {
                const Index size = fit.values_.size() - 3;
                fit.values_.segment(at(k), 3) = fit.values_.tail(3).eval();
                fit.values_.conservativeResize(size), fit.precision_.conservativeResize(size);
            });
        }
        for (const Index term : {2, 1, 3})
            attempt([&](WhittleFit& fit) { fit.values_(term) = 0, fit.precision_(term) = pinned; });
    }

    [[nodiscard]] double log_likelihood() const { return -cost_; }
    [[nodiscard]] Pole pole(Index k) const { return {values_(at(k) + 1), std::exp(values_(at(k) + 2))}; }

    /// One standard deviation of each member.
    [[nodiscard]] Pole error(Index k) const {
        const auto deviation = [&](Index i) {
            return std::sqrt(information_.llt().solve(Column<Wide>::Unit(values_.size(), i))(i));
        };
        return {deviation(at(k) + 1), pole(k).decay * deviation(at(k) + 2)};
    }

    [[nodiscard]] Column<Wide> background() const {
        return (values_(0) + x_ * (values_(1) + x_ * values_(2))).exp();
    }

    [[nodiscard]] Column<Wide> line(Index k) const {
        const Array whole = whole_line(k);
        return whole * gain(whole, k);
    }

    [[nodiscard]] Column<Wide> spectrum() const {
        Column<Wide> sum = background();
        for (Index k = 0; k < poles(); ++k) sum += line(k);
        return sum;
    }

private:
    using Array = Eigen::ArrayX<Wide>;
    // The values are b0, b1, b2, the tilt and log N. Then each pole has a, ω and log σ.
    static constexpr Index cleared = 4, shared = 5;

    [[nodiscard]] Index poles() const { return (values_.size() - shared) / 3; }
    static Index at(Index k) { return shared + 3 * k; }

    [[nodiscard]] Array whole_line(Index k) const {
        return (values_(at(k)) + values_(3) * x_).exp() / (distance(k, -1) * distance(k, 1));
    }

    /// A known mode is only a remnant here, and its own noise is not this one.
    [[nodiscard]] Array gain(const Array& whole, Index k) const {
        const Array buried = (filtered_ && k < free_ ? std::exp(values_(cleared)) : 0) / whole;
        return 1 / (1 + buried * buried.sqrt());
    }

    /// D(ω ± ω_k).
    [[nodiscard]] Array distance(Index k, double sign) const {
        const Pole own = pole(k);
        return std::pow(std::sinh(own.decay / 2), 2) +
               ((omegas_.array() + sign * own.omega) / 2).sin().square();
    }

    [[nodiscard]] double cost(const Column<Wide>& periodogram) const {
        const Array fitted = spectrum();
        return (periodogram.array() / fitted + fitted.log()).sum() + precision_.dot(values_.cwiseAbs2()) / 2;
    }

    /// The derivatives of log S, which are 0 for what is not fitted.
    [[nodiscard]] Signals<Wide> slopes(const Array& fitted) const {
        Signals<Wide> all = Signals<Wide>::Zero(omegas_.size(), values_.size());
        all.col(0) = background().array() / fitted;
        for (const Index power : {1, 2}) all.col(power) = all.col(power - 1).array() * x_;
        for (Index k = 0; k < poles(); ++k) {
            const Array whole = whole_line(k), passed = gain(whole, k), lost = 1.5 * (1 - passed);
            const Array kept = whole * passed / fitted, share = kept * (1 + lost);
            all.col(cleared).array() -= kept * lost;
            all.col(3).array() += share * x_;
            all.col(at(k)) = share;
            if (k >= free_) continue;
            const auto [omega, decay] = pole(k);
            for (const double sign : {-1.0, 1.0}) {
                const Array pull = share / (2 * distance(k, sign));
                all.col(at(k) + 1).array() -= sign * pull * (omegas_.array() + sign * omega).sin();
                all.col(at(k) + 2).array() -= pull * decay * std::sinh(decay);
            }
        }
        return all;
    }

    /// A line that lay wholly under the tracker's noise would not have been seen. It would look narrower, and
    /// so pass for any damping.
    void keep_in_bounds() {
        constexpr double most_cleared = 0.03;  // of the line's peak
        for (Index k = 0; k < free_; ++k) {
            values_(at(k) + 2) = std::max(values_(at(k) + 2), std::log(least_decay_));
            values_(cleared) =
                std::min(values_(cleared), std::log(most_cleared * whole_line(k).maxCoeff() + 1e-200));
        }
    }

    /// Fisher scoring. A slight ridge holds back a term that has vanished.
    void fit(const Column<Wide>& periodogram) {
        constexpr double ridge = 0.1, settled = 0.005, longest_step = 2;
        cost_ = cost(periodogram);
        for (int round = 0; round < 40; ++round) {
            const Array fitted = spectrum();
            const Signals<Wide> slope = slopes(fitted);
            information_ = slope.transpose() * slope;
            information_.diagonal().array() += precision_.array() + ridge;
            const Column<Wide> excess = periodogram.array() / fitted - 1, before = values_;
            Column<Wide> step =
                information_.llt().solve(slope.transpose() * excess - precision_.cwiseProduct(values_));
            step /= std::max(step.cwiseAbs().maxCoeff() / longest_step, 1.0);
            double gained = 0;
            for (int halving = 0; halving < 8 && !(gained > 0); ++halving, step /= 2) {
                values_ = before + step;
                keep_in_bounds();
                gained = cost_ - cost(periodogram);
            }
            if (gained > 0) cost_ -= gained;
            if (!(gained > 0)) values_ = before;
            if (!(gained > settled)) break;
        }
    }

    Column<Wide> omegas_;
    Array x_;
    double least_decay_;  // A narrower line looks no different in so short a record.
    Index free_;
    bool filtered_;
    Column<Wide> values_;
    Column<Wide> precision_;  // Of a normal prior about 0.
    Signals<Wide> information_;
    double cost_ = 0;
};

}  // namespace flowsplit::detail::waves
