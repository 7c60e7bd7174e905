#pragma once

#include <optional>

#include "flowsplit/analysis/modes/detail/oscillation.hpp"

namespace flowsplit::detail::waves {

/// A model is the whole of its mode if it leaves less than this share of its energy beside it.
inline constexpr double most_stray = 0.15;

/// Tries an oscillation as free decays between blows, or after a drive.
template <std::floating_point Wide>
class BlowSearch {
public:
    using List = std::vector<Oscillation<Wide>>;

    BlowSearch(const Signals<Wide>& signals, const Oscillation<Wide>& rough, const List& others)
        : signals_(signals),
          rough_(rough),
          others_(others),
          start_(signals, rough, others),
          energy_(start_.energy() + start_.stray()) {}

    /// Returns nothing unless there are several pieces, and they leave next to nothing.
    [[nodiscard]] std::optional<Oscillation<Wide>> run() const {
        // Blows that are not yet fitted raise the floor, so it is measured again once they are.
        const double raised = start_.around({rough_.wave.omega}).floor();
        const std::optional<Trial> first =
            fitted(rough_.wave.omega, std::max(least_blow / 5 * raised, 2 * least_share * energy_));
        if (!first || first->left.energy() < energy_ / 2) return std::nullopt;
        const double omega = first->ring.pole.omega;
        std::optional<Trial> last =
            fitted(omega, std::max(least_blow * first->left.around({omega}).floor(), least_share * energy_));
        if (!last) return std::nullopt;
        last->made.error.omega = last->made.error.decay = last->left.pole_error(last->ring.blows);
        return holds(*last) ? std::optional(last->made) : std::nullopt;
    }

private:
    /// A blow must explain so many times the noise, and this share of all the energy.
    static constexpr double least_blow = 20, least_share = 0.01;
    /// The best blow in a random history gains up to this logarithm of the likelihood, and a true one far
    /// more.
    static constexpr double least_lead = 8;
    /// What is deader is a pulse, such as a heartbeat.
    static constexpr double most_damping = 0.1;

    struct Trial {
        RingDown ring;
        Oscillation<Wide> made;
        Isolated<Wide> left;
        double weakest = 0;  ///< The energy that the least piece explains.
    };

    [[nodiscard]] std::optional<Trial> fitted(double omega, double penalty) const {
        const RingDownFit<Wide> fit(start_.signal(), penalty);
        const RingDown struck = fit.best_near(omega, false);
        if (struck.blows.empty()) return std::nullopt;
        const RingDown ring =
            std::ranges::max({struck, fit.best_near(omega, true),
                              fit.best_near(omega, true, static_cast<double>(struck.blows[0]))},
                             {}, [&](const RingDown& one) { return fit.score(one); });
        if (ring.blows.empty() || ring.pole.damping() > most_damping) return std::nullopt;
        const auto [history, start] = fit.history(ring, signals_.rows());
        const Oscillation<Wide> made{{ring.pole.omega, ring.pole.decay, start},
                                     ModeKind::decay,
                                     history / history(start),
                                     rough_.filter};
        const double by_drive = ring.drive > 0 ? fit.score(ring) - fit.score(struck) + penalty : HUGE_VAL;
        return Trial{ring, made, {signals_, made, others_}, std::min(fit.weakest_blow(ring).first, by_drive)};
    }

    /// A random mode is also fitted ever better by more blows, but then the weakest of them explains no more
    /// than is left. What is left may add up over pieces that die away, as those of a random mode do not.
    [[nodiscard]] bool holds(const Trial& trial) const {
        constexpr double most_over_weakest = 0.25, least_deviations = 5;
        const double pieces = static_cast<double>(trial.ring.blows.size()) + (trial.ring.drive > 0 ? 1 : 0);
        const double decay = trial.ring.pole.decay, fall = decay * static_cast<double>(signals_.rows());
        if (pieces < 2 || fall < 1 || !(decay > least_deviations * trial.made.error.decay)) return false;
        if (!(trial.left.lead_over_chance() > least_lead * pieces)) return false;
        const double stray = trial.left.stray(), explained = trial.left.energy();
        return explained > (1 - 2 * most_stray) * energy_ && stray < most_stray * explained &&
               stray < most_over_weakest * trial.weakest * (fall > pieces ? std::sqrt(pieces - 1) : 1);
    }

    const Signals<Wide>& signals_;
    const Oscillation<Wide>& rough_;
    const List& others_;
    Isolated<Wide> start_;
    double energy_;  // All that the signals have at its frequency.
};

}  // namespace flowsplit::detail::waves
