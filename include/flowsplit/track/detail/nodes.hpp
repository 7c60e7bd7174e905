#pragma once

#include <algorithm>
#include <utility>

#include "flowsplit/track/detail/raster.hpp"

namespace flowsplit::detail::paths {

/// Paths are held at nodes this many pixels apart, and are bilinear between them.
inline constexpr Index spacing = 4;

/// The nodes that cover a frame.
constexpr Size nodes_of(Size frame) {
    return {(frame.width - 1) / spacing + 2, (frame.height - 1) / spacing + 2};
}

/// A rectangle of a frame's nodes.
struct Box {
    Index left = 0;
    Index top = 0;
    Size size;

    [[nodiscard]] Index count() const { return size.width * size.height; }

    /// The index of the node nearest to this one of the frame's.
    [[nodiscard]] Index nearest(Index x, Index y) const {
        return std::clamp<Index>(y - top, 0, size.height - 1) * size.width +
               std::clamp<Index>(x - left, 0, size.width - 1);
    }

    /// Whether a pixel has all four of its nodes in the box.
    [[nodiscard]] bool covers(Index x, Index y) const {
        return x >= left * spacing && y >= top * spacing && x < (left + size.width - 1) * spacing &&
               y < (top + size.height - 1) * spacing;
    }

    /// The pixels that it covers, from (left, top) · spacing on.
    [[nodiscard]] Size pixels(Size frame) const {
        return {std::min((size.width - 1) * spacing, frame.width - left * spacing),
                std::min((size.height - 1) * spacing, frame.height - top * spacing)};
    }

    bool operator==(const Box&) const = default;
};

/// The smallest box round some nodes.
struct Bounds {
    Index left = 1 << 30, top = 1 << 30, right = -1, bottom = -1;

    void add(Index x, Index y) {
        left = std::min(left, x), top = std::min(top, y), right = std::max(right, x),
        bottom = std::max(bottom, y);
    }

    /// Adds the four nodes round a pixel.
    void add_pixel(Index x, Index y) { add(x / spacing, y / spacing), add(x / spacing + 1, y / spacing + 1); }

    /// With a margin, inside `outer`.
    [[nodiscard]] Box box(Index margin, const Box& outer) const {
        const Index x = std::max(left - margin, outer.left);
        const Index y = std::max(top - margin, outer.top);
        return {x,
                y,
                {std::min(right + margin + 1, outer.left + outer.size.width) - x,
                 std::min(bottom + margin + 1, outer.top + outer.size.height) - y}};
    }
};

/// Pixels side by side.
struct Run {
    Index y;
    Index begin;
    Index end;
};

/// The runs of some `pixels`, which are indices into a frame of this `width`.
inline List<Run> runs_of(List<Index> pixels, Index width) {
    std::ranges::sort(pixels);
    List<Run> runs;
    for (const Index i : pixels) {
        const Index x = i % width, y = i / width;
        if (runs.empty() || runs.back().y != y || runs.back().end != x) runs.push_back({y, x, x});
        ++runs.back().end;
    }
    return runs;
}

/// Vectors at the nodes of a box, interpolated along one row of pixels after another.
template <class Real>
class Interpolator {
public:
    explicit Interpolator(const Box& box) : box_(box), lines_({box.size.width * spacing, 2}) {}

    FLOWSPLIT_INLINE void choose(const Vec2<Real>* nodes) { nodes_ = nodes, held_[0] = held_[1] = -1; }

    FLOWSPLIT_INLINE void go_to(Index y) {
        upper_ = widened(y / spacing - box_.top);
        lower_ = widened(y / spacing - box_.top + 1);
        down_ = static_cast<Real>(y % spacing) / spacing;
    }

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Vec2<P> at(Index x) const {
        const Vec2<P> above = lines_.template at<P>(upper_ + x);
        return above + P(down_) * (lines_.template at<P>(lower_ + x) - above);
    }

private:
    /// The index in `lines_` at which column 0 of this row of nodes would be.
    FLOWSPLIT_INLINE Index widened(Index row) {
        using Q = PortableTarget::PackOf<Real>;
        const Index start = row % 2 * lines_.x.stride();
        if (std::exchange(held_[row % 2], row) != row) {
            const Vec2<Real>* const node = nodes_ + row * box_.size.width;
            for (Index i = 0; i + 1 < box_.size.width; ++i) {
                const Vec2<Real> slope = (Real(1) / spacing) * (node[i + 1] - node[i]);
                for (Index k = 0; k < spacing; k += Q::lanes) {
                    lines_.set(start + i * spacing + k, Vec2<Q>{node[i].x, node[i].y} +
                                                            columns_from<Q>(k) * Vec2<Q>{slope.x, slope.y});
                }
            }
        }
        return start - box_.left * spacing;
    }

    Box box_;
    VectorPlane<Real> lines_;
    const Vec2<Real>* nodes_ = nullptr;
    Index held_[2]{-1, -1};
    Index upper_ = 0, lower_ = 0;
    Real down_ = 0;
};

/// The transpose of the interpolation along a row: the share of a node in the pixels round it.
template <class Real>
FLOWSPLIT_INLINE inline Real tent_sum(const Real* at) {
    static_assert(spacing == 4);
    return at[0] + Real(0.75) * (at[-1] + at[1]) + Real(0.5) * (at[-2] + at[2]) +
           Real(0.25) * (at[-3] + at[3]);
}

}  // namespace flowsplit::detail::paths
