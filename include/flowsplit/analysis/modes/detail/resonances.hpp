#pragma once

#include <optional>

#include "flowsplit/analysis/modes/detail/periodograms.hpp"

// Modes that are forced at random. Each is drawn out of the signals by the combination whose spectrum is most
// like that of one oscillator (independent vector extraction; Koldovský and Tichavský, 2019), so that close
// modes are told apart by their shapes as well as by their frequencies.
namespace flowsplit::detail::waves {

template <std::floating_point Wide>
struct Resonance {
    Pole pole;
    Pole error;
    Column<Wide> filter;    ///< The combination of the signals that shows it.
    Phasors<Wide> history;  ///< Its modal coordinate there, by a Wiener filter.
    double unseen = 0;  ///< The power that the Wiener filter and the taper lose, over that of the history.
};

template <std::floating_point Wide>
class ResonanceSearch {
public:
    /// Fewer cycles cannot be told from a wander, nor a broader peak from the colour of noise.
    static constexpr double fewest_cycles = 10, most_damping = 0.15;

    /// The signals must hold no drift. Paths are `filtered`.
    ResonanceSearch(const Signals<Wide>& signals, bool filtered)
        : transforms_(signals), filtered_(filtered) {}

    std::vector<Resonance<Wide>> run() {
        // A first fit may span two modes. It narrows to one once it is refitted, and uncovers the other.
        const std::vector<Pole> covered = add_all(humps(transforms_, static_cast<Index>(fewest_cycles)));
        refit();
        add_all(covered);
        refit();
        return found_;
    }

    /// Resonances that were found in other signals, with the poles that these give. A pole stays where these
    /// show another history, as a rough flow does of a large motion, or show it much less clearly.
    std::vector<Resonance<Wide>> measured_again(std::vector<Resonance<Wide>> all) {
        constexpr double least_coherence = 0.9, most_error = 1.5;
        found_ = all;
        for (std::size_t k = 0; k < all.size(); ++k) {
            const std::optional<Extract> best = steered(all[k].pole, k);
            const auto again = best ? judged(best->band, best->fit, k) : std::nullopt;
            if (again &&
                std::norm(again->history.normalized().dot(all[k].history.normalized())) > least_coherence &&
                again->error.decay / again->pole.decay < most_error * all[k].error.decay / all[k].pole.decay)
                all[k].pole = again->pole, all[k].error = again->error;
        }
        return all;
    }

private:
    /// A band reaches so many half-widths of its line to either side, and at most this share of its
    /// frequency.
    static constexpr double reach_in_widths = 64, most_reach = 0.7;
    /// A neighbour counts less within so many of its half-widths.
    static constexpr double notch_in_widths = 6;
    /// Of the periodogram, over its peak.
    static constexpr double pedestal = 0.005;
    /// Every combination is taken to hold this share of all the power as error, so that none feeds on the
    /// tracker's own errors.
    static constexpr double shape_error = 0.02;

    /// The bins around a pole, and in them the combination that shows it best.
    struct Band {
        Pole centre;
        Index first = 0;
        Column<Wide> omegas{};
        std::vector<Pole> neighbours{};
        Column<Wide> filter{};
        Column<Wide> parts{};
        Index components = 0;

        /// The periodogram, on a pedestal. What lies far under the peak is the tracker's own making, and must
        /// not steer the fit.
        [[nodiscard]] Column<Wide> power() const {
            const Column<Wide> plain = Transforms<Wide>::power(parts);
            const Column<Wide> core =
                (1 + ((omegas.array() - centre.omega) / centre.decay).square()).inverse().square();
            return plain.array() + pedestal * core.dot(plain) / core.sum();
        }
    };

    struct Extract {
        Band band;
        WhittleFit<Wide> fit;
    };

    [[nodiscard]] bool is_known(const Pole& pole, std::size_t but) const {
        for (std::size_t k = 0; k < found_.size(); ++k) {
            const Pole& known = found_[k].pole;
            if (k != but &&
                std::abs(known.omega - pole.omega) < std::max(known.decay, 2 * transforms_.spacing()))
                return true;
        }
        return false;
    }

    [[nodiscard]] Band band_around(const Pole& pole, std::size_t but) const {
        const double spacing = transforms_.spacing();
        const double reach = std::min(reach_in_widths * std::max(pole.decay, spacing),
                                      std::max(most_reach * pole.omega, 10 * spacing));
        Band band{.centre = {pole.omega, std::max(pole.decay, spacing)},
                  .first = std::max<Index>(std::lround((pole.omega - reach) / spacing), 3)};
        const Index last =
            std::min<Index>(std::lround((pole.omega + reach) / spacing), transforms_.bins() - 1);
        band.omegas =
            spacing * Column<Wide>::LinSpaced(last + 1 - band.first, static_cast<double>(band.first),
                                              static_cast<double>(last));
        for (std::size_t k = 0; k < found_.size(); ++k) {
            if (k != but && std::abs(found_[k].pole.omega - pole.omega) < 1.5 * reach)
                band.neighbours.push_back(found_[k].pole);
        }
        return band;
    }

