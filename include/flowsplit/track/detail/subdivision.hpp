#pragma once

#include "flowsplit/track/detail/raster.hpp"

// Cubic B-splines on grids of doubling spacing. Coarse node j lies on fine node 2 (j − 1).
namespace flowsplit::detail::paths {

/// The axes along which two grids differ.
enum class Along : char { both, x, y };

constexpr Size coarser(Size fine, Along along = Along::both) {
    return {along == Along::y ? fine.width : (fine.width - 1) / 2 + 3,
            along == Along::x ? fine.height : (fine.height - 1) / 2 + 3};
}

/// The weights of one coarse node on the fine nodes 0, 1 and 2 steps away.
template <class Real>
struct Mask3 {
    Real middle = Real(0.75);
    Real next = Real(0.5);
    Real last = Real(0.125);
};

/// The same spline on the finer grid.
template <class Real, class V>
FLOWSPLIT_INLINE inline void subdivide(const Raster<V>& coarse, Raster<V>& fine, List<V>& line,
                                       Along along = Along::both) {
    constexpr Mask3<Real> w;
    const Index width = coarse.extent.width;
    for (Index y = 0; y < fine.extent.height; ++y) {
        const V* const c = &coarse(0, along == Along::x ? y : y / 2 + 1);
        if (along == Along::x) {
            std::copy_n(c, width, line.data());
        } else if (y % 2 == 0) {
            for (Index x = 0; x < width; ++x)
                line[x] = w.middle * c[x] + w.last * (c[x - width] + c[x + width]);
        } else {
            for (Index x = 0; x < width; ++x) line[x] = w.next * (c[x] + c[x + width]);
        }
        V* const out = &fine(0, y);
        if (along == Along::y) std::copy_n(line.data(), width, out);
        for (Index x = 0; along != Along::y && x < fine.extent.width; x += 2) {
            const V* const l = &line[x / 2 + 1];
            out[x] = w.middle * l[0] + w.last * (l[-1] + l[1]);
            if (x + 1 < fine.extent.width) out[x + 1] = w.next * (l[0] + l[1]);
        }
    }
}

/// The transpose of subdivide(). `line` needs room for a fine row and 10 more.
template <class Real, class V>
FLOWSPLIT_INLINE inline void collect(const Raster<V>& fine, Raster<V>& coarse, List<V>& line,
                                     Along along = Along::both, const Mask3<Real>& w = {}) {
    const Index width = fine.extent.width;
    V* const middle = &line[4];
    for (Index j = 0; j < coarse.extent.height; ++j) {
        for (Index x = -4; x < width + 5; ++x) middle[x] = V{};
        if (along == Along::x) std::copy_n(&fine(0, j), width, middle);
        for (Index y = std::max<Index>(2 * j - 4, 0);
             along != Along::x && y <= std::min(2 * j, fine.extent.height - 1); ++y) {
            const Real weight = y == 2 * j - 2 ? w.middle : y % 2 == 1 ? w.next : w.last;
            const V* const row = &fine(0, y);
            for (Index x = 0; x < width; ++x) middle[x] = middle[x] + weight * row[x];
        }
        if (along == Along::y) std::copy_n(middle, width, &coarse(0, j));
        for (Index i = 0; along != Along::y && i < coarse.extent.width; ++i) {
            const V* const l = middle + 2 * i - 2;
            coarse(i, j) = w.middle * l[0] + w.next * (l[-1] + l[1]) + w.last * (l[-2] + l[2]);
        }
    }
}

template <class Real, class V>
Raster<V> collected(const Raster<V>& fine, Along along = Along::both, const Mask3<Real>& w = {}) {
    Raster<V> coarse(coarser(fine.extent, along));
    List<V> line(fine.extent.width + 10);
    collect<Real>(fine, coarse, line, along, w);
    return coarse;
}

template <class Real, class V>
Raster<V> subdivided(const Raster<V>& coarse, Size size) {
    Raster<V> fine(size);
    List<V> line(coarse.extent.width);
    subdivide<Real>(coarse, fine, line);
    return fine;
}

}  // namespace flowsplit::detail::paths
