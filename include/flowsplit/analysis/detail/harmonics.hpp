#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numeric>
#include <span>

namespace flowsplit::detail {

/// A beat is a pulse, not a sine: its spectrum is a comb of lines, and the first need not be the highest.
template <class Real>
class Harmonics {
public:
    /// `peak` is the place of the highest line, and `resolution` that of one cycle in the segment, in bins.
    Harmonics(std::span<const Real> power, double peak, double resolution)
        : power_(power), peak_(peak), resolution_(resolution) {}

    /// Which harmonic the highest line is, in a series of this variance: 1 if it is the fundamental.
    [[nodiscard]] int number(double variance) const {
        constexpr int highest = 8;
        int found = 1;
        if (at(peak_) > (1 - least_power / 2) * variance) return found;
        for (int m = 2; m <= highest && peak_ / m >= 2 * resolution_; ++m) {
            if (is_comb(m, variance) && !(m == 2 && alternates())) found = m;
        }
        return found;
    }

    /// Whether the highest line, as this harmonic, is more than the top of a rough continuum such as
    /// wandering gives. It must rise above the octaves beside it, unless its own comb is what fills them.
    [[nodiscard]] bool stand_out(int number, double variance) const {
        const std::size_t first = bin(std::max(std::min(peak_ / 2, peak_ - 3 * resolution_), 1.0));
        const auto around =
            power_.subspan(first, bin(std::max(2 * peak_, peak_ + 3 * resolution_)) + 1 - first);
        const auto high =
            std::ranges::count_if(around, [level = at(peak_) / 4](Real power) { return power > level; });
        double comb = 0;
        for (int j = 1; j <= 6 * number && j * peak_ / number < static_cast<double>(power_.size()); ++j)
            comb += at(j * peak_ / number);
        return 2 * high < std::ssize(around) || (peak_ / number > 2 * resolution_ && comb > 0.8 * variance);
    }

private:
    static constexpr double least_power = 0.04;  // of the lines that speak for a comb, over the highest

    [[nodiscard]] std::size_t bin(double place) const {
        return std::min(static_cast<std::size_t>(static_cast<std::ptrdiff_t>(2 * place + 1) / 2),
                        power_.size() - 1);
    }
    [[nodiscard]] double at(double place) const { return power_[bin(place)]; }

    /// The power of the line at a place of the comb, or 0 if none stands there above the gaps beside it.
    [[nodiscard]] double line(double place, double spacing, double contrast = 2) const {
        const double before = place - spacing / 2, after = place + spacing / 2;
        const auto around = power_.subspan(bin(place - spacing / 4), bin(spacing / 2) + 1);
        const Real highest = std::ranges::max(around);
        if (highest <= 0.05 * least_power * at(peak_) || highest <= contrast * (at(before) + at(after)))
            return 0;
        const auto top = std::ranges::find(around, highest);
        const double off = std::abs(static_cast<double>(std::to_address(top) - power_.data()) - place);
        return off <= std::max(0.4 * resolution_, 0.02 * place) ? highest : 0;
    }

    /// Past its highest line a pulse's comb falls off. If it rises again at twice that frequency, the highest
    /// line is a beat with overtones of its own, and the lines between only make every other beat differ.
    [[nodiscard]] bool alternates() const {
        return 2 * peak_ < static_cast<double>(power_.size()) &&
               at(2 * peak_) > std::max(at(1.5 * peak_), 2 * least_power * at(peak_));
    }

    /// Only lines that no wider comb has speak for this one. Two unrelated waves always fit some fine comb,
    /// so that must be filled too.
    [[nodiscard]] bool is_comb(int m, double variance) const {
        const double spacing = peak_ / m;
        int below = 0, own = 0;
        double all = 0, own_power = 0;
        for (int j = 1; j <= 3 * m && (j + 0.25) * spacing + 2 < static_cast<double>(power_.size()); ++j) {
            if (j == m + 1 && below < m / 2) return false;
            const double power = j == m ? 0 : line(j * spacing, spacing);
            all += power;
            below += j < m && power > 0 ? 1 : 0;
            if (power > 0 && std::gcd(j, m) == 1) ++own, own_power += power;
        }
        return below >= m / 2 && (own >= 2 || (m <= 3 && line(spacing, spacing, 4) > 0.25 * at(peak_))) &&
               own_power > least_power * at(peak_) && all + at(peak_) > 0.6 * variance;
    }

    std::span<const Real> power_;
    double peak_;
    double resolution_;
};

}  // namespace flowsplit::detail
