#pragma once

#include "flowsplit/analysis/modes/detail/noise_floor.hpp"

namespace flowsplit::detail::waves {

/// A wave, and how to find its coefficient in any other signal of the same clip.
template <std::floating_point Wide>
struct FoundWave {
    Wave wave;
    Phasors<Wide> weights;  ///< The coefficient c is Σ weights(t) · signal(t). They add up to 0.
};

/// Finds the waves that signals have in common: the strongest that is significant, then the next in what that
/// leaves, and so on, with all of them refitted each time.
template <std::floating_point Wide>
class WaveSearch {
public:
    /// The `known` waves are taken off, but not sought again. `order` is the most that the whitener has.
    WaveSearch(Record<Wide> record, const std::vector<Wave>& known, double fewest_cycles, Index order = 6)
        : record_(std::move(record)),
          waves_(known),
          known_(known.size()),
          fewest_cycles_(fewest_cycles),
          order_(order),
          whitener_(rest(), order),
          white_(whitener_(record_)) {}

    std::vector<FoundWave<Wide>> run() {
        constexpr std::size_t most_waves = 24;
        const double negligible = 1e-10 * rest().squaredNorm();
        while (waves_.size() < most_waves && rest().squaredNorm() > negligible && add_wave()) {
            refit();
            whitener_ = Whitener(rest(), order_);
            white_ = whitener_(record_);
        }
        drop_satellites();
        for (int pass = 0; pass < 2; ++pass) {
            for (std::size_t k = known_; k < waves_.size(); ++k) settle(k);
        }
        return found();
    }

private:
    [[nodiscard]] Signals<Wide> rest() const { return without(span_of(waves_, record_), record_.signals); }

    [[nodiscard]] std::vector<Wave> all_but(std::size_t k) const {
        std::vector<Wave> others = waves_;
        others.erase(others.begin() + static_cast<Index>(k));
        return others;
    }

    /// The harmonics of a pulse lie so close that each would be taken for the others' noise. So those of this
    /// wave and of the strongest are taken off as well.
    [[nodiscard]] Surroundings<Wide> surroundings(std::vector<Wave> fitted, const Wave& wave) const {
        fitted.push_back(wave);
        const double resolution = wave.resolution(white_.frames());
        for (const Wave& fundamental : {fitted.front(), wave}) {
            if (!fundamental.is_steady() || fundamental.omega < 2.5 * resolution) continue;
            for (double omega = 2 * fundamental.omega;
                 omega < std::min({std::numbers::pi, wave.omega + 17 * resolution, 13 * fundamental.omega});
                 omega += fundamental.omega) {
                const auto is_close = [&](const Wave& other) {
                    return std::abs(other.omega - omega) < resolution;
                };
                if (std::ranges::none_of(fitted, is_close)) fitted.push_back({omega});
            }
        }
        return {white_, fitted, wave};
    }

    /// A window that falls away from the moment at which the signals are busiest.
    static Wave burst_in(const Signals<Wide>& left, double decay) {
        Wave burst{.decay = decay};
        double ahead = 0, busiest = 0;
        for (Index t = left.rows() - 1; t >= 0; --t) {
            ahead = std::norm(burst.z()) * ahead + left.row(t).squaredNorm();
            if (ahead > busiest) busiest = ahead, burst.start = t;
        }
        return burst;
    }

    /// The peaks of the spectrum under some windows, the strongest first.
    [[nodiscard]] std::vector<double> candidates(const Signals<Wide>& left,
                                                 std::initializer_list<Wave> windows) const {
        const Index frames = left.rows();
        struct Peak {
            double omega, white, raw;
        };
        std::vector<Peak> chosen;
        for (const Wave& window : windows) {
            const Spectra spectra(left, window.envelope<Wide>(frames));
            std::vector<Peak> peaks;
            for (Index k = 1; k < spectra.bins(); ++k) {
                const double power = spectra.power(k), omega = spectra.omega(k);
                if (omega * static_cast<double>(frames) > 2 * full_turn && power > spectra.power(k - 1) &&
                    (k + 1 == spectra.bins() || power >= spectra.power(k + 1)))
                    peaks.push_back({omega, power, power / std::norm(whitener_.gain({omega}))});
            }
            for (const auto key : {&Peak::raw, &Peak::white, &Peak::white, &Peak::raw, &Peak::white}) {
                if (peaks.empty()) break;
                const auto highest = std::ranges::max_element(peaks, {}, key);
                chosen.push_back(*highest);
                peaks.erase(highest);
            }
        }
        std::ranges::sort(chosen, std::greater{}, &Peak::raw);
        std::vector<double> omegas(chosen.size());
        std::ranges::transform(chosen, omegas.begin(), &Peak::omega);
        return omegas;
    }

