#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/operators/primitives.hpp"

namespace flowsplit {

/// The displacement of one pixel over time, in pixels, indexed (frame, component).
using Trace = xt::xtensor<double, 2>;

/// The displacement w that the oscillating part builds up at each pixel, about its mean:
/// w(t + 1) − w(t) = u2(t) and Σ w = 0. For n fields it is (n + 1) × height × width × 2, in pixels.
template <Scalar Real>
Flow<Real> displacement(const Flow<Real>& oscillating) {
    detail::require_flow_shape(oscillating);
    return first_primitive(oscillating, Spacing{}, Anchor::centered);
}

/// The same at the one pixel (x, y).
template <FlowSource Source>
Trace trace(const Source& oscillating, std::size_t x, std::size_t y) {
    const auto flow = detail::reader_of(oscillating);
    const auto [fields, height, width] = flow.shape;
    if (x >= width || y >= height) {
        throw InvalidInput("the point (" + std::to_string(x) + ", " + std::to_string(y) +
                           ") is outside the flow, which is " + std::to_string(width) + " wide and " +
                           std::to_string(height) + " high");
    }
    auto steps = Flow<double>::from_shape({fields, 1, 1, 2});
    std::vector<typename Source::value_type> row(2 * width);
    for (std::size_t t = 0; t < fields; ++t) {
        flow.read(t, y, row);
        std::copy_n(&row[2 * x], 2, &steps(t, 0, 0, 0));
    }
    auto w = Trace::from_shape({fields + 1, 2});
    std::copy_n(displacement(steps).data(), w.size(), w.data());
    return w;
}

}  // namespace flowsplit
