#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/detail/flow_planes.hpp"
#include "flowsplit/detail/flow_sampling.hpp"
#include "flowsplit/track/carry.hpp"

// The offsets of a Warp: for each new pixel, the way to the old point that it shows.

namespace flowsplit::detail {

/// Lowers each value to the least of value(q) + slope · |p − q|₁ over all pixels q. A pixel has one value for
/// each lane.
template <AnyPack P>
void lower_to_slope(float* values, Index height, Index width, const P& slope) {
    for (const Index way : {1, -1}) {
        const Index step = way * P::lanes;
        float* const start = way > 0 ? values : values + (height * width - 1) * P::lanes;
        for (Index y = 0; y < height; ++y) {
            P last = HUGE_VALF;
            for (Index i = y * width; i < (y + 1) * width; ++i) {
                P value = P::load(start + i * step);
                if (y > 0) value = min(value, P::load(start + (i - width) * step) + slope);
                last = min(value, last + slope);
                last.store(start + i * step);
            }
        }
    }
}

/// Limits each component's slope along each axis to s = 0.4, by the mean of its envelopes of that slope from
/// below and above. The warp's Jacobian is then at least 1 − 2s, so it neither folds nor tears. A step
/// becomes a ramp, and what is far from any steep place stays as it is.
inline void unfold(FlowField<float>& offsets) {
    using P = PortableTarget::PackOf<float>;
    constexpr Index sides = 4;  // x, y, −x and −y
    const auto height = static_cast<Index>(offsets.shape(0)), width = static_cast<Index>(offsets.shape(1));
    const Index pixels = height * width;
    const Buffer<float> envelopes(sides * pixels);
    const auto envelope = [values = envelopes.data(), pixels](Index i, Index side) -> float& {
        return values[(side / P::lanes * pixels + i) * P::lanes + side % P::lanes];
    };
    float* const pairs = offsets.data();
    for (Index i = 0; i < pixels; ++i) {
        const float x = pairs[2 * i], y = pairs[2 * i + 1];
        envelope(i, 0) = x, envelope(i, 1) = y, envelope(i, 2) = -x, envelope(i, 3) = -y;
    }
    for (Index side = 0; side < sides; side += P::lanes)
        lower_to_slope(&envelope(0, side), height, width, P(0.4F));
    for (Index i = 0; i < pixels; ++i) {
        const float x = envelope(i, 0) - envelope(i, 2), y = envelope(i, 1) - envelope(i, 3);
        pairs[2 * i] = x / 2, pairs[2 * i + 1] = y / 2;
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
    lower_to_slope(depth.data(), static_cast<Index>(region.shape(0)), static_cast<Index>(region.shape(1)),
                   Pack<float, 1>(1));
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

/// The offsets that move each point of a frame by `factor` times its displacement. An unknown one stays.
template <Scalar Real>
FlowField<float> offsets_to_displace(const FlowField<Real>& displacement, double factor, int threads) {
    auto pairs = FlowField<Real>::from_shape(displacement.shape());
    if (pairs.size() == 0) return FlowField<float>::from_shape(pairs.shape());
    const Size size{static_cast<Index>(pairs.shape(1)), static_cast<Index>(pairs.shape(0))};
    const VectorPlane<Real> given(size), offsets(size);
    from_pairs(displacement.data(), given, threads);
    set_packs(offsets, threads, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
        const Vec2<P> offset = preimage<P>(given, static_cast<Real>(factor), p) - position<P>(p);
        return Vec2<P>{if_known(offset, offset.x, P(0)), if_known(offset, offset.y, P(0))};
    });
    to_pairs(offsets, pairs.data(), threads);
    if constexpr (std::same_as<Real, float>) {
        return pairs;
    } else {
        return xt::cast<float>(pairs);
    }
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
    auto field = FlowField<float>::from_shape({height, width, 2});
    for_each_point<double>(height, width, 1, [&](std::size_t y, std::size_t x, Point) {
        const auto mean = std::complex<float>(offsets.mean(y, x, 0));
        field(y, x, 0) = mean.real(), field(y, x, 1) = mean.imag();
    });
    return filled(field);
}

}  // namespace flowsplit::detail
