#pragma once

#include "flowsplit/analysis/detail/find_waves.hpp"
#include "flowsplit/analysis/modes/detail/oscillation.hpp"
#include "flowsplit/analysis/modes/detail/resonances.hpp"

namespace flowsplit::detail::waves {

/// Finds the oscillations in some signals, and gives each the simplest account that leaves little of it: one
/// wave, then a few free decays, and then a response to a random force.
template <std::floating_point Wide>
class Identification {
public:
    explicit Identification(Signals<Wide> signals) : signals_(std::move(signals)) {}

    std::vector<Oscillation<Wide>> run() {
        seek_blows();
        seek_waves();
        const Signals<Wide> rest = undisturbed(beside_all(signals_, exact_));
        if (frames() >= 4 * ResonanceSearch<Wide>::fewest_cycles &&
            rest.squaredNorm() > 1e-10 * signals_.squaredNorm()) {
            for (const Resonance<Wide>& one : ResonanceSearch<Wide>(rest).run()) add_resonance(one);
        }
        std::vector<Oscillation<Wide>> all = exact_;
        for (const auto* more : {&forced_, &rough_}) all.insert(all.end(), more->begin(), more->end());
        for (std::size_t k = 0; k < all.size(); ++k) {
            if (all[k].weights.size() == 0)
                all[k].weights =
                    std::sqrt(1 + all[k].unseen) * Isolated(signals_, all[k], all_but(all, k)).weights();
        }
        return all;
    }

private:
    using List = std::vector<Oscillation<Wide>>;

    /// A wave is the whole of its mode if it leaves less than this share of its energy beside it.
    static constexpr double most_stray = 0.15;
    /// A slighter fall over the record is within what a change of light or focus does to an amplitude.
    static constexpr double least_fall = 0.1;

    [[nodiscard]] Index frames() const { return signals_.rows(); }
    [[nodiscard]] double resolution() const { return full_turn / static_cast<double>(frames()); }

    static List all_but(List all, std::size_t k) {
        all.erase(all.begin() + static_cast<Index>(k));
        return all;
    }

    [[nodiscard]] Oscillation<Wide> of_wave(const FoundWave<Wide>& found) const {
        const Wave& wave = found.wave;
        Phasors<Wide> shape(signals_.cols());
        for (Index k = 0; k < shape.size(); ++k) shape(k) = found.weights.cwiseProduct(signals_.col(k)).sum();
        const std::complex<double> turn = std::polar(1.0, -std::arg(shape.cwiseProduct(shape).sum()) / 2);
        const bool falls = wave.decay * static_cast<double>(frames() - wave.start) > least_fall;
        return {wave, falls ? ModeKind::decay : ModeKind::steady, phasors_of(wave.columns<Wide>(frames())),
                (turn * shape).real().normalized(), found.weights};
    }

    static bool are_alike(const Oscillation<Wide>& a, const Oscillation<Wide>& b) {
        constexpr double least_assurance = 0.8;
        return std::pow(a.filter.dot(b.filter), 2) > least_assurance;
    }

    /// The same as free decays between blows, or after a drive, if those leave next to nothing. A random mode
    /// is also fitted ever better by more blows, but each explains only a small part of what is left.
    [[nodiscard]] std::optional<Oscillation<Wide>> rung(const Oscillation<Wide>& rough,
                                                        const List& others) const {
        constexpr double least_blow = 20, least_share = 0.01;  // Over the noise, and of all the energy.
        constexpr double most_damping = 0.1;  // What is deader is a pulse, such as a heartbeat.
        const Isolated<Wide> first(signals_, rough, others);
        const double energy = first.energy() + first.stray();
        // Blows that are not yet fitted raise the floor, so it is measured again once they are.
        double penalty =
            std::max(least_blow / 5 * first.around({rough.wave.omega}).floor(), 2 * least_share * energy);
        double omega = rough.wave.omega;
        for (int round = 0;; ++round) {
            const RingDownFit<Wide> fit(first.signal(), penalty);
            const RingDown struck = fit.best_near(omega, false);
            if (struck.blows.empty()) return std::nullopt;
            const RingDown released =
                std::ranges::max({fit.best_near(omega, true),
                                  fit.best_near(omega, true, static_cast<double>(struck.blows[0]))},
                                 {}, [&](const RingDown& one) { return fit.score(one); });
            const RingDown& ring = fit.score(released) > fit.score(struck) ? released : struck;
            if (ring.blows.empty()) return std::nullopt;
            const auto [history, start] = fit.history(ring, frames());
            Oscillation<Wide> made{{ring.pole.omega, ring.pole.decay, start},
                                   ModeKind::decay,
                                   history / history(start),
                                   rough.filter};
            const Isolated<Wide> then(signals_, made, others);
            if (round == 0) {
                if (ring.pole.damping() > most_damping || then.energy() < energy / 2) return std::nullopt;
                omega = ring.pole.omega;
                penalty = std::max(least_blow * then.around({ring.pole.omega}).floor(), least_share * energy);
                continue;
            }
            made.error.omega = made.error.decay = then.pole_error(ring.blows);
            const double weakest =
                std::min(fit.weakest_blow(ring).first,
                         ring.drive > 0 ? fit.score(released) - fit.score(struck) + penalty : HUGE_VAL);
            const double stray = then.stray(),
                         pieces = static_cast<double>(ring.blows.size()) + (ring.drive > 0 ? 1 : 0);
            const bool holds = pieces > 1 && stray < most_stray * then.energy() &&
                               stray < 0.25 * std::sqrt(pieces - 1) * weakest &&
                               then.energy() > (1 - 2 * most_stray) * energy &&
                               ring.pole.decay > 5 * made.error.decay && ring.pole.damping() < most_damping &&
                               ring.pole.decay * static_cast<double>(frames()) > 10 * least_fall;
            if (getenv("DBG"))
                fprintf(stderr, "rung P %g z %g pieces %g stray %g weakest %g E %g of %g pen %g -> %d\n",
                        full_turn / ring.pole.omega, ring.pole.damping(), pieces, stray, weakest,
                        then.energy(), energy, penalty, holds);
            return holds ? std::optional(made) : std::nullopt;
        }
    }

