#pragma once

#include <array>
#include <span>

#include "flowsplit/analysis/strain/measure.hpp"

namespace flowsplit::common {

/// What follows from the tensor of a strain, by the names that files, the page and Python use.
inline constexpr std::array quantity_names{"xx", "yy", "xy", "largest", "least", "direction", "area_change"};

/// All of them in that order, from xx, yy and xy.
inline std::array<double, quantity_names.size()> quantities_of(std::span<const float, 3> tensor,
                                                               StrainMeasure measure) {
    const double xx = tensor[0], yy = tensor[1], xy = tensor[2];
    const auto [largest, least, direction] = principal_strains(xx, yy, xy);
    return {xx, yy, xy, largest, least, direction, area_change(xx, yy, xy, measure)};
}

}  // namespace flowsplit::common
