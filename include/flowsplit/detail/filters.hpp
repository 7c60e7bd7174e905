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
    const Plane<Real> line({size.width, 1});
    to.resize(size);
    Target::template run<Real>([&]<class P>() FLOWSPLIT_INLINE {
        const Real* const tap = weights.data();
        Real* const middle = line.row(0);
        for (Index y = 0; y < size.height; ++y) {
            for (Index x = 0; x < size.width; x += P::lanes)
                (tap[0] * P::load(from.row(y) + x)).store(middle + x);
            for (Index k = 1; k <= radius; ++k) {
                const Real* const above = from.row(std::max<Index>(y - k, 0));
                const Real* const below = from.row(std::min(y + k, size.height - 1));
                for (Index x = 0; x < size.width; x += P::lanes) {
                    (P::load(middle + x) + tap[k] * (P::load(above + x) + P::load(below + x)))
                        .store(middle + x);
                }
            }
            Plane<Real>::extend_row(middle, size.width);
            for (Index x = 0; x < size.width; x += P::lanes) {
                P sum = tap[0] * P::load(middle + x);
                for (Index k = 1; k <= radius; ++k)
                    sum += tap[k] * (P::load(middle + x - k) + P::load(middle + x + k));
                sum.store(to.row(y) + x);
            }
        }
    });
    to.extend();
}

/// Sets `to`, at the size it has, to `gain` times the bilinear interpolant of `from`, which is extended.
template <class Target, class Real>
void resample(const Plane<Real>& from, const Plane<Real>& to, double gain = 1) {
    const Size size = to.size();
    const Stretch<Real> across(from.size().width, size.width);
    const Stretch<Real> down(from.size().height, size.height);
    const Plane<Real> lines({size.width, 2});
    Index stretched[2]{-1, -1};  // the rows of `from` that `lines` holds
    const auto line = [&](Index y) {
        Real* const out = lines.row(y % 2);
        if (std::exchange(stretched[y % 2], y) == y) return out;
        const Real* const in = from.row(y);
        for (std::size_t x = 0; x < across.before.size(); ++x) {
            const Real* const pair = in + across.before[x];
            out[x] = pair[0] + across.share[x] * (pair[1] - pair[0]);
        }
        return out;
    };
    for (std::size_t y = 0; y < down.before.size(); ++y) {
        const Real* const upper = line(down.before[y]);
        const Real* const lower = line(down.before[y] + 1);
        Real* const out = to.row(static_cast<Index>(y));
        Target::template run<Real>([=, share = down.share[y]]<class P>() FLOWSPLIT_INLINE {
            for (Index x = 0; x < size.width; x += P::lanes) {
                const P a = P::load(upper + x);
                (as<P>(gain) * (a + share * (P::load(lower + x) - a))).store(out + x);
            }
        });
    }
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
