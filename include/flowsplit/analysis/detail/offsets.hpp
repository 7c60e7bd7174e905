#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/track/carry.hpp"

// The offsets of a Warp: for each new pixel, the way to the old point that it shows.

namespace flowsplit::detail {

/// Lowers each value to the least of value(q) + slope · |p − q|₁ over all pixels q.
inline void lower_to_slope(std::vector<float>& values, std::size_t width, float slope) {
    for (int pass = 0; pass < 2; ++pass) {
        for (std::size_t row = 0; row < values.size(); row += width) {
            float* const line = values.data() + row;
            for (std::size_t x = 0; x < width && row > 0; ++x)
                line[x] = std::min(line[x], (line - width)[x] + slope);
            for (std::size_t x = 1; x < width; ++x) line[x] = std::min(line[x], line[x - 1] + slope);
        }
        std::ranges::reverse(values);
    }
}

/// Limits each component's slope along each axis to s = 0.4, by the mean of its envelopes of that slope from
/// below and above. The warp's Jacobian is then at least 1 − 2s, so it neither folds nor tears. A step
/// becomes a ramp, and what is far from any steep place stays as it is.
inline void unfold(FlowField<float>& offsets) {
    constexpr float slope = 0.4F;
    std::vector<float> below(offsets.size() / 2), above(below.size());
    for (std::size_t c = 0; c < 2; ++c) {
        float* const component = offsets.data() + c;
        for (std::size_t i = 0; i < below.size(); ++i) below[i] = component[2 * i], above[i] = -below[i];
        lower_to_slope(below, offsets.shape(1), slope);
        lower_to_slope(above, offsets.shape(1), slope);
        for (std::size_t i = 0; i < below.size(); ++i) component[2 * i] = (below[i] - above[i]) / 2;
    }
}

/// Makes the offsets 0 outside a region, and short enough inside it to take nothing from outside.
inline void confine(FlowField<float>& offsets, const Mask& region) {
    if (region.size() == 0) return;
    if (region.shape(0) != offsets.shape(0) || region.shape(1) != offsets.shape(1)) {
        throw InvalidOption("region", "is " + shape_text(region.shape()) + ", but a frame is " +
                                          shape_text(std::array{offsets.shape(0), offsets.shape(1)}) +
                                          " (height x width)");
    }
    std::vector<float> depth(region.size());
    for (std::size_t i = 0; i < depth.size(); ++i) depth[i] = region.data()[i] ? 1e9F : 0;
    lower_to_slope(depth, region.shape(1), 1);
    for (std::size_t i = 0; i < depth.size(); ++i) {
        float* const offset = offsets.data() + 2 * i;
        const float length = std::abs(offset[0]) + std::abs(offset[1]);
        if (length > depth[i]) offset[0] *= depth[i] / length, offset[1] *= depth[i] / length;
    }
}

/// Vectors that are shared out among the four pixels round a point, as x + iy.
class Scatter {
public:
    Scatter(std::size_t height, std::size_t width)
        : height_(height), width_(width), sums_(height * width), weights_(height * width) {}

    void add(std::complex<double> point, std::complex<double> vector, double weight) {
        const double left = std::floor(point.real()), top = std::floor(point.imag());
        for (const double y : {top, top + 1}) {
            for (const double x : {left, left + 1}) {
                const bool inside =
                    x >= 0 && y >= 0 && x < static_cast<double>(width_) && y < static_cast<double>(height_);
                if (!inside) continue;
                const double share =
                    weight * (1 - std::abs(x - point.real())) * (1 - std::abs(y - point.imag()));
                const std::size_t i = static_cast<std::size_t>(y) * width_ + static_cast<std::size_t>(x);
                sums_[i] += share * vector, weights_[i] += share;
            }
        }
    }

    /// The mean at a pixel, which fades to 0 where the weights add up to less than `full`. NaN for 0 / 0.
    [[nodiscard]] std::complex<double> mean(std::size_t y, std::size_t x, double full) const {
        return sums_[y * width_ + x] / std::max(weights_[y * width_ + x], full);
    }

private:
    std::size_t height_, width_;
    std::vector<std::complex<double>> sums_;
    std::vector<double> weights_;
};

template <class Formula>
FlowField<float> field_from(std::size_t height, std::size_t width, int threads, const Formula& formula) {
    auto field = FlowField<float>::from_shape({height, width, 2});
    for_each_point<double>(height, width, threads,
                           [&](std::size_t y, std::size_t x, std::complex<double> point) {
                               const auto vector = std::complex<float>(formula(y, x, point));
                               field(y, x, 0) = vector.real(), field(y, x, 1) = vector.imag();
                           });
    return field;
}

/// The unknown vectors take after their neighbours.
template <Scalar Real>
FlowField<Real> filled(const FlowField<Real>& field) {
    return carry(field, FlowField<Real>(field.shape(), Real{}));
}

/// The offsets that move each point of the reference frame on by `factor` times its `motion`, from where its
/// `displacement` has put it. What no known point covers stays in its place. Where things come to overlap,
/// the one that moves more is in front; where they part, the picture stretches.
template <Scalar Real>
FlowField<float> offsets_to_move(const FlowField<Real>& displacement, const FlowField<Real>& motion,
                                 double factor) {
    using Point = std::complex<double>;
    const std::size_t height = displacement.shape(0), width = displacement.shape(1);
    Scatter moves(height, width), offsets(height, width);
    for_each_point<double>(height, width, 1, [&](std::size_t y, std::size_t x, Point point) {
        const Point move = vector_at(motion, y, x);
        if (is_known(move)) moves.add(point + Point(vector_at(displacement, y, x)), factor * move, 1);
    });
    for_each_point<double>(height, width, 1, [&](std::size_t y, std::size_t x, Point point) {
        const Point move = moves.mean(y, x, 0.5);
        const double precedence = 0.25 + squared_length(move);
        offsets.add(point + move, -move, precedence * precedence);
    });
    return filled(field_from(height, width, 1,
                             [&](std::size_t y, std::size_t x, Point) { return offsets.mean(y, x, 0); }));
}

}  // namespace flowsplit::detail
