#pragma once

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "flowsplit/detail/plane.hpp"
#include "flowsplit/detail/sampling.hpp"

namespace flowsplit::detail {

/// The taps of a symmetric filter, from its middle outwards.
using Taps = std::vector<double>;

inline Taps gaussian(double sigma) {
    Taps taps(static_cast<std::size_t>(std::clamp(std::ceil(2.5 * sigma), 1.0, 8.0)) + 1);
    double sum = 0;
    for (std::size_t k = 0; k < taps.size(); ++k) {
        taps[k] = std::exp(-static_cast<double>(k * k) / (2 * sigma * sigma));
        sum += (k == 0 ? 1 : 2) * taps[k];
    }
    for (double& tap : taps) tap /= sum;
    return taps;
}

/// Filters along both axes with the border replicated. `to` takes the size of `from`, and may not be it.
template <class Target, class Real>
void filter(const Plane<Real>& from, const Taps& taps, Plane<Real>& to) {
    const Size size = from.size();
    const std::vector<Real> weights(taps.begin(), taps.end());
    const auto radius = static_cast<Index>(taps.size()) - 1;
    to.resize(size);
    for_each_band(size, [&](Index top, Index bottom) {
        const Buffer<Real> line(from.stride() + most_lanes);
        Target::template run<Real>([&, size, radius]<class P>() FLOWSPLIT_INLINE {
            const Real* const tap = weights.data();
            Real* const middle = line.data() + most_lanes;
            // Two packs at a time hide the latency of the sums.
            const auto sum = [&](const Real* centre, const Index* before, const Index* after,
                                 Real* out) FLOWSPLIT_INLINE {
                for (Index x = 0; x < size.width; x += 2 * P::lanes) {
                    const auto pair = [at = centre + x](Index step) FLOWSPLIT_INLINE {
                        return Vec2<P>{P::load(at + step), P::load(at + step + P::lanes)};
                    };
                    Vec2<P> both = P(tap[0]) * pair(0);
                    for (Index k = 1; k <= radius; ++k)
                        both += P(tap[k]) * (pair(before[k]) + pair(after[k]));
                    both.x.store(out + x), both.y.store(out + x + P::lanes);
                }
            };
            constexpr auto most_taps = static_cast<std::size_t>(Plane<Real>::margin + 1);
            Index left[most_taps], right[most_taps], above[most_taps], below[most_taps];
            for (Index k = 0; k <= radius; ++k) left[k] = -k, right[k] = k;
            for (Index y = top; y < bottom; ++y) {
                for (Index k = 0; k <= radius; ++k) {
                    above[k] = -std::min(k, y) * from.stride();
                    below[k] = std::min(k, size.height - 1 - y) * from.stride();
                }
                sum(from.row(y), above, below, middle);
                Plane<Real>::extend_row(middle, size.width);
                sum(middle, left, right, to.row(y));
            }
        });
    });
    to.extend();
}

/// Sets `to`, at the size it has, to `gain` times the bilinear interpolant of `from`, which is extended.
template <class Target, class Real>
void resample(const Plane<Real>& from, const Plane<Real>& to, double gain = 1) {
    const Size size = to.size();
    const Stretch<Real> across(from.size().width, size.width);
    const Stretch<Real> down(from.size().height, size.height);
    for_each_band(size, [&](Index top, Index bottom) {
        const Buffer<Real> lines(2 * to.stride());
        Index stretched[2]{-1, -1};  // the rows of `from` that `lines` holds
        const auto line = [&](Index y) {
            Real* const out = lines.data() + y % 2 * to.stride();
            if (std::exchange(stretched[y % 2], y) == y) return out;
            const Real* const in = from.row(y);
            for (std::size_t x = 0; x < across.before.size(); ++x) {
                const Real* const pair = in + across.before[x];
                out[x] = pair[0] + across.share[x] * (pair[1] - pair[0]);
            }
            return out;
        };
        for (Index y = top; y < bottom; ++y) {
            const Real* const upper = line(down.before.data()[y]);
            const Real* const lower = line(down.before.data()[y] + 1);
            Target::template run<Real>(
                [=, out = to.row(y), share = down.share.data()[y]]<class P>() FLOWSPLIT_INLINE {
                    for (Index x = 0; x < size.width; x += P::lanes) {
                        const P a = P::load(upper + x);
                        (as<P>(gain) * (a + share * (P::load(lower + x) - a))).store(out + x);
                    }
                });
        }
    });
    to.extend();
}

/// The same for a flow, whose vectors grow with the frame.
template <class Target, class Real>
void resample_flow(const VectorPlane<Real>& from, const VectorPlane<Real>& to) {
    const auto ratio = [](Index a, Index b) { return static_cast<double>(a) / static_cast<double>(b); };
    resample<Target>(from.x, to.x, ratio(to.x.size().width, from.x.size().width));
    resample<Target>(from.y, to.y, ratio(to.x.size().height, from.x.size().height));
}

/// The derivative at index i along an axis whose samples are `step` apart, to fourth order.
template <AnyPack P, class Real>
FLOWSPLIT_INLINE inline P derivative(const Plane<Real>& f, Index i, Index step) {
    return Real(8.0 / 12) * (f.template at<P>(i + step) - f.template at<P>(i - step)) -
           Real(1.0 / 12) * (f.template at<P>(i + 2 * step) - f.template at<P>(i - 2 * step));
}

}  // namespace flowsplit::detail
