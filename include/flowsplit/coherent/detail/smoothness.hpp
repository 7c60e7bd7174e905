#pragma once

#include <array>
#include <cmath>
#include <utility>

#include "flowsplit/detail/filters.hpp"

namespace flowsplit::detail {

/// The smoothness of one field's flow v. For each link between two pixels, it is
///
///     a φ(|Δv − d|²),        φ(s) = 2 (√(s + λ²) − λ) + κ s / (1 + s / μ²).
///
/// a is lower across an edge of the image. The first part of φ is total variation, which keeps motion
/// edges. The second is a stiff, narrow well that irons out noise and lets go of anything larger.
/// d is the flow's mean slope round the link, so that rotations and pulses are not ironed out too.
///
/// The well would also hold back a flow that has far to go, so κ and d are 0 until the flow is *settling*.
template <class Real, class Target>
class Smoothness {
public:
    explicit Smoothness(Size largest)
        : a_(largest),
          slopes_{VectorPlane<Real>(largest), VectorPlane<Real>(largest)},
          means_(blocks_of(largest)),
          smooth_(blocks_of(largest)) {}

    /// Coarse levels have less noise and steeper flows, so they are smoothed less.
    void choose(const Plane<Real>& image, double level_scale) {
        const Size size = image.size();
        const auto weight = static_cast<Real>(std::pow(level_scale, 0.3));
        a_.resize(size);
        for (VectorPlane<Real>& slope : slopes_) slope.resize(size);
        for_each_pack<Target>(image, [&, size, weight]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto link = [&](Index step, Index linked_columns) FLOWSPLIT_INLINE {
                const P edge =
                    (1 / image_edge) * (image.template at<P>(p.i + step) - image.template at<P>(p.i));
                return before_column<P>(p.x, linked_columns) * weight / sqrt(P(1) + edge * edge);
            };
            a_.set(p.i, Vec2<P>{link(1, size.width - 1),
                                link(image.stride(), p.y + 1 < size.height ? size.width : 0)});
        });
    }

    /// Sets the weights of the links with φ′ held.
    void linearise(const VectorPlane<Real>& flow, bool settling, const VectorPlane<Real>& links) {
        if (settling) find_slopes(flow);
        for_each_pack<Target>(flow.x, [&, this, settling]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
            const auto weight = [&](std::size_t axis) FLOWSPLIT_INLINE {
                const Vec2<P> d = settling ? slopes_[axis].template at<P>(p.i) : Vec2<P>{};
                const P s = squared(difference<P>(flow, p.i, axis) - d);
                P slope = P(1) / sqrt(s + lambda * lambda);
                if (settling) slope += kappa * well(s) * well(s);
                const P link = (axis == 0 ? a_.x : a_.y).template at<P>(p.i) * slope;
                if (settling) slopes_[axis].set(p.i, link * d);
                return link;
            };
            links.set(p.i, Vec2<P>{weight(0), weight(1)});
        });
        if (!settling) return;
        for (const Plane<Real>* plane : {&slopes_[0].x, &slopes_[0].y, &slopes_[1].x, &slopes_[1].y})
            plane->clear_before();
    }

    /// What the slopes d add to a pixel's right side, after linearise() while settling.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<P> push(Index i) const {
        return slopes_[0].template at<P>(i - 1) - slopes_[0].template at<P>(i) +
               slopes_[1].template at<P>(i - a_.x.stride()) - slopes_[1].template at<P>(i);
    }

    /// The term's value at a settled flow, with d as the last linearise() had it.
    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P energy(const VectorPlane<Real>& flow, const VectorPlane<Real>& links,
                                            Index i) const {
        const auto along = [&](std::size_t axis, const Plane<Real>& a,
                               const Plane<Real>& link) FLOWSPLIT_INLINE {
            const Vec2<P> d =
                (P(1) / max(link.template at<P>(i), P(Real(1e-20)))) * slopes_[axis].template at<P>(i);
            const P s = squared(difference<P>(flow, i, axis) - d);
            return a.template at<P>(i) * (2 * (sqrt(s + lambda * lambda) - lambda) + kappa * s * well(s));
        };
        return along(0, a_.x, links.x) + along(1, a_.y, links.y);
    }