    /// A steady wave, unless one that starts or decays fits clearly better.
    [[nodiscard]] Wave simplest(const WaveFit<Wide>& fit, const std::vector<Wave>& others, const Wave& steady,
                                const Wave& ringing) const {
        const double gained = fit.energy(ringing) - fit.energy(steady);
        const bool better =
            gained > 1e-3 * fit.energy(ringing) && gained > 12 * surroundings(others, ringing).floor();
        return better ? ringing : steady;
    }

    void refit() {
        for (std::size_t k = waves_.size(); k-- > known_;)
            waves_[k] = WaveFit(white_, all_but(k)).refined(waves_[k], waves_[k].is_steady(), 14);
    }

    bool add_wave() {
        const WaveFit fit(white_, waves_);
        const Wave burst = burst_in(fit.rest(), 8 / static_cast<double>(white_.frames()));
        return std::ranges::any_of(candidates(fit.rest(), {Wave{}, burst}), [&](double omega) {
            const Wave steady = fit.refined({omega}, true, 6);
            const Wave wave = simplest(fit, waves_, steady, fit.refined(fit.ringing_near(omega), false, 6));
            if (wave.cycles(white_.frames()) < fewest_cycles_ ||
                !surroundings(waves_, wave).is_significant(fit.energy(wave)))
                return false;
            waves_.push_back(wave);
            return true;
        });
    }

    /// The least-squares coefficient of one wave in each whitened signal is their product with this.
    [[nodiscard]] Phasors<Wide> white_weights(std::size_t k) const {
        return coefficient_weights(
            without(span_of(all_but(k), white_), waves_[k].columns<Wide>(white_.frames())));
    }

    [[nodiscard]] Phasors<Wide> shape(std::size_t k) const {
        return coefficients_in(white_.signals, white_weights(k));
    }

    /// A mode whose frequency wanders, or whose decay is not exponential, takes several waves of one shape.
    void drop_satellites() {
        std::vector<Phasors<Wide>> shapes(waves_.size());
        for (std::size_t k = 0; k < waves_.size(); ++k) shapes[k] = shape(k);
        const double resolution = full_turn / static_cast<double>(white_.frames());
        std::vector<Wave> kept;
        for (std::size_t k = 0; k < waves_.size(); ++k) {
            bool is_satellite = false;
            for (std::size_t j = 0; j < k && k >= known_; ++j) {
                const double close =
                    std::max({2.5 * resolution, 4 * std::max(waves_[j].decay, waves_[k].decay),
                              Surroundings<Wide>::wander * waves_[j].omega});
                const double apart = std::abs(waves_[j].omega - waves_[k].omega);
                const bool distinct = j >= known_ && apart > resolution / 2 &&
                                      shapes[k].norm() > 0.1 * shapes[j].norm() &&
                                      std::norm(shapes[j].normalized().dot(shapes[k].normalized())) < 0.8;
                is_satellite = is_satellite || (apart < std::min(close, 0.4 * waves_[j].omega) && !distinct);
            }
            if (!is_satellite) kept.push_back(waves_[k]);
        }
        waves_ = kept;
    }

    /// A mode that is driven at random swells and fades, and a decaying wave fits a part of that. A true
    /// decay leaves little else.
    void settle(std::size_t k) {
        const std::vector<Wave> others = all_but(k);
        const WaveFit fit(white_, others);
        const Wave found = waves_[k], steady = fit.refined({found.omega}, true, 16);
        const Wave ringing =
            fit.refined(found.is_steady() ? fit.ringing_near(found.omega) : found, false, 16);
        waves_[k] = simplest(fit, others, steady, ringing);
        if (!waves_[k].is_steady() && stray_share(k) > 0.15) waves_[k] = steady;
    }

    /// The energy of the wave's own shape that is left beside it, over that which it explains.
    [[nodiscard]] double stray_share(std::size_t k) const {
        // The wave's own envelope would hide a revival. The whole clip might hold a second blow.
        const Wave& wave = waves_[k];
        const bool dies = wave.decay * static_cast<double>(white_.frames() - wave.start) > 4;
        const Surroundings around(white_, waves_,
                                  dies ? Wave{wave.omega, wave.decay / 4, wave.start} : Wave{wave.omega});
        return around.left_in(shape(k)) / (WaveFit(white_, all_but(k)).energy(waves_[k]) + 1e-200);
    }

    [[nodiscard]] std::vector<FoundWave<Wide>> found() const {
        std::vector<FoundWave<Wide>> all;
        for (std::size_t k = known_; k < waves_.size(); ++k) {
            // A wave that wanders is given the amplitude of all its energy.
            const double widened = waves_[k].is_steady() ? std::sqrt(1 + stray_share(k)) : 1;
            all.push_back(
                {waves_[k], widened / whitener_.gain(waves_[k]) * whitener_.adjoint(white_weights(k))});
        }
        return all;
    }

    Record<Wide> record_;
    std::vector<Wave> waves_;
    std::size_t known_;
    double fewest_cycles_;
    Index order_;
    Whitener<Wide> whitener_;
    Record<Wide> white_;
};

}  // namespace flowsplit::detail::waves