    /// Blows come first, since they spoil a search for waves: even ones give a comb, and uneven ones no peak
    /// at all.
    void seek_blows() {
        constexpr Index fewest_cycles = 6;
        for (const Peak<Wide>& peak :
             highest_peaks(Transforms(undisturbed<Wide>({signals_})), fewest_cycles)) {
            const Wave wave{peak.omega};
            const auto found =
                rung({wave, ModeKind::steady, phasors_of(wave.columns<Wide>(frames())), peak.filter}, exact_);
            if (found &&
                std::ranges::none_of(exact_, [&](const auto& other) { return overlap(*found, other); }))
                exact_.push_back(*found);
        }
    }

    void seek_waves() {
        const std::size_t struck = exact_.size();
        const Signals<Wide> basis = span_of<Wide>({}, beside_all(signals_, exact_));
        List all = exact_;
        for (FoundWave<Wide> one : find_waves(struck > 0 ? without(basis, signals_) : signals_)) {
            if (struck > 0) one.weights = phasors_of(without(basis, columns_of(one.weights)));
            if (const Oscillation<Wide> made = of_wave(one); !is_misfit(made)) all.push_back(made);
        }
        exact_.clear();
        for (std::size_t k = 0; k < all.size(); ++k) {
            Oscillation<Wide>& one = all[k];
            const List others = all_but(all, k);
            bool is_whole = k < struck;
            if (!is_whole) {
                const Isolated<Wide> alone(signals_, one, others);
                one.error.omega = one.error.decay = alone.pole_error({one.wave.start});
                is_whole = alone.stray() < most_stray * alone.energy();
            }
            if (const auto again = k < struck || !is_whole ? rung(one, others) : std::nullopt)
                one = *again, is_whole = true;
            const auto is_same = [&](const Oscillation<Wide>& other) {
                return are_alike(one, other) &&
                       std::abs(other.wave.omega / one.wave.omega - 1) < 2 * Surroundings<Wide>::wander;
            };
            if (is_whole) exact_.push_back(one);
            if (!is_whole && std::ranges::none_of(rough_, is_same)) rough_.push_back(one);
        }
    }

    [[nodiscard]] bool overlap(const Oscillation<Wide>& a, const Oscillation<Wide>& b) const {
        return std::abs(a.wave.omega - b.wave.omega) <
               std::max(2.5 * resolution(), 3 * (a.wave.decay + b.wave.decay));
    }

    /// Whether it is only what the model of a larger mode has missed.
    [[nodiscard]] bool is_misfit(const Oscillation<Wide>& one) const {
        const Signals<Wide> whole = undisturbed<Wide>({signals_}),
                            rest = undisturbed(beside_all(signals_, exact_));
        const auto energy = [](const Signals<Wide>& signals, const Oscillation<Wide>& of) {
            return (signals.transpose() * of.columns()).squaredNorm() / of.history.squaredNorm();
        };
        return std::ranges::any_of(exact_, [&, own = energy(rest, one)](const Oscillation<Wide>& other) {
            const bool wanders = std::abs(other.wave.omega / one.wave.omega - 1) < Surroundings<Wide>::wander;
            return (overlap(one, other) || wanders) &&
                   own < (are_alike(one, other) ? 1 : most_stray) * most_stray * energy(whole, other);
        });
    }

    /// The envelope of a random mode has Rayleigh's distribution, for which this ratio of the moments of its
    /// square is 1.5. It is 1 for a tone, even one that drifts or is switched off.
    static bool has_even_envelope(const Phasors<Wide>& history) {
        constexpr double most_ratio = 1.1;
        const Eigen::ArrayX<Wide> power = history.cwiseAbs2();
        return power.cube().sum() * power.sum() < most_ratio * std::pow(power.square().sum(), 2);
    }

    void add_resonance(const Resonance<Wide>& found) {
        const auto [omega, decay] = found.pole;
        Oscillation<Wide> made{{omega, decay},
                               has_even_envelope(found.history) ? ModeKind::steady : ModeKind::random,
                               found.history,
                               found.filter.normalized(),
                               {},
                               found.error,
                               found.unseen};
        // Its phase is that of a wave of its frequency, on the whole.
        const std::complex<double> along = phasors_of(Wave{omega}.columns<Wide>(frames())).dot(found.history);
        made.history *=
            std::polar(std::sqrt(static_cast<double>(frames())) / found.history.norm(), -std::arg(along));

        if (is_misfit(made)) return;
        std::erase_if(rough_, [&](const Oscillation<Wide>& other) { return overlap(made, other); });
        List others = exact_;
        others.insert(others.end(), forced_.begin(), forced_.end());
        forced_.push_back(rung(made, others).value_or(made));
    }

    Signals<Wide> signals_;
    List exact_;   // Waves and decays that leave nothing.
    List rough_;   // Waves that are only a part of their modes.
    List forced_;  // What the search for resonances adds.
};

}  // namespace flowsplit::detail::waves
