#pragma once

#include "flowsplit/coherent/detail/median.hpp"
#include "flowsplit/coherent/options.hpp"

namespace flowsplit::detail {

/// What a preset spends. All presets minimise the same energy.
struct Effort {
    bool half_size;      ///< Solves on frames of half the width and height, and enlarges the result.
    double level_ratio;  ///< Of the sizes of two levels of the pyramid.
    int coarse_warps;    ///< On each level but the finest.
    int fine_warps;
    int settling_warps;  ///< The last of the fine warps, which use the whole smoothness term.
    int sweeps;          ///< After each warp.
    double overrelaxation;
    MedianWindow wide_median;   ///< Before the last warp of each level.
    MedianWindow final_median;  ///< After the last warp of all.
    int faint_courses;          ///< The most courses in time along which faint motion is restored.
    int split_sweeps;
};

inline Effort effort_of(Preset preset) {
    if (preset == Preset::fast) {
        return {.half_size = true,
                .level_ratio = 0.5,
                .coarse_warps = 2,
                .fine_warps = 3,
                .settling_warps = 2,
                .sweeps = 10,
                .overrelaxation = 1.85,
                .wide_median = {.radius = 2, .spacing = 2, .bisections = 5},
                .final_median = {},
                .faint_courses = 0,
                .split_sweeps = 4};
    }
    if (preset == Preset::accurate) {
        return {.half_size = false,
                .level_ratio = 0.75,
                .coarse_warps = 3,
                .fine_warps = 6,
                .settling_warps = 3,
                .sweeps = 24,
                .overrelaxation = 1.93,
                .wide_median = {.radius = 4, .spacing = 2, .bisections = 7},
                .final_median = {.radius = 2, .spacing = 1, .bisections = 7},
                .faint_courses = 6,
                .split_sweeps = 24};
    }
    return {.half_size = false,
            .level_ratio = 0.6,
            .coarse_warps = 2,
            .fine_warps = 3,
            .settling_warps = 2,
            .sweeps = 16,
            .overrelaxation = 1.93,
            .wide_median = {.radius = 2, .spacing = 3, .bisections = 6, .tolerance = 0.002},
            .final_median = {.radius = 2, .spacing = 1, .bisections = 6},
            .faint_courses = 3,
            .split_sweeps = 7};
}

}  // namespace flowsplit::detail
