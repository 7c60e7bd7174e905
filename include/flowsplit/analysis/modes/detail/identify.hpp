#pragma once

#include "flowsplit/analysis/modes/detail/blows.hpp"
#include "flowsplit/analysis/modes/detail/find_waves.hpp"
#include "flowsplit/analysis/modes/detail/resonances.hpp"
#include "flowsplit/analysis/modes/detail/unfiltered_flow.hpp"

namespace flowsplit::detail::waves {

/// Finds the oscillations in some signals, and gives each the simplest account that leaves little of it: one
/// wave, then a few free decays, and then a response to a random force.
template <std::floating_point Wide>
class Identification {
public:
    /// `flow` is the `unfiltered_flow` of the same frames.
    Identification(Signals<Wide> signals, Signals<Wide> flow)
        : signals_(std::move(signals)), flow_(std::move(flow)) {}

    std::vector<Oscillation<Wide>> run() {
        seek_blows();
        seek_waves();
        const Signals<Wide> rest = undisturbed(beside_all(signals_, exact_));
        if (static_cast<double>(frames()) >= 4 * ResonanceSearch<Wide>::fewest_cycles &&
            rest.squaredNorm() > 1e-10 * signals_.squaredNorm()) {
            for (const Resonance<Wide>& one : resonances_in(rest)) add_resonance(one);
        }
        std::vector<Oscillation<Wide>> all = exact_;
        for (const auto* more : {&forced_, &rough_}) all.insert(all.end(), more->begin(), more->end());
        for (std::size_t k = 0; k < all.size(); ++k) {
            if (all[k].weights.size() == 0)
                all[k].weights =
                    std::sqrt(1 + all[k].unseen) * Isolated(signals_, all[k], all_but(all, k)).weights();
        }
        return without_copies(all, all.size() - rough_.size());
    }

private:
    using List = std::vector<Oscillation<Wide>>;

    /// A tracker's shapes differ a little from one block of frames to the next. That copies a mode into other
    /// shapes, with up to this share of its power. A glitch of the paths has less.
    static constexpr double copy_share = 0.1, glitch_share = 0.01;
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
        const Phasors<Wide> shape = coefficients_in(signals_, found.weights);
        const std::complex<double> turn = std::polar(1.0, -std::arg(shape.cwiseProduct(shape).sum()) / 2);
        const bool falls = wave.decay * static_cast<double>(frames() - wave.start) > least_fall;
        return {wave, falls ? ModeKind::decay : ModeKind::steady, phasors_of(wave.columns<Wide>(frames())),
                (turn * shape).real().normalized(), found.weights};
    }

    static bool are_alike(const Oscillation<Wide>& a, const Oscillation<Wide>& b) {
        constexpr double least_assurance = 0.8;
        return std::pow(a.filter.dot(b.filter), 2) > least_assurance;
    }

