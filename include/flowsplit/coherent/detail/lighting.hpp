#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "flowsplit/detail/filters.hpp"

namespace flowsplit::detail {

/// Cancels flicker and drifting exposure: finds the smooth gain and offset that give a warped frame the
/// local mean and contrast of the reference. The statistics are taken on blocks, so they cost little.
template <class Real, class Target>
class Lighting {
public:
    explicit Lighting(Size largest) : gain_(largest), offset_(largest), smooth_(blocks_of(largest)) {
        for (Plane<Real>& moment : moments_) moment = Plane<Real>(blocks_of(largest));
    }

    void fit(const Plane<Real>& reference, const Plane<Real>& warped, const Plane<Real>& trust) {
        gather(reference, warped, trust);
        const Taps window = gaussian(1.25);
        for (Plane<Real>& moment : moments_) {
            filter<Target>(moment, window, smooth_);
            std::swap(moment, smooth_);
        }
        constexpr Real floor = Real(1e-3);  // the contrast of a flat region is only noise
        const Size blocks = smooth_.size();
        Index changed = 0;
        for (Index y = 0; y < blocks.height; ++y) {
            for (Index x = 0; x < blocks.width; ++x) {
                const auto mean = [&](std::size_t k) {
                    return moments_[k].row(y)[x] / (moments_[0].row(y)[x] + Real(1e-3));
                };
                const auto variance = [&](std::size_t k) {
                    return std::max<Real>(mean(k + 1) - mean(k) * mean(k), 0) + floor;
                };
                const Real ratio = std::sqrt(variance(1) / variance(3));
                moments_[2].row(y)[x] = mean(1) - ratio * mean(3);
                moments_[1].row(y)[x] = ratio;
                changed += std::abs(ratio - 1) > Real(0.01) ? 1 : 0;
            }
        }
        steady_ = 2 * changed < blocks.width * blocks.height;
        for (const auto& [from, to] : {std::pair{&moments_[1], &gain_}, std::pair{&moments_[2], &offset_}}) {
            from->extend();
            to->resize(reference.size());
            resample<Target>(*from, *to);
        }
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE P corrected(Index i, const P& warped) const {
        return gain_.template at<P>(i) * warped + offset_.template at<P>(i);
    }

    /// Whether the last fit changed the gain of most of the picture by under 1%.
    [[nodiscard]] bool is_steady() const { return steady_; }

private:
    static constexpr Index block = 8;

    static Size blocks_of(Size size) {
        return {(size.width + block - 1) / block, (size.height + block - 1) / block};
    }

    /// Sums 1, a, a², b and b² over each block, weighted by trust.
    void gather(const Plane<Real>& a, const Plane<Real>& b, const Plane<Real>& trust) {
        const Size size = a.size();
        const Size blocks = blocks_of(size);
        for (Plane<Real>& moment : moments_) moment.resize(blocks);
        Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
            for (Index row = 0; row < blocks.height; ++row) {
                for (Index column = 0; column < blocks.width; ++column) {
                    P sums[5]{};
                    for (Index x = column * block; x < std::min(size.width, (column + 1) * block);
                         x += P::lanes) {
                        const P inside = before_column<P>(x, size.width);
                        for (Index y = row * block; y < std::min(size.height, (row + 1) * block); ++y) {
                            const P weight = inside * P::load(trust.row(y) + x);
                            const P first = P::load(a.row(y) + x);
                            const P second = P::load(b.row(y) + x);
                            sums[0] += weight;
                            sums[1] += weight * first;
                            sums[2] += weight * first * first;
                            sums[3] += weight * second;
                            sums[4] += weight * second * second;
                        }
                    }
                    FLOWSPLIT_UNROLL
                    for (std::size_t k = 0; k < 5; ++k)
                        moments_[k].row(row)[column] = static_cast<Real>(total(sums[k]));
                }
            }
        });
    }

    Plane<Real> gain_;
    Plane<Real> offset_;
    std::array<Plane<Real>, 5> moments_;
    Plane<Real> smooth_;
    bool steady_ = true;
};

}  // namespace flowsplit::detail