    /// Takes the combination with the least power where `expected` is low. The neighbours' peaks do not count
    /// towards its size, or one of them would be chosen.
    void steer(Band& band, const Column<Wide>& expected) const {
        constexpr Index most_components = 8, bins_for_each = 10;
        const Index count = band.omegas.size();
        const Signals<Wide> parts = transforms_.band(band.first, count);
        Signals<Wide> notched = parts, weighed = parts;
        for (Index k = 0; k < count; ++k) {
            weighed.middleRows(2 * k, 2) /= std::sqrt(expected(k));
            for (const Pole& other : band.neighbours) {
                const double off = band.omegas(k) - other.omega;
                notched.middleRows(2 * k, 2) *=
                    std::hypot(off, other.decay) / std::hypot(off, notch_in_widths * other.decay);
            }
        }
        const Signals<Wide> axes =
            principal_axes(notched, std::clamp<Index>(count / bins_for_each, 1, most_components));
        band.components = axes.cols();
        if (band.components == 0) return;
        Signals<Wide> costs(weighed.rows() + axes.rows(), axes.cols());
        costs << weighed * axes, std::sqrt(shape_error) * weighed.norm() * axes;
        const Signals<Wide> ways = principal_axes(costs, band.components);
        band.filter = axes * ways.col(ways.cols() - 1).normalized();
        band.parts = parts * band.filter;
    }

    [[nodiscard]] WhittleFit<Wide> fitted(const Band& band, std::span<const Pole> free) const {
        return {band.omegas, band.power(), transforms_.frames(), filtered_, free, band.neighbours};
    }

    [[nodiscard]] bool is_plausible(const Pole& pole) const {
        return pole.omega * static_cast<double>(transforms_.frames()) > fewest_cycles * full_turn &&
               pole.omega < std::numbers::pi && pole.damping() < 2 * most_damping;
    }

    /// What a search of pure noise gains once in about a thousand clips, with so many components to combine.
    [[nodiscard]] double by_chance(Index components) const {
        return 8 + std::log(static_cast<double>(transforms_.frames())) +
               1.5 * static_cast<double>(components - 1);
    }

    /// The logarithm of the likelihood ratio against a smooth spectrum, less what chance gives.
    [[nodiscard]] double evidence(const Band& band, const WhittleFit<Wide>& fit) const {
        return transforms_.independence() * (fit.log_likelihood() - fitted(band, {}).log_likelihood()) -
               by_chance(band.components);
    }

    /// A cliff in the noise also fits a resonance better than a smooth curve, but falls on one side only.
    [[nodiscard]] bool falls_on_both_sides(const Band& band, const WhittleFit<Wide>& fit) const {
        constexpr double least_fall = 2.5;
        const Pole pole = fit.pole(0);
        const Column<Wide> own = fit.line(0) + fit.background();
        const Column<Wide> power = band.power().cwiseProduct(own.cwiseQuotient(fit.spectrum()));
        const double width = std::max(pole.decay, transforms_.spacing());
        const auto mean = [&](double from, double to) {
            const auto off = (band.omegas.array() - pole.omega) / width;
            const Column<Wide> inside = (off >= from && off <= to).template cast<Wide>();
            return inside.dot(power) / inside.sum();
        };
        const double top = mean(-1, 1) / least_fall;
        // The flanks of a narrow line reach further, or they would hold too few bins to judge by.
        const double inner = std::max(2.0, 4 * transforms_.spacing() / width),
                     outer = std::max(6.0, 24 * transforms_.spacing() / width);
        return mean(-outer, -inner) < top &&
               (mean(inner, outer) < top || pole.omega + (inner + 1) * width > std::numbers::pi);
    }

    /// The resonance at a pole, beside all that are known `but` one. No combination parts it from a neighbour
    /// of the same shape, so if the `best` fails, that of the nearest one is tried.
    [[nodiscard]] std::optional<Resonance<Wide>> confirmed(const std::optional<Extract>& best,
                                                           const Pole& pole, std::size_t but) const {
        if (auto found = best ? judged(best->band, best->fit, but) : std::nullopt) return found;
        const Resonance<Wide>* nearest = nullptr;
        const auto distance = [&](const Resonance<Wide>& other) {
            return std::abs(other.pole.omega - pole.omega);
        };
        for (std::size_t k = 0; k < found_.size(); ++k) {
            if (k != but && (nearest == nullptr || distance(found_[k]) < distance(*nearest)))
                nearest = &found_[k];
        }
        if (nearest == nullptr || distance(*nearest) > pole.omega / 3) return std::nullopt;
        const Band band = seen_through(nearest->filter, band_around(pole, but));
        const WhittleFit<Wide> fit = fitted(band, std::array{pole});
        return is_plausible(fit.pole(0)) ? judged(band, fit, but) : std::nullopt;
    }

