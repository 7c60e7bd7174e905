#pragma once

#include <algorithm>
#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"

namespace flowsplit {

/// The displacement of one pixel over time, in pixels, indexed (frame, component).
using Trace = xt::xtensor<double, 2>;

namespace detail {

/// Turns steps into positions about their mean, in place. `rows` holds `width` series side by side; its
/// first row is ignored on entry, and each later row is the step that leads to it.
template <Scalar Real>
void integrate_about_mean(std::span<Real> rows, std::size_t width) {
    std::vector<double> position(width), total(width);
    std::fill_n(rows.begin(), width, Real{});
    for (std::size_t start = width; start < rows.size(); start += width) {
        for (std::size_t i = 0; i < width; ++i) {
            position[i] += rows[start + i];
            total[i] += position[i];
            rows[start + i] = static_cast<Real>(position[i]);
        }
    }
    const std::size_t count = rows.size() / width;
    for (double& sum : total) sum /= static_cast<double>(count);
    for (std::size_t start = 0; start < rows.size(); start += width) {
        for (std::size_t i = 0; i < width; ++i) rows[start + i] -= static_cast<Real>(total[i]);
    }
}

}  // namespace detail

/// The displacement w that the oscillating part builds up at each pixel, about its mean:
/// w(t + 1) − w(t) = u2(t) and Σ w = 0. For n fields it is (n + 1) × height × width × 2, in pixels.
template <Scalar Real>
Flow<Real> displacement(const Flow<Real>& oscillating) {
    const auto [fields, height, width] = detail::reader_of(oscillating).shape;
    auto w = Flow<Real>::from_shape({fields + 1, height, width, 2});
    std::copy_n(oscillating.data(), oscillating.size(), w.data() + 2 * height * width);
    detail::integrate_about_mean<Real>({w.data(), w.size()}, 2 * height * width);
    return w;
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
    auto w = Trace::from_shape({fields + 1, 2});
    std::vector<typename Source::value_type> row(2 * width);
    for (std::size_t t = 0; t < fields; ++t) {
        flow.read(t, y, row);
        w(t + 1, 0) = row[2 * x];
        w(t + 1, 1) = row[2 * x + 1];
    }
    detail::integrate_about_mean<double>({w.data(), w.size()}, 2);
    return w;
}

}  // namespace flowsplit
