#pragma once

#include <algorithm>
#include <cmath>
#include <numbers>
#include <vector>

#include "flowsplit/detail/plane.hpp"
#include "flowsplit/detail/quantile.hpp"
#include "flowsplit/track/detail/thresholds.hpp"

namespace flowsplit::detail::paths {

/// A vector that takes signed indices, as all the arithmetic on them is signed.
template <class T>
struct List : std::vector<T> {
    List() = default;
    explicit List(Index count) : std::vector<T>(static_cast<std::size_t>(count)) {}
    List(Index count, const T& value) : std::vector<T>(static_cast<std::size_t>(count), value) {}

    [[nodiscard]] Index count() const { return std::ssize(*this); }
    FLOWSPLIT_INLINE T& operator[](Index i) { return this->data()[i]; }
    FLOWSPLIT_INLINE const T& operator[](Index i) const { return this->data()[i]; }
};

/// `count` things, each made by make(index).
template <class Make>
auto list_of(Index count, const Make& make) {
    List<decltype(make(Index{}))> list;
    list.reserve(static_cast<std::size_t>(count));
    for (Index i = 0; i < count; ++i) list.push_back(make(i));
    return list;
}

/// Up to `most` of so many frames. Steps of the golden ratio cannot fall in with any period.
inline List<Index> spread_frames(Index frames, Index most) {
    return list_of(std::min(frames, most), [&](Index k) {
        const double place = std::fmod(std::numbers::phi * static_cast<double>(k + 1), 1);
        return frames <= most ? k : static_cast<Index>(place * static_cast<double>(frames));
    });
}

template <class Visit>
void for_each_cell(Size size, const Visit& visit) {
    for (Index y = 0; y < size.height; ++y) {
        for (Index x = 0; x < size.width; ++x) visit(x, y);
    }
}

/// A value of any type at each point of a grid, row by row.
template <class T>
struct Raster : List<T> {
    Size extent;

    Raster() = default;
    explicit Raster(Size size) : List<T>(size.width * size.height), extent(size) {}
    Raster(Size size, const T& value) : List<T>(size.width * size.height, value), extent(size) {}

    FLOWSPLIT_INLINE T& operator()(Index x, Index y) { return (*this)[y * extent.width + x]; }
    FLOWSPLIT_INLINE const T& operator()(Index x, Index y) const { return (*this)[y * extent.width + x]; }

    [[nodiscard]] bool contains(Index x, Index y) const {
        return x >= 0 && y >= 0 && x < extent.width && y < extent.height;
    }
    [[nodiscard]] const T& nearest(Index x, Index y) const {
        return (*this)(std::clamp<Index>(x, 0, extent.width - 1), std::clamp<Index>(y, 0, extent.height - 1));
    }

    /// Calls visit(x, y) for the points of the grid within `reach` of this one along both axes.
    template <class Visit>
    void around(Index x, Index y, Index reach, const Visit& visit) const {
        for (Index j = std::max<Index>(y - reach, 0); j <= std::min(y + reach, extent.height - 1); ++j) {
            for (Index i = std::max<Index>(x - reach, 0); i <= std::min(x + reach, extent.width - 1); ++i)
                visit(i, j);
        }
    }
};

/// Gives the value `to` to the point `start`, and to all with the value `from` that are linked to it by
/// neighbours for which joined(a, b) holds. Returns their indices.
template <class Joined>
List<Index> flood(Raster<Index>& raster, Index start, Index from, Index to, const Joined& joined) {
    const Index width = raster.extent.width;
    List<Index> members(1, start);
    raster[start] = to;
    for (Index k = 0; k < members.count(); ++k) {
        const Index at = members[k];
        raster.around(at % width, at / width, 1, [&](Index x, Index y) {
            if (raster(x, y) != from || !joined(at, y * width + x)) return;
            raster(x, y) = to;
            members.push_back(y * width + x);
        });
    }
    return members;
}

inline List<Index> flood(Raster<Index>& raster, Index start, Index from, Index to) {
    return flood(raster, start, from, to, [](Index, Index) { return true; });
}

/// Of a copy, so that a list may be made on the spot or kept in order.
template <class T>
T quantile(std::vector<T> values, double share) {
    return detail::quantile(values, share);
}

template <class T>
FLOWSPLIT_INLINE inline T square(const T& value) {
    return value * value;
}

/// The eigenvalues of a symmetric 2 × 2 matrix, and the direction of the larger.
template <class Real>
struct Axes {
    Vec2<Real> along{1, 0};
    Real strong;
    Real weak;

    explicit Axes(const Sym2<Real>& m) {
        const double half = (double{m.xx} - m.yy) / 2;
        const double gap = std::sqrt(half * half + double{m.xy} * m.xy);
        strong = static_cast<Real>(trace(m) / 2 + gap);
        weak = static_cast<Real>(std::max(trace(m) / 2 - gap, 0.0));
        const Vec2<double> axis = half >= 0 ? Vec2<double>{half + gap, m.xy} : Vec2<double>{m.xy, gap - half};
        if (const double length = std::sqrt(squared(axis)); length > 0)
            along = {static_cast<Real>(axis.x / length), static_cast<Real>(axis.y / length)};
    }

    [[nodiscard]] Vec2<Real> across() const { return {-along.y, along.x}; }

    /// The matrix with the same axes and these eigenvalues.
    [[nodiscard]] Sym2<Real> with(Real first, Real second) const {
        return first * outer(along) + second * outer(across());
    }
};

}  // namespace flowsplit::detail::paths