    [[nodiscard]] Band seen_through(const Column<Wide>& filter, Band band) const {
        band.filter = filter, band.components = 1;
        band.parts = transforms_.band(band.first, band.omegas.size()) * filter;
        return band;
    }

    [[nodiscard]] std::optional<Extract> steered(Pole pole, std::size_t but) const {
        // The band is chosen again once the width is roughly known.
        for (int attempt = 0;; ++attempt) {
            Band band = band_around(pole, but);
            Column<Wide> expected =
                0.01 + 1 / (1 + ((band.omegas.array() - pole.omega) / pole.decay).square());
            for (int round = 0; round <= attempt; ++round) {
                steer(band, expected);
                if (band.components == 0) return std::nullopt;
                const WhittleFit<Wide> fit = fitted(band, std::array{pole});
                pole = fit.pole(0);
                if (!is_plausible(pole)) return std::nullopt;
                if (round == 1) return Extract{band, fit};
                expected = fit.background() + fit.line(0);
            }
        }
    }

    [[nodiscard]] std::optional<Resonance<Wide>> judged(const Band& band, WhittleFit<Wide> fit,
                                                        std::size_t but) const {
        const double share = transforms_.independence();
        if (!(evidence(band, fit) > 0)) return std::nullopt;
        fit.simplify(band.power());
        const Pole pole = fit.pole(0), error = fit.error(0);
        if (pole.damping() > most_damping || is_known(pole, but) || !falls_on_both_sides(band, fit))
            return std::nullopt;
        const Column<Wide> line = fit.line(0), gains = line.cwiseQuotient(fit.spectrum());
        const double seen = gains.cwiseAbs2().dot(Transforms<Wide>::power(band.parts));
        const Column<Wide>& taper = transforms_.taper();
        const double tapered =
            std::pow(taper.sum(), 2) / taper.squaredNorm() / static_cast<double>(taper.size());
        return Resonance<Wide>{pole,
                               {error.omega / std::sqrt(share), error.decay / std::sqrt(share)},
                               band.filter,
                               transforms_.analytic(band.first, band.parts, gains),
                               (1 + (line.sum() - line.dot(gains)) / seen) / tapered - 1};
    }

    /// Two close modes of one shape are first taken for a single one between them.
    bool add_pair(const Band& band, const WhittleFit<Wide>& one) {
        const auto [omega, decay] = one.pole(0);
        const WhittleFit<Wide> two =
            fitted(band, std::array{Pole{omega - decay, decay / 2}, Pole{omega + decay, decay / 2}});
        const std::array poles{two.pole(0), two.pole(1)};
        const bool splits = is_plausible(poles[0]) && is_plausible(poles[1]) &&
                            poles[1].omega - poles[0].omega > poles[0].decay + poles[1].decay &&
                            two.log_likelihood() > one.log_likelihood() + by_chance(1);
        if (splits) {
            for (const Pole& pole : poles) found_.push_back({pole, {}, band.filter, {}});
        }
        return splits;
    }

    bool add(const Pole& hump) {
        const std::size_t none = found_.size();
        const std::optional<Extract> best = steered(hump, none);
        if (best && evidence(best->band, best->fit) > 0 && add_pair(best->band, best->fit)) return true;
        std::optional<Resonance<Wide>> one = confirmed(best, hump, none);
        if (one) found_.push_back(std::move(*one));
        return one.has_value();
    }

    /// Returns the humps that were passed over, as they lie within a known mode.
    std::vector<Pole> add_all(const std::vector<Pole>& humps) {
        constexpr std::size_t most_modes = 16;
        constexpr int most_misses = 16;
        std::vector<Pole> covered;
        int misses = 0;
        for (const Pole& hump : humps) {
            if (found_.size() >= most_modes || misses >= most_misses) break;
            if (is_known(hump, found_.size())) {
                covered.push_back(hump);
            } else if (!add(hump)) {
                ++misses;
            }
        }
        return covered;
    }

    /// Each was fitted without those that came after it.
    void refit() {
        for (std::size_t k = found_.size(); k-- > 0;) {
            if (auto again = confirmed(steered(found_[k].pole, k), found_[k].pole, k)) {
                found_[k] = std::move(*again);
            } else {
                found_.erase(found_.begin() + static_cast<Index>(k));
            }
        }
    }

    Transforms<Wide> transforms_;
    bool filtered_;
    std::vector<Resonance<Wide>> found_;
};

}  // namespace flowsplit::detail::waves
