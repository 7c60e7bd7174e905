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
    int split_sweeps;
};

inline Effort effort_of(Preset preset) {
    if (preset == Preset::fast) return {true, 0.5, 2, 3, 2, 10, 1.85, {2, 2, 5}, {}, 6};
    if (preset == Preset::accurate) return {false, 0.75, 3, 6, 3, 24, 1.93, {4, 2, 7}, {2, 1, 7}, 40};
    return {false, 0.6, 2, 3, 2, 16, 1.93, {2, 3, 6}, {2, 1, 6}, 12};
}

}  // namespace flowsplit::detail
