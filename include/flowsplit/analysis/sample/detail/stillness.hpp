#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/analysis/sample/detail/views.hpp"

// What a sample without a rhythm must show to be called still: that a beat would have been seen.
namespace flowsplit::detail::sampled {

struct Stillness {
    double least_amplitude = 0;  ///< In pixels.
    double followed_share = 0;   ///< Of all cells.
    double moving_share = 0;     ///< Of those that are followed.
    std::vector<Index> restless{};
};

/// The cells of the picture that keep changing, as where blood flows. Noise grows with the light, so each is
/// compared with the quieter of those that are about as bright.
inline std::vector<Index> restless_cells(const Histories& picture) {
    constexpr double times_the_quiet = 4, least_share_of_contrast = 0.03;
    constexpr std::size_t classes = 8;
    struct Level {
        double brightness, roughness;
        Index cell;
    };
    std::vector<Level> levels;
    Line bends;
    for (Index cell = 0; cell < picture.cells(); ++cell) {
        if (!picture.is_usable(cell)) continue;
        const auto own = picture.values.col(cell);
        bends.clear();
        for (Index t = 2; t < own.size(); ++t)
            bends.push_back(std::abs(own(t) - 2 * own(t - 1) + own(t - 2)));
        levels.push_back({own.mean(), quantile(bends, 0.5), cell});
    }
    std::ranges::sort(levels, {}, &Level::brightness);
    std::vector<Index> restless;
    for (std::size_t k = 0; k < classes && !levels.empty(); ++k) {
        const std::span alike(levels.data() + k * levels.size() / classes,
                              levels.data() + (k + 1) * levels.size() / classes);
        Line roughnesses;
        for (const Level& level : alike) roughnesses.push_back(level.roughness);
        const double contrast = levels.back().brightness - levels.front().brightness;
        const double most =
            std::max(times_the_quiet * quantile(roughnesses, 0.25), least_share_of_contrast * contrast);
        for (const Level& level : alike) {
            if (level.roughness > most) restless.push_back(level.cell);
        }
    }
    return restless;
}

/// The range of a cell's path about its drift, without the few frames in which something may pass.
inline double range_of(const Histories& paths, Index cell) {
    constexpr double passing_share = 0.03;
    double squares = 0;
    for (const Index column : {2 * cell, 2 * cell + 1}) {
        Line line(paths.values.col(column).begin(), paths.values.col(column).end());
        const Line drift = pulses::smoothed(line, measuring_cutoff(line.size()));
        for (std::size_t t = 0; t < line.size(); ++t) line[t] -= drift[t];
        squares += std::pow(quantile(line, 1 - passing_share) - quantile(line, passing_share), 2);
    }
    return std::sqrt(squares);
}

/// `least_seen` is a bound from elsewhere, such as what a codec erases.
inline Stillness stillness_of(const Views& views, double least_seen) {
    // Noise alone has a range of about the least amplitude.
    constexpr double poorer_cells = 0.75, times_the_least = 3;
    const Histories& paths = views.paths.own;
    Line errors = paths.error;
    std::erase(errors, HUGE_VAL);
    Stillness found{std::max(trusted_deviations * quantile(errors, poorer_cells), least_seen),
                    static_cast<double>(errors.size()) / static_cast<double>(paths.cells()), 0,
                    restless_cells(views.picture)};
    Line ranges;
    for (Index cell = 0; cell < paths.cells(); ++cell) {
        if (paths.is_usable(cell)) ranges.push_back(range_of(paths, cell));
    }
    for (const double range : ranges)
        found.moving_share +=
            range > times_the_least * found.least_amplitude ? 1 / static_cast<double>(ranges.size()) : 0;
    found.least_amplitude = std::max(found.least_amplitude, quantile(ranges, poorer_cells));
    return found;
}

}  // namespace flowsplit::detail::sampled
