#pragma once

#include <cstddef>

#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit {

/// In pixels per frame: slower steady motion is taken for an error of the flow.
inline constexpr double default_travel_speed = 0.1;

/// What travels in one field of the steady part: true where it is faster than `min_speed` pixels per frame.
template <FieldExpression Field>
Mask travel_mask(const Field& steady, double min_speed = default_travel_speed) {
    detail::require_field(steady);
    detail::require_not_negative("min_speed", min_speed);
    auto mask = Mask::from_shape({steady.shape()[0], steady.shape()[1]});
    std::vector<typename Field::value_type> spare;
    for (std::size_t y = 0, width = mask.shape()[1]; y < mask.shape()[0]; ++y) {
        const auto* const row = detail::row_of(steady, y, spare);
        bool* const travels = mask.data() + y * width;
        for (std::size_t x = 0; x < width; ++x) {
            const std::complex u(row[2 * x], row[2 * x + 1]);
            travels[x] = detail::is_known(u) && detail::squared_length(u) > min_speed * min_speed;
        }
    }
    return mask;
}

}  // namespace flowsplit