    [[nodiscard]] std::optional<Oscillation<Wide>> rung(const Oscillation<Wide>& rough,
                                                        const List& others) const {
        return BlowSearch(signals_, rough, others).run();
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
                is_whole = alone.stray() < most_stray * alone.energy() &&
                           (one.kind != ModeKind::decay || alone.lead_over_chance() > 0);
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

    [[nodiscard]] std::vector<Resonance<Wide>> resonances_in(const Signals<Wide>& rest) const {
        std::vector<Resonance<Wide>> all = ResonanceSearch<Wide>(rest, true).run();
        if (all.empty() || flow_.size() == 0) return all;
        const Signals<Wide> matched = undisturbed(beside_all(matched_signals(flow_, all), exact_));
        return ResonanceSearch<Wide>(matched, false).measured_again(std::move(all));
    }

    [[nodiscard]] bool overlap(const Oscillation<Wide>& a, const Oscillation<Wide>& b) const {
        return std::abs(a.wave.omega - b.wave.omega) <
               std::max(2.5 * resolution(), 3 * (a.wave.decay + b.wave.decay));
    }

    static bool may_wander_to(const Oscillation<Wide>& a, const Oscillation<Wide>& b) {
        return std::abs(b.wave.omega / a.wave.omega - 1) < Surroundings<Wide>::wander;
    }

    /// Whether it is only what the model of a larger mode has missed.
    [[nodiscard]] bool is_misfit(const Oscillation<Wide>& one) const {
        const Signals<Wide> whole = undisturbed<Wide>({signals_}),
                            rest = undisturbed(beside_all(signals_, exact_));
        const auto energy = [](const Signals<Wide>& signals, const Oscillation<Wide>& of) {
            return (signals.transpose() * of.columns()).squaredNorm() / of.history.squaredNorm();
        };
        return std::ranges::any_of(exact_, [&, own = energy(rest, one)](const Oscillation<Wide>& other) {
            return (overlap(one, other) || may_wander_to(one, other)) &&
                   own < (are_alike(one, other) ? most_stray : copy_share) * energy(whole, other);
        });
    }

    /// The share of another's power under which one is taken for an error of the paths. A rough one explains
    /// only a part of its own motion.
    [[nodiscard]] double least_share(const Oscillation<Wide>& one, bool is_rough,
                                     const Oscillation<Wide>& other) const {
        const bool is_forced = other.kind == ModeKind::random, is_close = overlap(one, other);
        if (is_rough && may_wander_to(one, other)) return copy_share;
        if (one.kind == ModeKind::steady && !is_rough) {
            if (is_forced || !is_close) return 0;
            return std::abs(one.wave.omega - other.wave.omega) < resolution() ? copy_share : glitch_share;
        }
        // A random force never rests, so beside it a faint burst of any frequency is a glitch.
        const bool is_burst = one.kind == ModeKind::decay && one.wave.start > 0;
        return is_close ? copy_share : is_forced && is_burst ? glitch_share : 0;
    }

    /// Drops what lies in the shadow of a far larger mode, or of its own mirror image.
    [[nodiscard]] List without_copies(const List& all, std::size_t first_rough) const {
        std::vector<double> powers;
        for (const Oscillation<Wide>& one : all)
            powers.push_back(coefficients_in(signals_, one.weights).squaredNorm() *
                             one.history.squaredNorm());
        List kept;
        for (std::size_t k = 0; k < all.size(); ++k) {
            // A line that reaches past half the frame rate cannot be told from a jump of the paths.
            bool is_copy =
                all[k].kind == ModeKind::decay && all[k].wave.omega + all[k].wave.decay > std::numbers::pi;
            for (std::size_t j = 0; j < all.size(); ++j)
                is_copy = is_copy || powers[k] < least_share(all[k], k >= first_rough, all[j]) * powers[j];
            if (!is_copy) kept.push_back(all[k]);
        }
        return kept;
    }

    /// By moments of the envelope's square, which for a random mode has an exponential distribution.
    static ModeKind kind_of(const Phasors<Wide>& history) {
        // m₃ m₁ / m₂² is then 1.5. It is 1 for a tone, even one that drifts or is switched off.
        constexpr double most_unevenness = 1.1;
        // m₂ / m₁² is then 2. A part that is still most of the time, and let go now and then, has far more.
        constexpr double least_burstiness = 6;
        const Eigen::ArrayX<Wide> power = history.cwiseAbs2();
        const double m1 = power.mean(), m2 = power.square().mean(), m3 = power.cube().mean();
        if (m2 > least_burstiness * m1 * m1) return ModeKind::decay;
        return m3 * m1 < most_unevenness * m2 * m2 ? ModeKind::steady : ModeKind::random;
    }

    void add_resonance(const Resonance<Wide>& found) {
        const auto [omega, decay] = found.pole;
        Oscillation<Wide> made{
            {omega, decay}, kind_of(found.history), found.history, found.filter.normalized(), {}, found.error,
            found.unseen};
        if (made.kind == ModeKind::decay) {
            found.history.cwiseAbs2().maxCoeff(&made.wave.start);
            made.history /= found.history(made.wave.start);
        } else {
            // Its phase is that of a wave of its frequency, on the whole.
            const std::complex<double> along =
                phasors_of(Wave{omega}.columns<Wide>(frames())).dot(found.history);
            made.history *=
                std::polar(std::sqrt(static_cast<double>(frames())) / found.history.norm(), -std::arg(along));
        }
        if (is_misfit(made)) return;
        std::erase_if(rough_, [&](const Oscillation<Wide>& other) { return overlap(made, other); });
        List others = exact_;
        others.insert(others.end(), forced_.begin(), forced_.end());
        forced_.push_back(rung(made, others).value_or(made));
    }

    Signals<Wide> signals_, flow_;
    List exact_;   // Waves and decays that leave nothing.
    List rough_;   // Waves that are only a part of their modes.
    List forced_;  // What the search for resonances adds.
};

}  // namespace flowsplit::detail::waves
