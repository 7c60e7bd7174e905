#pragma once

#include <array>
#include <utility>

#include "flowsplit/analysis/modes/detail/whittle.hpp"

// A mode that is struck several times, or driven and then let go. Between two blows it is a free decay, with
// one pole throughout and a fresh amplitude and phase after each.
namespace flowsplit::detail::waves {

struct RingDown {
    Pole pole{};
    std::vector<Index> blows{};  ///< The frames in which a free decay starts, in order.
    double drive = 0;            ///< The frequency of a steady wave before the first; 0 for stillness.
    double onset = -1e9;         ///< When that drive was switched on. The wave swells as the free decay dies.
};

/// Least squares on one signal, of which the frame before each blow is left out: the whitener mixes it with
/// the next.
template <std::floating_point Wide>
class RingDownFit {
public:
    /// A blow must explain more than the `penalty`, a sum of squares.
    RingDownFit(Column<Wide> signal, double penalty) : signal_(std::move(signal)), penalty_(penalty) {}

    /// The sum of squares that is explained, less the penalties.
    [[nodiscard]] double score(const RingDown& ring) const {
        double sum = ring.drive > 0 ? -penalty_ : 0;
        for (std::size_t k = 0; k <= ring.blows.size(); ++k) sum += piece(ring, k).energy();
        return sum - penalty_ * static_cast<double>(ring.blows.size());
    }

    /// The best over a range of decays, with or without a drive.
    [[nodiscard]] RingDown best_near(double omega, bool driven, double onset = RingDown{}.onset) const {
        RingDown best;
        double most = -HUGE_VAL;
        for (double decay = 1 / static_cast<double>(signal_.size()); decay < most_damping * omega;
             decay *= 2) {
            RingDown ring{{omega, decay}, {}, driven ? omega : 0, onset};
            add_blows(ring);
            if (const double found = score(ring); !ring.blows.empty() && found > most)
                most = found, best = ring;
        }
        // Many pieces that hardly decay follow a wander, and are not worth refining.
        if (best.blows.size() > 4 && best.pole.decay * static_cast<double>(signal_.size()) <
                                         static_cast<double>(best.blows.size()) / 2)
            return {};
        for (int round = 0; round < 4 && !best.blows.empty(); ++round) {
            refine_pole(best), move_blows(best), add_blows(best);
            const auto [loss, weakest] = weakest_blow(best);
            if (loss < penalty_) best.blows.erase(best.blows.begin() + weakest);
        }
        if (!best.blows.empty()) move_blows(best), refine_pole(best);
        return best;
    }

    /// What is lost without the blow that matters least, and its number. The first of all cannot be spared.
    [[nodiscard]] std::pair<double, Index> weakest_blow(const RingDown& ring) const {
        std::pair<double, Index> weakest{HUGE_VAL, 0};
        const double whole = score(ring);
        for (Index k = 0; k < std::ssize(ring.blows) && ring.blows.size() > 1; ++k) {
            RingDown fewer = ring;
            fewer.blows.erase(fewer.blows.begin() + k);
            weakest = std::min(weakest, {whole - score(fewer) + penalty_, k});
        }
        return weakest;
    }

    /// The analytic signal of the fit, and the blow after which it is largest.
    [[nodiscard]] std::pair<Phasors<Wide>, Index> history(const RingDown& ring, Index frames) const {
        Phasors<Wide> all = Phasors<Wide>::Zero(frames);
        for (std::size_t k = 0; k <= ring.blows.size(); ++k) {
            const std::complex<double> size = piece(ring, k).coefficient();
            follow(ring, k, k < ring.blows.size() ? ring.blows[k] : frames,
                   [&](Index t, std::complex<double> value) { all(t) = size * value; });
        }
        return {all, std::ranges::max(ring.blows, {}, [&](Index t) { return std::norm(all(t)); })};
    }

private:
    static constexpr double most_damping = 0.2, fewest_cycles = 2;
    static constexpr std::size_t most_blows = 32;

    /// Σ signal · z^n, Σ |z|^2n and Σ z^2n over a stretch: the normal equations of Re(c z^n).
    struct Sums {
        std::complex<double> pull = 0;
        double weight = 0;
        std::complex<double> square = 0;

        [[nodiscard]] std::complex<double> coefficient() const {
            const double determinant = (1 + 1e-6) * weight * weight - std::norm(square);
            return weight > 0 ? 2.0 * (weight * std::conj(pull) - std::conj(square) * pull) / determinant : 0;
        }
        [[nodiscard]] double energy() const { return (coefficient() * pull).real(); }

        void append(double sample, std::complex<double> power) {
            pull += sample * power, weight += std::norm(power), square += power * power;
        }
        void prepend(double sample, std::complex<double> z) {
            pull = sample + z * pull, weight = 1 + std::norm(z) * weight, square = 1.0 + z * z * square;
        }
    };

