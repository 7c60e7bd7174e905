#pragma once

#include <algorithm>
#include <cmath>
#include <complex>
#include <numbers>
#include <optional>
#include <utility>
#include <vector>

#include "flowsplit/analysis/findings/findings.hpp"

// Which rates can be believed, and which pixel speaks for the picture.
namespace flowsplit::detail::rates {

/// An amplitude under so many times the uncertainty of tracked paths may be all error.
inline constexpr double least_deviations = 3;

/// Any lone stroke fits a wave of which the record holds fewer cycles than this.
inline constexpr double least_cycles = 1.5;

/// Periods that differ by less than this share are one, as in the groups of `Activity`.
inline constexpr double same_period = 0.08;

/// A rate may be a harmonic's where the tracker's check doubts this share of the amplitude.
inline constexpr double doubted_share = 0.2;

/// What is left of a pixel's significance if no mode explains its motion, if nothing shares its rate, and if
/// it has no rate. The last is shown only where nothing has one.
inline constexpr double unexplained_weight = 0.25, lone_weight = 0.1, rateless_weight = 1e-6;

/// Motion of so many times its uncertainty has half its significance.
inline constexpr double half_significant = 10;

/// What is known of the errors at one place of tracked paths.
struct Errors {
    double uncertainty = 0;
    double leftover = 0;  ///< The part of it that the tracker's check has added.

    /// The largest amplitude that they could make. The leftover is no chance with its tails but a measured
    /// RMS, and at worst is one wave. Cilia thus keep their rate.
    [[nodiscard]] double amplitude() const {
        const double measured = std::isfinite(leftover) ? std::min(leftover, uncertainty) : 0;
        return std::hypot(least_deviations * std::sqrt(uncertainty * uncertainty - measured * measured),
                          std::numbers::sqrt2 * measured);
    }

    /// The period of a motion in a shot, or NaN if the paths cannot tell it.
    [[nodiscard]] double believed_period(double period, double size, Shot shot) const {
        const bool told =
            size >= amplitude() && least_cycles * period <= static_cast<double>(shot.fields + 1);
        return told ? period : Beat::unknown;
    }
};

inline bool is_near(double period, double other) { return std::abs(period - other) < same_period * other; }

/// Withholds the periods that paths cannot tell, and sets the significance. Both maps are empty for a flow.
inline void weigh_pixels(Findings& found, const xt::xtensor<double, 2>& uncertainty,
                         const xt::xtensor<double, 2>& leftover) {
    const bool tracked = uncertainty.size() > 0;
    found.significance = found.maps.amplitude;
    for (std::size_t i = 0; i < found.significance.size(); ++i) {
        double &size = found.significance.data()[i], &period = found.maps.period.data()[i];
        const Errors errors{tracked ? uncertainty.data()[i] : 0,
                            leftover.size() > 0 ? leftover.data()[i] : 0};
        if (tracked) period = errors.believed_period(period, size, found.shot);
        if (std::isnan(period)) {
            const bool moves = tracked && size >= errors.amplitude() && size > found.measure.min_amplitude;
            size = moves && found.modes.empty() ? rateless_weight * size : 0;
            continue;
        }
        double modal = 0;
        for (const Mode<float>& mode : found.modes)
            modal += std::norm(mode.shape.data()[2 * i]) + std::norm(mode.shape.data()[2 * i + 1]);
        size = std::min(size, unexplained_weight * size + std::sqrt(modal)) * size /
               (size + half_significant * errors.uncertainty);
    }
}

/// A thing that cannot be followed, as a cilium, passes a place twice in a cycle. So where the check doubts a
/// good part of the amplitude, twice the rate of a group is that group's rate. Says whether any was changed.
inline bool halve_doubled_rates(Findings& found, const xt::xtensor<double, 2>& leftover) {
    bool changed = false;
    for (std::size_t i = 0; i < leftover.size(); ++i) {
        double& period = found.maps.period.data()[i];
        const auto is_doubled = [&](const Activity::Group& group) {
            return is_near(2 * period, group.period);
        };
        if (leftover.data()[i] > doubted_share * found.maps.amplitude.data()[i] &&
            std::ranges::any_of(found.activity.groups, is_doubled))
            period *= 2, found.significance.data()[i] = 0, changed = true;
    }
    return changed;
}

/// A rate that neither a mode nor a group of pixels shares is likely a fault of the paths, however large.
inline void discount_lone_rates(Findings& found) {
    std::vector<double> shared;
    shared.reserve(found.activity.groups.size() + found.modes.size());
    for (const Activity::Group& group : found.activity.groups) shared.push_back(group.period);
    for (const Mode<float>& mode : found.modes) shared.push_back(mode.period);
    for (std::size_t i = 0; i < found.significance.size(); ++i) {
        const auto is_its = [own = found.maps.period.data()[i]](double period) {
            return is_near(own, period);
        };
        if (std::ranges::none_of(shared, is_its)) found.significance.data()[i] *= lone_weight;
    }
}

/// Where a map is largest, if it is above 0 anywhere. A pixel counts with the least value around it, so that
/// a lone error of the flow does not win.
inline std::optional<Region> strongest_pixel(const xt::xtensor<double, 2>& map) {
    const std::size_t height = map.shape(0), width = map.shape(1);
    const auto strength = [&](std::size_t y, std::size_t x) {
        return y < height && x < width && map(y, x) > 0 ? map(y, x) : 0;
    };
    std::optional<Region> strongest;
    std::pair<double, double> record{};
    for (std::size_t y = 0; y < height; ++y) {
        for (std::size_t x = 0; x < width; ++x) {
            if (strength(y, x) == 0 || strength(y, x) < record.first) continue;
            std::pair score{strength(y, x), strength(y, x)};
            // Indices past either border are large, and so count as still.
            for (std::size_t i = 0; i < 25; ++i)
                score.first = std::min(score.first, strength(y + i / 5 - 2, x + i % 5 - 2));
            if (score > record) record = score, strongest = Region{x, y};
        }
    }
    return strongest;
}

}  // namespace flowsplit::detail::rates