private:
    static constexpr Index block = 4;
    static constexpr Real image_edge = Real(0.05);  // the step in grey from which a falls
    static constexpr Real lambda = Real(0.01);
    static constexpr Real kappa = 1000;
    static constexpr Real mu = Real(0.017);
    static constexpr Real steepest_slope = Real(0.15);   // steeper differences are edges
    static constexpr Real gentlest_slope = Real(0.007);  // gentler slopes are noise

    template <AnyPack P>
    FLOWSPLIT_INLINE static P well(const P& s) {
        return P(1) / (P(1) + s * (1 / (mu * mu)));
    }

    /// Δv to the east (axis 0) or to the south (axis 1).
    template <AnyPack P>
    FLOWSPLIT_INLINE static Vec2<P> difference(const VectorPlane<Real>& flow, Index i, std::size_t axis) {
        return flow.template at<P>(i + (axis == 0 ? 1 : flow.x.stride())) - flow.template at<P>(i);
    }

    static Size blocks_of(Size size) { return {ceil_div(size.width, block), ceil_div(size.height, block)}; }

    /// The mean Δv of each block, with edges counted as 0.
    void average_slopes(const VectorPlane<Real>& flow, std::size_t axis,
                        const VectorPlane<Real>& means) const {
        const Size size = flow.x.size();
        for_each_band({size.width * block, means.x.size().height}, [&](Index top, Index bottom) {
            Target::template run<Real>([&, size, axis]<class P>() FLOWSPLIT_INLINE {
                for (Index row = top; row < bottom; ++row) {
                    const Index first = row * block, end = std::min(first + block, size.height);
                    const auto columns = [&](Index x) FLOWSPLIT_INLINE {
                        Vec2<P> sum{};
                        for (Index y = first; y < end && x < size.width; ++y) {
                            const Vec2<P> change = difference<P>(flow, y * flow.x.stride() + x, axis);
                            const P steepness = squared(change) * (1 / (steepest_slope * steepest_slope));
                            sum +=
                                (before_column<P>(x, size.width) / (P(1) + steepness * steepness)) * change;
                        }
                        return sum;
                    };
                    const auto pairs = [](const Vec2<P>& a, const Vec2<P>& b) FLOWSPLIT_INLINE {
                        return Vec2<P>{every_other<0>(a.x, b.x) + every_other<1>(a.x, b.x),
                                       every_other<0>(a.y, b.y) + every_other<1>(a.y, b.y)};
                    };
                    for (Index x = 0; x < size.width; x += block * P::lanes) {
                        Vec2<P> sums[block];
                        for (Index k = 0; k < block; ++k) sums[k] = columns(x + k * P::lanes);
                        const P width =
                            min(max(static_cast<Real>(size.width) - Real(block) * columns_from<P>(x / block),
                                    P(1)),
                                P(block));
                        means.set(row * means.x.stride() + x / block,
                                  (P(1) / (static_cast<Real>(end - first) * width)) *
                                      pairs(pairs(sums[0], sums[1]), pairs(sums[2], sums[3])));
                    }
                }
            });
        });
    }

    /// d is a mean under a Gaussian of 6 pixels, which is smooth enough to be taken on blocks.
    void find_slopes(const VectorPlane<Real>& flow) {
        const Taps window = gaussian(1.4);
        for (std::size_t axis = 0; axis < 2; ++axis) {
            means_.resize(blocks_of(flow.x.size()));
            average_slopes(flow, axis, means_);
            filter<Target>(means_.x, window, smooth_.x), filter<Target>(means_.y, window, smooth_.y);
            for_each_pack<Target>(smooth_.x, [&]<class P>(const Pixel& p) FLOWSPLIT_INLINE {
                const Vec2<P> mean = smooth_.template at<P>(p.i);
                smooth_.set(p.i, (squared(mean) / (squared(mean) + gentlest_slope * gentlest_slope)) * mean);
            });
            smooth_.extend();
            resample<Target>(smooth_.x, slopes_[axis].x), resample<Target>(smooth_.y, slopes_[axis].y);
        }
    }

    VectorPlane<Real> a_;
    std::array<VectorPlane<Real>, 2> slopes_;  // d; after linearise(), d times the link's weight
    VectorPlane<Real> means_, smooth_;         // on blocks
};

}  // namespace flowsplit::detail
