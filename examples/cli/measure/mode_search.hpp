#pragma once

#include <vector>

#include "flowsplit/analysis/mode.hpp"
#include "media/timing.hpp"
#include "result/reader.hpp"

namespace flowsplit::cli {

/// The visible uncertainty of tracked paths at every `stride`th pixel; empty for a flow.
xt::xtensor<double, 2> uncertainty_map(const ResultReader& result, std::size_t stride);

/// The part of that which the check has added. It is also empty for a folder from before the check.
xt::xtensor<double, 2> leftover_map(const ResultReader& result, std::size_t stride);

/// The modes of the result's longest shot, which has this `timing`, at every `stride`th pixel.
std::vector<Mode<float>> find_modes(const ResultReader& result, const Timing& timing, double min_amplitude,
                                    std::size_t stride, const Resources& resources);

/// The period, the amplitude and the shape of the mode that --mode names: as `analyze` stored it, or found
/// now if it has not run.
Mode<float> numbered_mode(const ResultReader& result, std::size_t number, const Resources& resources);

}  // namespace flowsplit::cli
