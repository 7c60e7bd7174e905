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
        const Size blocks = smooth_.size();
        const double changed = sum_over<Target>(smooth_, [this]<class P>(Index i) FLOWSPLIT_INLINE {
            constexpr Real floor = Real(1e-3);  // the contrast of a flat region is only noise
            const P share = P(1) / (abs(moments_[0].template at<P>(i)) + Real(1e-3));
            const auto mean = [&](std::size_t k)
                                  FLOWSPLIT_INLINE { return share * moments_[k].template at<P>(i); };
            const auto variance = [&](std::size_t k) FLOWSPLIT_INLINE {
                return max(mean(k + 1) - mean(k) * mean(k), P(0)) + floor;
            };
            const P ratio = sqrt(variance(1) / variance(3));
            moments_[2].set(i, mean(1) - ratio * mean(3));
            moments_[1].set(i, ratio);
            return if_less(P(Real(0.01)), abs(ratio - 1), P(1), P(0));
        });
        steady_ = 2 * changed < static_cast<double>(blocks.width * blocks.height);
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
        for_each_band({size.width * block, blocks.height}, [&](Index top, Index bottom) {
            Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
                constexpr Index span = std::max<Index>(block, P::lanes);
                for (Index row = top; row < bottom; ++row) {
                    for (Index left = 0; left < size.width; left += span) {
                        P sums[5]{};
                        for (Index x = left; x < std::min(size.width, left + span); x += P::lanes) {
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
                            store_blocks(sums[k], moments_[k].row(row) + left / block);
                    }
                }
            });
        });
    }

    /// Stores the sum of the lanes of each block in a pack.
    template <AnyPack P>
    FLOWSPLIT_INLINE static void store_blocks(P sums, Real* out) {
        constexpr Index each = std::min<Index>(block, P::lanes);
        FLOWSPLIT_UNROLL
        for (Index summed = 1; summed < each; summed *= 2)
            sums = every_other<0>(sums, sums) + every_other<1>(sums, sums);
        for (int lane = 0; lane * block < P::lanes; ++lane) out[lane] = sums[lane];
    }

    Plane<Real> gain_;
    Plane<Real> offset_;
    std::array<Plane<Real>, 5> moments_;
    Plane<Real> smooth_;
    bool steady_ = true;
};

}  // namespace flowsplit::detail
