#pragma once

#include <algorithm>
#include <type_traits>

#include "flowsplit/detail/buffer.hpp"
#include "flowsplit/detail/dispatch.hpp"
#include "flowsplit/detail/parallel.hpp"
#include "flowsplit/detail/vec2.hpp"

// The solvers' memory layout. Both solve for a pixel's whole time line at once, so time runs fastest.
// The frame is cut into one vertical strip for each vector lane:
//
//     x = lane · columns + column
//
// A *pencil* is the time line of one (y, column) in all strips. Its neighbours are whole pencils, so
// kernels need no shuffles. Past a strip's edge the neighbour is the pencil at the other edge, read one
// lane over. Past the frame's edge it is any finite number, and the kernel gives it the weight 0.

namespace flowsplit::detail {

/// Where a pencil starts, and by how many lanes it is read askew.
struct Site {
    Index sample = 0;
    Index lane = 0;
};

struct Layout {
    Index fields = 0;
    Index rows = 0;
    Index columns = 0;  ///< Of one strip.
    Index lanes = 1;
    Index ghosts = 1;  ///< Zeros between pencils, so that stencils may reach past both ends in time.

    /// Strips that hold a frame, with `columns` a multiple of `reach`.
    static Layout of(Index fields, Index height, Index width, Index lanes, Index reach = 1) {
        return {fields, height, reach * ceil_div(width, lanes * reach), lanes, reach};
    }

    [[nodiscard]] Index stride() const { return fields + ghosts; }

    /// The first pencil in memory stays zero, to stand in for values that are not there.
    [[nodiscard]] Site zeros() const { return {ghosts, 0}; }

    [[nodiscard]] Site site(Index y, Index column) const {
        return {ghosts + (1 + y * columns + column) * stride(), 0};
    }

    /// The pencil at a column that may lie in the next strip, or a row outside the frame.
    [[nodiscard]] Site neighbour(Index y, Index column) const {
        if (y < 0 || y >= rows) return zeros();
        const Index lane = column < 0 ? -1 : column >= columns ? 1 : 0;
        return {site(y, column - lane * columns).sample, lane};
    }

    [[nodiscard]] Index samples() const { return site(rows, 0).sample; }
};

/// One pencil of an array with `Components` numbers a sample: read as P, Vec2<P> or Sym2<P>.
template <AnyPack P, int Components>
struct Line {
    using Value =
        std::conditional_t<Components == 1, P, std::conditional_t<Components == 2, Vec2<P>, Sym2<P>>>;
    static constexpr Index step = Components * P::lanes;

    typename P::Real* start = nullptr;

    FLOWSPLIT_INLINE P operator()(Index t, int component) const {
        return P::load(start + t * step + component * P::lanes);
    }
    FLOWSPLIT_INLINE void set(Index t, int component, const P& value) const {
        value.store(start + t * step + component * P::lanes);
    }

    FLOWSPLIT_INLINE Value operator[](Index t) const {
        if constexpr (Components == 1) return (*this)(t, 0);
        if constexpr (Components == 2) return {(*this)(t, 0), (*this)(t, 1)};
        if constexpr (Components == 3) return {(*this)(t, 0), (*this)(t, 1), (*this)(t, 2)};
    }
    FLOWSPLIT_INLINE void set(Index t, const Value& value) const {
        if constexpr (Components == 1) set(t, 0, value);
        if constexpr (Components == 2) set(t, 0, value.x), set(t, 1, value.y);
        if constexpr (Components == 3) set(t, 0, value.xx), set(t, 1, value.xy), set(t, 2, value.yy);
    }

    /// Starts loading the sample `ahead` samples on from t.
    FLOWSPLIT_INLINE void prefetch(Index t, Index ahead) const {
        constexpr Index cache_line = 64 / sizeof(typename P::Real);
        FLOWSPLIT_UNROLL
        for (Index i = 0; i < step; i += cache_line) detail::prefetch(start + (t + ahead) * step + i);
    }
};

/// An array in this layout, zero at first. Like a span, a const one still lets its numbers be written.
template <class Real, int Components>
class Pencils {
public:
    Pencils() = default;
    explicit Pencils(const Layout& layout) : layout_(layout), buffer_(layout.samples() * step()) {}

    template <AnyPack P>
    [[nodiscard]] FLOWSPLIT_INLINE Line<P, Components> line(Site site) const {
        return {buffer_.data() + site.sample * (Components * P::lanes) + site.lane};
    }

    [[nodiscard]] Real* start(Site site) const { return buffer_.data() + site.sample * step(); }

    /// Calls visit(x, number) for each x < width of one row and field. Components of `number` lie
    /// layout().lanes apart.
    template <class Visit>
    void visit_row(Index t, Index y, Index width, const Visit& visit) const {
        const Index pencil = layout_.stride() * step();
        const Index columns = layout_.columns, below = y + 1 < layout_.rows ? columns * pencil : 0;
        Real* const row = buffer_.data() + (layout_.site(y, 0).sample + t) * step();
        for (Index column = 0; column < columns; ++column) {
            Real* number = row + column * pencil;
            prefetch(number + below);  // no processor foresees steps as long as a pencil
            for (Index x = column; x < width; x += columns) visit(x, number++);
        }
    }

    [[nodiscard]] Real& at(Index t, Index y, Index x, int component) const {
        const Index sample = layout_.site(y, x % layout_.columns).sample + t;
        return buffer_.data()[sample * step() + component * layout_.lanes + x / layout_.columns];
    }

    [[nodiscard]] const Layout& layout() const { return layout_; }

private:
    [[nodiscard]] Index step() const { return Components * layout_.lanes; }

    Layout layout_;
    Buffer<Real> buffer_;
};

/// Runs body(y) for each row. A thread takes several in turn, as visit_row() fetches the next.
template <class Body>
void for_each_pencil_row(int threads, Index rows, const Body& body) {
    constexpr Index run = 8;
    parallel_for(threads, ceil_div(rows, run), [&](Index task, int) {
        for (Index y = task * run; y < std::min(rows, (task + 1) * run); ++y) body(y);
    });
}

}  // namespace flowsplit::detail
