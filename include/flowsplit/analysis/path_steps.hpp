#pragma once

#include <optional>
#include <span>

#include "flowsplit/analysis/record.hpp"

namespace flowsplit {

/// The paths as steps from frame to frame, which is what `oscillation_maps` and the other measurements of a
/// flow take: whole, or with a `cutoff` their oscillating part. They are NaN at the points that are not
/// `measurable`.
template <Scalar Real>
[[nodiscard]] Flow<Real> path_steps(const Paths<Real>& paths, std::optional<double> cutoff = {}) {
    MotionRecord<Real> record = record_of(paths);
    record.cutoff = cutoff;
    const FlowReader<Real> reader = steps_of(record, cutoff ? Part::oscillating : Part::whole);
    const auto [fields, height, width] = reader.shape;
    auto steps = Flow<Real>::from_shape({fields, height, width, 2});
    const auto keep = [&](std::size_t t, std::size_t first_pixel, std::span<const Real> band) {
        std::ranges::copy(band, &steps(t, 0, 0, 0) + 2 * first_pixel);
    };
    detail::scan_rows(reader, 0, reader.shape[1], keep, [](double) {});
    return steps;
}

}  // namespace flowsplit