    // Piece 0 lies before the first blow, and piece k after the kth.
    static Index first(const RingDown& ring, std::size_t k) { return k == 0 ? 0 : ring.blows[k - 1]; }
    [[nodiscard]] Index end(const RingDown& ring, std::size_t k) const {
        return k < ring.blows.size() ? ring.blows[k] - 1 : signal_.size();
    }
    static std::complex<double> step(const Pole& pole) {
        return std::polar(std::exp(-pole.decay), pole.omega);
    }
    static bool is_silent(const RingDown& ring, std::size_t k) { return k == 0 && ring.drive == 0; }

    /// Visits the frames of piece k before `end`, with its analytic signal of size 1.
    template <std::invocable<Index, std::complex<double>> Visit>
    static void follow(const RingDown& ring, std::size_t k, Index end, const Visit& visit) {
        if (is_silent(ring, k)) return;
        const double from =
            k == 0 ? std::max(std::ceil(ring.onset), 0.0) : static_cast<double>(first(ring, k));
        if (!(from < static_cast<double>(end))) return;
        const double age = k == 0 ? from - ring.onset : 0;
        std::complex<double> forced = k == 0 ? -1 : 0;
        std::complex<double> free =
            std::exp(age * std::complex(-ring.pole.decay, ring.pole.omega - ring.drive));
        const std::complex<double> z = step(ring.pole), turn = step({ring.drive, 0});
        for (auto t = static_cast<Index>(from); t < end; ++t, forced *= turn) {
            visit(t, forced + free);
            free = std::norm(free) > 1e-100 ? free * z : 0;
        }
    }

    [[nodiscard]] Sums piece(const RingDown& ring, std::size_t k) const {
        Sums sums;
        follow(ring, k, end(ring, k),
               [&](Index t, std::complex<double> value) { sums.append(signal_(t), value); });
        return sums;
    }

    /// The most that one more blow in piece k adds, and its frame.
    [[nodiscard]] std::pair<double, Index> best_blow(const RingDown& ring, std::size_t k) const {
        const Index from = first(ring, k), count = end(ring, k) - from;
        const auto shortest = static_cast<Index>(fewest_cycles * full_turn / ring.pole.omega);
        Column<Wide> before = Column<Wide>::Zero(std::max<Index>(count, 0) + 2);
        Sums left, right;
        follow(ring, k, from + count, [&](Index t, std::complex<double> value) {
            left.append(signal_(t), value), before(t - from + 2) = left.energy();
        });
        const std::complex<double> free = step(ring.pole);
        std::pair<double, Index> best{-HUGE_VAL, 0};
        for (Index n = count - 1; n >= (is_silent(ring, k) ? 0 : shortest); --n) {
            right.prepend(signal_(from + n), free);
            if (count - n >= shortest)
                best = std::max(best, {before(n) + right.energy() - left.energy(), from + n});
        }
        return best;
    }

    void add_blows(RingDown& ring) const {
        for (bool added = true; added;) {
            added = false;
            for (std::size_t k = ring.blows.size() + 1; k-- > 0 && ring.blows.size() < most_blows;) {
                const auto [gain, frame] = best_blow(ring, k);
                if (gain > penalty_)
                    ring.blows.insert(ring.blows.begin() + static_cast<Index>(k), frame), added = true;
            }
        }
    }

    void move_blows(RingDown& ring) const {
        for (std::size_t k = 0; k < ring.blows.size(); ++k) {
            RingDown fewer = ring;
            fewer.blows.erase(fewer.blows.begin() + static_cast<Index>(k));
            if (const auto [gain, frame] = best_blow(fewer, k); std::isfinite(gain)) ring.blows[k] = frame;
        }
    }

    /// A compass search.
    void refine_pole(RingDown& ring) const {
        double best = score(ring),
               stride = std::max(ring.pole.decay, 1 / static_cast<double>(signal_.size())) / 2;
        for (int round = 0, halvings = 0; halvings < 12 && round < 100; ++round) {
            bool moved = false;
            const auto climb = [&](double& value, double by) {
                for (const double way : {by, -by}) {
                    const double old = std::exchange(value, value + way);
                    const bool allowed = ring.pole.decay > 0 && ring.pole.omega > 0 &&
                                         ring.pole.omega < std::numbers::pi &&
                                         ring.pole.damping() < most_damping;
                    if (const double found = allowed ? score(ring) : best; found > best) {
                        best = found, moved = true;
                        return;
                    }
                    value = old;
                }
            };
            climb(ring.pole.omega, stride), climb(ring.pole.decay, stride);
            if (ring.drive > 0)
                climb(ring.drive, stride), climb(ring.onset, stride / std::pow(ring.pole.decay, 2));
            if (!moved) stride /= 2, ++halvings;
        }
    }

    Column<Wide> signal_;
    double penalty_;
};

}  // namespace flowsplit::detail::waves
