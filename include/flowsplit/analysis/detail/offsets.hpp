#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <concepts>
#include <vector>

#include "flowsplit/analysis/flow_source.hpp"
#include "flowsplit/analysis/transform.hpp"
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

/// The largest fields under four given ones whose slope along each axis is at most s = 0.4. A warp with such
/// slopes has a Jacobian of at least 1 − 2s, so it neither folds nor tears.
class Envelopes {
public:
    /// For x, y, −x and −y.
    using Sides = std::array<float, 4>;

    /// `sides(i)` gives the four values at pixel i.
    template <std::invocable<Index> Values>
    Envelopes(const FlowField<float>& shape, const Values& sides)
        : pixels_(static_cast<Index>(shape.size() / 2)), values_(4 * pixels_) {
        for (Index i = 0; i < pixels_; ++i) {
            const Sides given = sides(i);
            for (Index side = 0; side < 4; ++side) at(i, side) = given.data()[side];
        }
        for (Index side = 0; side < 4; side += P::lanes) {
            lower_to_slope(&at(0, side), static_cast<Index>(shape.shape(0)),
                           static_cast<Index>(shape.shape(1)), P(0.4F));
        }
    }

    [[nodiscard]] Index pixels() const { return pixels_; }

    [[nodiscard]] float& at(Index i, Index side) const {
        return values_.data()[(side / P::lanes * pixels_ + i) * P::lanes + side % P::lanes];
    }

private:
    using P = PortableTarget::PackOf<float>;

    Index pixels_;
    Buffer<float> values_;
};

/// Limits the slopes by the mean of the envelopes from below and above. A step becomes a ramp, and what is
/// far from any steep place stays as it is.
inline void unfold(FlowField<float>& offsets) {
    float* const pairs = offsets.data();
    const Envelopes lowest(offsets, [pairs](Index i) {
        return Envelopes::Sides{pairs[2 * i], pairs[2 * i + 1], -pairs[2 * i], -pairs[2 * i + 1]};
    });
    for (Index i = 0; i < lowest.pixels(); ++i) {
        for (const Index axis : {0, 1})
            pairs[2 * i + axis] = (lowest.at(i, axis) - lowest.at(i, axis + 2)) / 2;
    }
}

/// Puts the ramp of a high step inside the thing that departs from the `view`. A door that has moved far
/// would else bend all that is as far from it.
inline void spare_the_scene(FlowField<float>& offsets, const Transform& view) {
    constexpr float shared_step =
        2;  // Pixels. A thin thing has no room for a ramp, and needs its surroundings.
    const auto width = static_cast<Index>(offsets.shape(1));
    float* const pairs = offsets.data();
    const auto excess = [&](Index i) {
        const Index row = i / width;
        const std::complex<double> pixel(static_cast<double>(i % width), static_cast<double>(row));
        const std::complex<float> own =
            std::complex<float>(pairs[2 * i], pairs[2 * i + 1]) - std::complex<float>(view(pixel) - pixel);
        const auto over = [](float value) { return std::max(value - shared_step, 0.0F); };
        return Envelopes::Sides{over(own.real()), over(own.imag()), over(-own.real()), over(-own.imag())};
    };
    const Envelopes kept(offsets, excess);
    for (Index i = 0; i < kept.pixels(); ++i) {
        const Envelopes::Sides all = excess(i);
        pairs[2 * i] += (kept.at(i, 0) - all[0]) - (kept.at(i, 2) - all[2]);
        pairs[2 * i + 1] += (kept.at(i, 1) - all[1]) - (kept.at(i, 3) - all[3]);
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
